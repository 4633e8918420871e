"""Signing in and out."""

import re
import secrets

from flask import g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from curtail.service.accounts import sessions
from curtail.service.api.routes import ctx
from curtail.service.pages.forms import Form
from curtail.service.pages.site import COOKIE, go, page, posted, require_csrf_token, show, site


@site.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    """Take a token from the form, or from a link, which must then leave the address bar."""
    if posted():
        require_csrf_token()
    form = Form(request.form if posted() else request.args)
    if posted() or "token" in form.values:
        with form.trying():
            secret = sessions.begin(ctx(), form.text("token") or "")
            return _with_cookie(redirect(_local(form.text("next")), 303), secret)
        if not posted():
            return go("sign_in", next=form.text("next"), refused=1)
        form.values.pop("token", None)
    if request.cookies.get(COOKIE):
        return show("sign_in", form=form)
    # The form's CSRF token needs a cookie to rest on. This one signs nobody in.
    g.cookie = secrets.token_urlsafe(32)
    return _with_cookie(show("sign_in", form=form), g.cookie)


@page("/sign-out", "read", "POST")
def sign_out() -> ResponseReturnValue:
    """End the session, for every copy of its cookie."""
    sessions.end(ctx(), request.cookies[COOKIE])
    return go("sign_in")


def _with_cookie(response: Response, secret: str) -> Response:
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


def _local(address: str | None) -> str:
    """The address if it is a path on this site, and otherwise the overview."""
    if address and re.fullmatch(r"/(?!/)[\w/?&=%+.~-]*", address, re.ASCII):
        return address
    return url_for("pages.overview")
