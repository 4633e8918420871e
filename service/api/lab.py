"""Routes for what an admin sets up once: the lab's letterhead and its mail server."""

from curtail.service.alerts import mail
from curtail.service.api.attachments import binary, sent_file
from curtail.service.api.routes import Routes, caller, ctx
from curtail.service.campaigns import letterhead
from curtail.service.campaigns.letterhead import Lab, LabRequest
from curtail.service.views import View

route = Routes("Lab")


class Mail(View):
    """The mail server, or null if none is set up."""

    server: mail.MailServer | None


@route("GET", "/lab", "admin")
def get_lab() -> Lab:
    """Get what reports say of the lab."""
    return letterhead.get(ctx())


@route("PUT", "/lab", "admin")
def describe_lab(body: LabRequest) -> Lab:
    """Set the lab's name and address."""
    return letterhead.describe(ctx(), body)


@route("PUT", "/lab/logo", "admin", requestBody=binary("image/png", "image/jpeg", "image/webp"))
def set_logo() -> Lab:
    """Set the lab's logo: a picture of at most 5 MiB."""
    return letterhead.set_logo(ctx(), sent_file()[0])


@route("DELETE", "/lab/logo", "admin")
def remove_logo() -> Lab:
    """Remove the lab's logo."""
    return letterhead.set_logo(ctx(), None)


@route("GET", "/mail", "admin")
def get_mail_server() -> Mail:
    """Get the mail server, without its password."""
    return Mail(server=mail.get(ctx()))


@route("PUT", "/mail", "admin")
def set_mail_server(body: mail.MailServerRequest) -> Mail:
    """Set up the mail server. A subscription's `url` can then be a plain e-mail address."""
    return Mail(server=mail.set_up(ctx(), body))


@route("DELETE", "/mail", "admin", 204)
def remove_mail_server() -> None:
    """Forget the mail server."""
    mail.remove(ctx())


@route("POST", "/mail/test", "admin")
def send_test_mail(body: mail.TrialMessage) -> mail.Trial:
    """Send a test message, and wait for the mail server's answer."""
    return mail.try_out(ctx(), body, caller())
