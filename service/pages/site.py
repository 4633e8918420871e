"""What every page has: a role, a CSRF token, a content security policy and an error page."""

import hmac
import re
from collections.abc import Callable
from functools import cache, wraps
from importlib.resources import files
from typing import Any

from flask import Blueprint, Response, abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from jinja2 import ChoiceLoader, Environment, PackageLoader
from werkzeug.exceptions import NotFound

from curtail.core.goals import GOALS
from curtail.core.kinds import KINDS
from curtail.core.version import VERSION
from curtail.service.accounts import sessions, tokens
from curtail.service.api.problems import explained
from curtail.service.api.routes import ctx
from curtail.service.api.waiting import in_turn
from curtail.service.pages.forms import Form
from curtail.service.pages.group_form import COMPARING, ROWS
from curtail.service.pages.kinds import kinds_taking, kinds_with
from curtail.service.pages.kinds.recipes import RECIPES
from curtail.service.pages.plan_form import asks_quantile, goal_inputs, offered
from curtail.service.report.document import environment
from curtail.service.report.plots import study_plots
from curtail.service.storage.paging import Window

View = Callable[..., ResponseReturnValue]

COOKIE = "curtail_session"

site = Blueprint("pages", __name__, static_folder="static", static_url_path="/static")

_PLAIN_HEADINGS = {403: "Not allowed", 409: "That cannot be done", 422: "That cannot be taken"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def page(path: str, role: tokens.Role, methods: str = "GET") -> Callable[[View], View]:
    """Declare a page that needs a role. Whatever is posted to it needs the CSRF token too."""

    def declare(view: View) -> View:
        @wraps(view)
        def guarded(**arguments: Any) -> ResponseReturnValue:
            if (caller := _caller()) is None:
                here = request.script_root + request.full_path.rstrip("?")
                return go("sign_in", unsent=1) if posted() else go("sign_in", next=here)
            g.caller = caller
            if not caller.may(role):
                abort(403, f"This needs a sign-in with the role {role}; yours has {caller.role}.")
            if posted():
                require_csrf_token()
            with in_turn():
                return view(**arguments)

        site.add_url_rule(path, view_func=guarded, methods=methods.split())
        return view

    return declare


def posted() -> bool:
    """Whether a form was sent."""
    return request.method == "POST"


def require_csrf_token() -> None:
    """Refuse a form that did not come from one of this browser's own pages."""
    # Forms carry uploaded files back as text, so only the limit on the whole body applies.
    request.max_form_memory_size = request.max_content_length
    request.max_form_parts = 5_000
    given = request.form.get("csrf", "").encode()
    if not request.cookies.get(COOKIE) or not hmac.compare_digest(given, _csrf_token().encode()):
        abort(403, "This form is out of date, so nothing was changed. Go back and reload it.")


def show(template: str, status: int = 200, /, **context: Any) -> Response:
    """Render a page. One whose `form` has faults is answered as a refusal."""
    if isinstance(form := context.get("form"), Form) and (form.faults or form.questions):
        status = 422
    common = {"caller_": g.get("caller"), "request": request}
    text = _templates().get_template(f"{template}.html").render(common | context)
    return Response(text, status, mimetype="text/html")


def go(endpoint: str, **values: Any) -> ResponseReturnValue:
    """Send the browser on to a page."""
    return redirect(url_for(f"pages.{endpoint}", **values), 303)


def asked_id(name: str) -> int | None:
    """The id that the address or the form gives under this name."""
    given = request.values.get(name, "")
    if given and not re.fullmatch(r"[0-9]{1,18}", given):
        abort(404, "There is no page at this address.")
    return int(given) if given else None


def window() -> Window:
    """The page of a list that the address asks for."""
    return Window(cursor=asked_id("cursor"), limit=50)


def unless_seen(*state: object) -> str:
    """A name for this state of a page. A browser that shows it already is told so, and no more."""
    version = "-".join(map(str, state))
    if request.args.get("seen") == version:
        abort(Response(status=204))
    return version


@site.get("/static/look.css")
def look() -> Response:
    """The style sheet that the pages share with the report."""
    sheet = (files("curtail.service.report") / "look.css").read_bytes()
    answer = Response(sheet, mimetype="text/css", headers={"Cache-Control": "no-cache"})
    answer.add_etag()
    answer.make_conditional(request)
    return answer


@site.after_request
def protect(response: Response) -> Response:
    """Add the headers that keep a page to itself."""
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


@site.errorhandler(Exception)
def error_page(error: Exception) -> Response:
    """Say what went wrong, as a page."""
    problem = explained(error)
    heading = _PLAIN_HEADINGS.get(problem.status, problem.title.capitalize())
    return show("error", problem.status, heading=heading, detail=problem.detail)


@site.before_app_request
def no_such_page() -> Response | None:
    """Answer a browser's wrong address with a page. Programs keep their problem documents."""
    lost = isinstance(request.routing_exception, NotFound) and not request.path.startswith("/api/")
    if not lost or request.accept_mimetypes.best != "text/html":
        return None
    g.caller = _caller()
    return protect(error_page(NotFound("There is no page at this address.")))


def _caller() -> tokens.Caller | None:
    given = request.authorization
    if given and given.type == "bearer" and given.token and not posted():
        return tokens.holder(ctx(), tokens.digest(given.token))
    secret = request.cookies.get(COOKIE)
    return sessions.holder(ctx(), secret) if secret else None


def _csrf_token() -> str:
    secret: str = g.get("cookie") or request.cookies.get(COOKIE, "")
    return hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()


def _url(endpoint: str, **values: Any) -> str:
    return url_for(f"pages.{endpoint}", **values)


@cache
def _templates() -> Environment:
    shared = environment()
    assert shared.loader is not None
    templates = shared.overlay(loader=ChoiceLoader([PackageLoader(__package__), shared.loader]))
    templates.globals = shared.globals | {
        "url": _url,
        "zip": zip,
        "KINDS": KINDS,
        "GOALS": GOALS,
        **{helper.__name__: helper for helper in (offered, goal_inputs, kinds_with, kinds_taking)},
        "asks_quantile": asks_quantile,
        "GROUP_ROWS": ROWS,
        "COMPARING": COMPARING,
        "RECIPES": RECIPES,
        "study_plots": study_plots,
        "csrf_token": _csrf_token,
        "VERSION": VERSION,
    }
    return templates
