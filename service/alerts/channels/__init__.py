"""The ways in which an alert travels. A subscription's URL chooses one."""

import re
from datetime import datetime
from typing import Literal

from urllib3.util import parse_url

from curtail.core.errors import InputError
from curtail.service import outbound
from curtail.service.alerts import Alert
from curtail.service.alerts.channels import people, webhook
from curtail.service.alerts.channels.wording import message_for

Channel = Literal["webhook", "email", "chat"]

DEADLINE_SECONDS = 15.0

# What these services hand out as a "webhook" takes their own format, and would refuse ours.
_CHAT_HOOK = re.compile(
    r"https://(hooks\.slack\.com/services|discord(app)?\.com/api/webhooks|chat\.googleapis\.com)/",
    re.IGNORECASE,
)
# Teams has its webhooks from Workflows. Any other Power Automate flow or Logic App has an address
# of the same form, so one that ends in #webhook does not match.
_TEAMS_HOOK = re.compile(
    r"https://[\w.-]+\.(logic\.azure|powerplatform|appsplatform)\.[\w.]+(:\d+)?"
    r"(/powerautomate/[\w/]+)?/workflows/[\w-]+/triggers/manual/paths/invoke/?\?[^#]+",
    re.IGNORECASE,
)


def to_store(url: str) -> str:
    """The URL to keep for one that was pasted. It settles the channel for good."""
    return people.as_workflow(url) if _TEAMS_HOOK.fullmatch(url) else url


def warnings_for(url: str) -> list[str]:
    """What is unsafe in a URL, or unlikely to be meant."""
    if channel_of(url) != "webhook":
        return people.warnings_for(url)
    if _TEAMS_HOOK.fullmatch(url):
        return ["If this is a Teams channel, it cannot show a plain webhook. Add it again."]
    parts = parse_url(url)
    return [people.IN_CLEAR] * (parts.scheme == "http" and bool(parts.auth))


def channel_of(url: str) -> Channel:
    """How alerts travel to this URL."""
    scheme = people.scheme_of(url)
    if scheme in ("http", "https") and not _CHAT_HOOK.match(url):
        return "webhook"
    return "email" if scheme in people.EMAIL_SCHEMES else "chat"


def vetted(url: str) -> str:
    """The URL as it may be shown, without credentials; `InputError` if it cannot take alerts."""
    host, shown = webhook.read(url) if channel_of(url) == "webhook" else people.read(url)
    if host and outbound.is_link_local(host):
        raise InputError(f"{outbound.LINK_LOCAL}; use the machine's ordinary address", "url")
    return shown


def send(url: str, secret: str, alert: Alert, now: datetime) -> str:
    """Try once, and return the receiver's answer in a few words; or raise `SendError`."""
    try:
        vetted(url)  # again, because a name may have moved, and a proxy would hide where to
    except InputError as error:
        raise outbound.SendError(f"the URL {error.faults[0].message}") from None
    with outbound.guarded(DEADLINE_SECONDS):
        if channel_of(url) == "webhook":
            return webhook.post(url, secret, alert, now, DEADLINE_SECONDS)
        return people.notify(url, message_for(alert))
