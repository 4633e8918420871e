"""E-mail and chat, through Apprise. It is imported on first use, because it is slow to load."""

import logging
import re
from typing import Any
from urllib.parse import unquote, unquote_plus

from curtail.core.errors import InputError
from curtail.service.alerts.channels import authorities
from curtail.service.alerts.channels.wording import Message
from curtail.service.outbound import OWN_AUTHORITY, SendError

EMAIL_SCHEMES = ("mailto", "mailtos")
IN_CLEAR = "Its password or key goes out unencrypted. Use https, mailtos or another TLS scheme."
UNCHECKED = f"It has verify=no, so no certificate is checked. Remove that; {OWN_AUTHORITY}."

# A list of what is allowed, since Apprise also writes to desktops, printers and system logs.
_HOSTED = ("discord", "gchat", "pover", "slack", "tgram", "workflows", "wxteams", "zulip")
_SELF_HOSTED = (
    "apprise",
    "gotify",
    "json",
    "matrix",
    "mmost",
    "nctalk",
    "ntfy",
    "rocket",
    "signal",
)
_SCHEMES = {*EMAIL_SCHEMES, *_HOSTED, *_SELF_HOSTED, *(f"{name}s" for name in _SELF_HOSTED)}

# These read or write files, follow redirects, or hide and repeat failures behind our back.
_BARRED = re.compile(r"attach|optional|pgp.*|redirect|retry|store|template|wkd")

# Apprise would take the rest of a password after a bare @ or / for the host, or a recipient.
_MAIL_SERVER = re.compile(r"\w+://([^@/?]*@)?([^@/?:]*|\[[\w:]+\])(:\d+)?([/?]|$)")

# What the words of an exception, which Apprise passes on only as text, come to.
_CAUSES = {
    r"certificate verify failed: ([^(]+?)\.? \(": rf"no secure connection: \1; {OWN_AUTHORITY}",
    r"\[SSL[:\]]": "no secure connection: is the port one for TLS?",
    "STARTTLS extension not supported": "the mail server has no STARTTLS on this port",
    "AUTH extension not supported": "the mail server takes no sign-in here; try mailtos://",
    r"\(53[45], ": "the mail server refused the user name or the password",
    "Connection refused": "no connection: Connection refused",
    "Failed to resolve|service not known|name resolution": "the host's name does not resolve",
    "timed out": "no connection: timed out",
}

# Apprise quotes URLs in its log. What it has to say goes, cleaned, into the log of deliveries.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").setLevel(logging.DEBUG)


def scheme_of(url: str) -> str:
    """What stands before `://`. Apprise's URLs are too loose for a strict parser."""
    return url.partition("://")[0].lower()


def read(url: str) -> tuple[str | None, str]:
    """The host, unless it is the service's own, and the URL without its credentials."""
    service = _service(url)
    scheme = scheme_of(url)
    if scheme in EMAIL_SCHEMES:
        if not _MAIL_SERVER.match(url) or not service.smtp_host:
            raise InputError(
                "must start like mailtos://USER:PASSWORD@HOST; in the user and the password, "
                "write @ as %40 and / as %2F",
                "url",
            )
        if not f"{service.user}{service.password}".isascii():
            raise InputError(
                "has a user name or a password with a character outside ASCII, which cannot be "
                "sent to a mail server; use an account that has none",
                "url",
            )
        if not service.targets:
            raise InputError("names nobody to write to; add ?to=name@example.org", "url")
        recipients = ",".join(address for _, address in service.targets)
        return service.smtp_host, f"{scheme}://{service.smtp_host}?to={recipients}"
    if scheme == "https":
        return None, "/".join([*url.split("/")[:3], "***"])
    # In a chat URL any part can be the key, even the one in the host's place.
    host = None if scheme in _HOSTED else service.host
    return host and host.strip("[]"), f"{scheme}://***"


