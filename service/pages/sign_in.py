"""Signing in and out, and taking up an invitation."""

import re
import secrets
from typing import Any

from flask import g, make_response, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from curtail.service.accounts import people, sessions
from curtail.service.api.routes import ctx, throttle_passwords
from curtail.service.pages.forms import Form
from curtail.service.pages.site import COOKIE, go, page, posted, require_csrf_token, show, site


@site.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    """Take a name and a password, or a token: from the form, or from a link."""
    if posted():
        require_csrf_token()
    form = Form(request.form if posted() else request.args)
    onward, named = _local(form.text("next")), posted() and "name" in form.values
    if posted() or "token" in form.values:
        with form.trying():
            secret = (
                _as_a_person(form) if named else sessions.begin(ctx(), form.text("token") or "")
            )
            return with_cookie(redirect(onward, 303), secret)
        if not posted():  # the token must leave the address bar
            return go("sign_in", next=form.text("next"), refused=1)
    other = Form({"next": form.text("next") or ""})
    by_name = form if named else other if people.any_active(ctx()) else None
    return _to_a_stranger("sign_in", form=form, by_name=by_name, by_token=other if named else form)


@site.route("/welcome", methods=["GET", "POST"])
def welcome() -> ResponseReturnValue:
    """Let the holder of an invitation's link choose a password."""
    if posted():
        require_csrf_token()
    form = Form(request.form if posted() else request.args)
    link = form.text("token") or ""
    person = people.invited_by(ctx(), link)
    if posted():
        with form.trying():
            people.accept(ctx(), link, password := new_password(form))
            return with_cookie(go("overview"), sessions.begin_as(ctx(), person.name, password))
    return _to_a_stranger("welcome", form=form, person=person)


@page("/sign-out", "read", "POST")
def sign_out() -> ResponseReturnValue:
    """End the session, for every copy of its cookie."""
    sessions.end(ctx(), request.cookies[COOKIE])
    return go("sign_in")


def new_password(form: Form) -> str:
    """The password that was typed twice."""
    if form.text("password") != form.text("again"):
        form.refuse("again", "is not the same; type both again")
    form.settle()
    return form.text("password") or ""


def with_cookie(answer: ResponseReturnValue, secret: str) -> Response:
    """The answer, with a session's secret for the browser to keep."""
    response = make_response(answer)
    # Lax, not Strict: the link in an alert must open signed in.
    response.set_cookie(
        COOKIE,
        secret,
        sessions.LIFETIME,
        path=request.script_root or "/",  # other applications on the host are not to see it
        secure=request.is_secure,
        httponly=True,
        samesite="Lax",
    )
    return response


def _as_a_person(form: Form) -> str:
    throttle_passwords()
    return sessions.begin_as(ctx(), form.text("name") or "", form.text("password") or "")


def _to_a_stranger(template: str, **context: Any) -> Response:
    if request.cookies.get(COOKIE):
        return show(template, **context)
    # The form's CSRF token needs a cookie to rest on. This one signs nobody in.
    g.cookie = secrets.token_urlsafe(32)
    return with_cookie(show(template, **context), g.cookie)


def _local(address: str | None) -> str:
    """The address if it is a path on this site, and otherwise the overview."""
    if address and re.fullmatch(r"/(?!/)[\w/?&=%+.~-]*", address, re.ASCII):
        return address
    return url_for("pages.overview")
