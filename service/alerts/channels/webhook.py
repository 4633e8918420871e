"""Webhooks, signed as the Standard Webhooks specification says."""

import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import unquote

import urllib3
from standardwebhooks import Webhook
from urllib3.exceptions import HTTPError, LocationParseError

from curtail.core.errors import InputError
from curtail.core.version import VERSION
from curtail.service.alerts import Alert
from curtail.service.outbound import BusyError, GoneError, SendError, cause

LONGEST_PAUSE = 24 * 3600
"""Seconds. A receiver that asks for more is tried again all the same."""

_KEY_IN_A_PATH = re.compile(r"[^/]{16,}|[^/]*@[^/]*")
_PHRASES = {status.value: status.phrase for status in HTTPStatus}


def read(url: str) -> tuple[str, str]:
    """The URL's host, and the URL without whatever could be a credential."""
    try:
        parts = urllib3.util.parse_url(url)
    except LocationParseError:
        parts = urllib3.util.Url()
    if not parts.host or parts.port == 0 or re.search(r"[\s\x00-\x1f]", url):
        raise InputError("is not a URL like https://lims.example.org/curtail", "url")
    shown = urllib3.util.Url(
        scheme=parts.scheme,
        auth=parts.auth and "***",
        host=parts.host,
        port=parts.port,
        path=parts.path and _KEY_IN_A_PATH.sub("***", parts.path),
        query=parts.query and "***",
    )
    return parts.host.strip("[]"), shown.url


def post(url: str, secret: str, alert: Alert, now: datetime, timeout: float) -> str:
    """Send the alert. Only the status counts, so the answer's body is never read."""
    body = alert.model_dump_json(include={"type", "timestamp", "data"})
    headers = {
        "content-type": "application/json",
        "user-agent": f"Curtail/{VERSION}",
        "webhook-id": alert.webhook_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(alert.webhook_id, now, body),
    }
    if credentials := urllib3.util.parse_url(url).auth:
        headers |= urllib3.make_headers(
            basic_auth=unquote(credentials), basic_auth_encoding="utf-8"
        )
    # A name's first address may be dead, and the others need their turn within the deadline.
    patience = urllib3.Timeout(connect=timeout / 3, read=timeout)
    with urllib3.PoolManager(retries=False, timeout=patience) as pool:
        try:
            response = pool.request(
                "POST", url, body.encode(), headers=headers, redirect=False, preload_content=False
            )
        except HTTPError as error:
            raise SendError(cause(error)) from None
        response.close()
    answer = f"HTTP {response.status} {_PHRASES.get(response.status, '')}".strip()
    if 300 <= response.status < 400:
        raise SendError(f"{answer}: redirects are not followed; subscribe the final URL")
    if 200 <= response.status < 300:
        return answer
    if response.status == HTTPStatus.GONE:
        raise GoneError(f"{answer}: the subscription is now switched off")
    if seconds := _pause(response.headers.get("Retry-After", "").strip(), now):
        raise BusyError(f"{answer}: asked to wait {seconds:.0f} s", seconds)
    raise SendError(answer)


def _pause(retry_after: str, now: datetime) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date; else 0."""
    if retry_after.isascii() and retry_after.isdigit():
        return min(float(retry_after), LONGEST_PAUSE)
    try:
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    seconds = (until.replace(tzinfo=until.tzinfo or UTC) - now).total_seconds()
    return min(max(seconds, 0), LONGEST_PAUSE)
