"""What an admin sets up once: the lab's letterhead and its mail server."""

from typing import Any

from flask import Response, abort, request
from flask.typing import ResponseReturnValue

from curtail.service.alerts import mail
from curtail.service.api.records import download_records
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import letterhead
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.site import go, page, posted, show


@page("/settings/lab", "admin", "GET POST")
def lab() -> ResponseReturnValue:
    """The name, address and logo on reports."""
    found = letterhead.get(ctx())
    form = Form(request.form or stated(dict(found)))
    if form.text("act") == "remove":
        letterhead.set_logo(ctx(), None)
        return go("lab", saved=1)
    if posted():
        with form.trying():
            fields = {name: form.text(name) for name in letterhead.LabRequest.model_fields}
            wanted = letterhead.LabRequest.parse(fields)
            if logo := request.files.get("file"):
                letterhead.set_logo(ctx(), logo.read())
            letterhead.describe(ctx(), wanted)
            return go("lab", saved=1)
    return show("lab", form=form, lab=found)


@page("/settings/lab/logo.png", "admin")
def logo() -> ResponseReturnValue:
    """The logo as reports show it."""
    with ctx().reading() as session:
        found = letterhead.read(session).logo
    return Response(found or abort(404, "There is no logo."), mimetype="image/png")


@page("/settings/records.zip", "admin")
def records_zip() -> ResponseReturnValue:
    """Every campaign's record, for a browser."""
    return download_records()


@page("/settings/mail", "admin", "GET POST")
def mail_server() -> ResponseReturnValue:
    """Set up the mail server, send a test message through it, or forget it."""
    server = mail.get(ctx())
    form, test, trial = _mail_form(server), Form(), None
    if request.form.get("act") == "remove":
        mail.remove(ctx())
        return go("mail_server")
    if "to" in request.form:
        test = Form(request.form)
        with test.trying():
            message = mail.TrialMessage.parse(stated({"to": test.text("to")}))
            trial = mail.try_out(ctx(), message, caller())
    elif posted():
        form = Form(request.form)
        with form.trying():
            wanted: dict[str, Any] = {n: form.text(n) for n in mail.MailServerRequest.model_fields}
            wanted["port"] = form.whole("port")
            form.settle()
            mail.set_up(ctx(), mail.MailServerRequest.parse(stated(wanted)))
            return go("mail_server", saved=1)
    return show("mail", form=form, server=server, test=test, trial=trial)


def _mail_form(server: mail.MailServer | None) -> Form:
    if server is None:
        return Form({"security": "starttls"})
    # The usual port is left empty, so that it follows a change of security.
    port = None if server.port == mail.USUAL_PORTS[server.security] else server.port
    return Form(stated(dict(server) | {"port": port}))