def as_workflow(url: str) -> str:
    """A Workflows address as Apprise writes it, with only the options that locate the flow."""
    place, _, options = _service(url).url().partition("://")[2].partition("?")
    kept = [each for each in options.split("&") if each.startswith(("pa=", "route=", "ver="))]
    return f"workflows://{place}?{'&'.join(kept)}"


def warnings_for(url: str) -> list[str]:
    """Whether a credential goes out unencrypted, or a certificate unchecked."""
    try:
        service = _service(url)
    except InputError:
        return []  # nothing goes out at all, and each delivery says why
    scheme = scheme_of(url)
    keyed = service.password or getattr(service, "token", None)
    hosted = scheme in (*_HOSTED, "https") or getattr(service, "mode", None) == "cloud"
    if scheme in EMAIL_SCHEMES:
        secure = service.secure_mode != "insecure"
    else:
        secure = service.secure or hosted
    if not secure:
        return [IN_CLEAR] if keyed else []
    return [] if service.verify_certificate else [UNCHECKED]


def notify(url: str, message: Message) -> str:
    """Send a message."""
    import apprise

    service, by_mail = _service(url), scheme_of(url) in EMAIL_SCHEMES
    complaints: list[str] = []
    causes: list[str] = []

    def note(entry: apprise.NotifyLogEntry, _: object) -> None:
        # A mail server's own words, which say what to mend, come only as a debugging line.
        failure = entry.message.startswith("Socket Exception")
        if failure and (cause := _cause(entry.message)):
            causes.append(cause)
        smtp = by_mail and failure
        if smtp or entry.level in ("WARNING", "ERROR"):
            complaints.append(entry.message.removeprefix("Socket Exception: ").rstrip("."))

    sender = apprise.Apprise(service, service.asset, log_callback=note, log_level=logging.DEBUG)
    with authorities.trusted() as verify:
        service.verify_certificate = service.verify_certificate and verify
        if sender.notify(message.body, message.title, message.tone, body_format="text"):
            return f"taken by {'the mail server' if by_mail else service.service_name}"
    said = "; ".join(causes[:1] or complaints)
    raise SendError(_cleaned(said, url, service)[:500] or "it was not taken")


def _cause(exception: str) -> str | None:
    for pattern, cause in _CAUSES.items():
        if found := re.search(pattern, exception):
            return found.expand(cause)
    return None


def _service(url: str) -> Any:
    import apprise

    scheme = scheme_of(url)
    if scheme not in _SCHEMES and scheme != "https":
        known = ", ".join(f"{name}://" for name in sorted(_HOSTED + _SELF_HOSTED))
        raise InputError(
            "must start with http:// or https:// (a webhook), mailto:// or mailtos:// (e-mail), "
            f"or one of {known} (chat)",
            "url",
        )
    for option in re.findall(r"[?&;]([^?&;=]*)", url):
        if _BARRED.fullmatch(name := unquote_plus(option).strip().lower()):
            raise InputError(f"has the option {name}, which is not allowed; remove it", "url")
    # With no time limit of its own, Apprise sends from this thread, where the guard applies.
    asset = apprise.AppriseAsset(
        app_id="Curtail",
        app_desc="Curtail",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
        service_timeout=0,
        http_redirects=False,
    )
    try:
        service = apprise.Apprise.instantiate(url, asset)
    except Exception:  # each of its plugins parses URLs, and fails, in its own way
        service = None
    if service is None:
        raise InputError(
            f"is not a complete {scheme}:// URL; the manual's page on alerts has examples", "url"
        )
    return service


def _cleaned(text: str, url: str, service: Any) -> str:
    """The text without any part of the URL that could be a credential."""
    parts = {service.password or ""}
    if scheme_of(url) not in EMAIL_SCHEMES:
        parts |= {part for part in re.split(r"[:/@?&=]", url.partition("://")[2]) if len(part) > 5}
    for part in sorted(parts | {unquote(part) for part in parts}, key=len, reverse=True):
        text = text.replace(part, "***") if part else text
    return " ".join(text.replace("\0", "").split())
