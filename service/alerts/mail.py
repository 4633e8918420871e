"""The lab's mail server. Once an admin has set it up, a plain address can be subscribed."""

import smtplib
import socket
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid
from typing import Annotated, Literal

from pydantic import Field, computed_field
from sqlalchemy import delete
from sqlalchemy.orm import Session

from curtail.core.documents import Document, Name
from curtail.core.errors import ConflictError, InputError
from curtail.service import outbound
from curtail.service.accounts.actors import Actor
from curtail.service.accounts.people import Email
from curtail.service.alerts.channels import DEADLINE_SECONDS
from curtail.service.context import AppContext
from curtail.service.storage.tables.lab import ONLY, MailServerRow
from curtail.service.views import View

Security = Literal["starttls", "tls", "none"]

USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ANOTHER = "choose another port or security"
_NO_SERVER = "no mail server is set up; an admin can do that under Settings, Mail"


class MailServerRequest(Document):
    """An SMTP server. Its password may be left out while all else but the sender stays the same."""

    host: Annotated[Name, Field(examples=["mail.example.org"])]
    port: Annotated[int, Field(ge=1, le=65535, strict=True)] | None = Field(
        None, description="By default 587 for starttls, 465 for tls and 25 for none."
    )
    security: Security = "starttls"
    username: Name | None = None
    password: Annotated[Name | None, Field(repr=False)] = None
    sender: Email


class MailServer(View):
    """The mail server, without its password."""

    host: str
    port: int
    security: Security
    username: str | None
    sender: str

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        """What is unsafe in these settings, or unlikely to be meant."""
        found = []
        if self.security == "none" and self.username:
            found.append("The password goes out unencrypted. Choose STARTTLS or TLS.")
        if self.port == USUAL_PORTS["tls"] and self.security != "tls":
            found.append(f"A server on port {self.port} usually answers only with TLS.")
        return found


class TrialMessage(Document):
    """Where a test message is to go."""

    to: Email


class Trial(View):
    """What came of a test message."""

    delivered: bool
    outcome: str


def get(ctx: AppContext) -> MailServer | None:
    """The mail server, if there is one."""
    with ctx.reading() as session:
        row = session.get(MailServerRow, ONLY)
        return MailServer.model_validate(row) if row else None


def set_up(ctx: AppContext, wanted: MailServerRequest) -> MailServer:
    """Use this server from now on, also for the alerts that are waiting."""
    _require_usable(wanted)
    port = wanted.port or USUAL_PORTS[wanted.security]
    login = wanted.host, port, wanted.security, wanted.username
    with ctx.writing() as session:
        row = session.get(MailServerRow, ONLY) or MailServerRow(id=ONLY)
        # A stored password goes only where it was meant to go.
        kept = row.password if (row.host, row.port, row.security, row.username) == login else None
        row.host, row.port, row.security, row.username = login
        row.password, row.sender = wanted.password or kept, wanted.sender
        if row.username and not row.password:
            raise InputError("is required with a new user name or server", "password")
        session.add(row)
    return MailServer.model_validate(row)


def remove(ctx: AppContext) -> None:
    """Forget the server. Alerts to plain addresses fail until there is another."""
    with ctx.writing() as session:
        session.execute(delete(MailServerRow))


def require_server(session: Session, field: str | None = None) -> None:
    """Refuse a plain address to which nothing could be sent."""
    if session.get(MailServerRow, ONLY) is None:
        raise ConflictError(_NO_SERVER, field)


def try_out(ctx: AppContext, message: TrialMessage, actor: Actor) -> Trial:
    """Send a test message now, and say what the server answered."""
    text = f"{actor.name} asked for this message, to see that Curtail's alerts can reach you."
    try:
        return Trial(delivered=True, outcome=send(ctx, message.to, "Curtail: a test", text))
    except outbound.SendError as error:
        return Trial(delivered=False, outcome=str(error))


def send(ctx: AppContext, to: str, subject: str, text: str) -> str:
    """Try once, and return the server's answer in a few words; or raise `SendError`."""
    with ctx.reading() as session:
        server = session.get(MailServerRow, ONLY)
    if server is None:
        raise outbound.SendError(_NO_SERVER)
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = f"Curtail <{server.sender}>", to, subject
    message["Date"], message["Auto-Submitted"] = format_datetime(ctx.now()), "auto-generated"
    message["Message-ID"] = make_msgid(domain=server.sender.partition("@")[2])
    message.set_content(text, cte="quoted-printable")
    with outbound.guarded(DEADLINE_SECONDS):
        try:
            _hand_over(server, message, to)
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's own are among the first
            cause = _cause(error, server)
            cause = cause.replace(server.password, "***") if server.password else cause
            raise outbound.SendError(" ".join(cause.replace("\0", "").split())[:500]) from None
    return "taken by the mail server"


def _require_usable(wanted: MailServerRequest) -> None:
    if not all(sign.isascii() and (sign.isalnum() or sign in ".-_") for sign in wanted.host):
        raise InputError("must be only a name or an address, such as mail.example.org", "host")
    if outbound.is_link_local(wanted.host):
        raise InputError(outbound.LINK_LOCAL, "host")
    if wanted.password and not wanted.username:
        raise InputError("is required with a password", "username")
    for field in ("username", "password"):
        if not (getattr(wanted, field) or "").isascii():
            raise InputError("can hold only ASCII letters, digits and signs", field)


def _hand_over(server: MailServerRow, message: EmailMessage, to: str) -> None:
    place, tls = (server.host, server.port), ssl.create_default_context()
    if server.security == "tls":
        smtp: smtplib.SMTP = smtplib.SMTP_SSL(*place, timeout=DEADLINE_SECONDS, context=tls)
    else:
        smtp = smtplib.SMTP(*place, timeout=DEADLINE_SECONDS)
    with closing(smtp):
        if server.security == "starttls":
            smtp.starttls(context=tls)
        if server.username:
            smtp.login(server.username, server.password or "")
        smtp.send_message(message, server.sender, [to])
        with suppress(OSError):  # the message has been taken, however the server says goodbye
            smtp.quit()


def _cause(error: Exception, server: MailServerRow) -> str:
    match error:
        case smtplib.SMTPAuthenticationError():
            return f"the mail server refused the user name or the password ({error.smtp_code})"
        case smtplib.SMTPRecipientsRefused():
            [(code, said)] = error.recipients.values()
            return f"the mail server refused the address: {code} {said.decode(errors='replace')}"
        case smtplib.SMTPResponseException(smtp_error=bytes(said)):
            return f"the mail server answered {error.smtp_code} {said.decode(errors='replace')}"
        case ssl.SSLCertVerificationError():
            reason, advice = error.verify_message.rstrip("."), outbound.OWN_AUTHORITY
            return f"the mail server's certificate is not trusted: {reason}; {advice}"
        case ssl.SSLError():
            return f"the mail server does not offer TLS on port {server.port}; {_ANOTHER}"
        case smtplib.SMTPNotSupportedError():
            missing = "STARTTLS" if "STARTTLS" in str(error) else "a sign-in"
            return f"the mail server does not offer {missing} on port {server.port}; {_ANOTHER}"
        case socket.gaierror():
            return f"the name {server.host} does not resolve; check its spelling"
    return f"cannot reach {server.host} on port {server.port}: {error}"
