"""The warnings at start-up: what goes out unencrypted or unchecked, and an unfit database."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar
from urllib.parse import parse_qsl, urlsplit

from curtail.service.alerts import mail, subscriptions
from curtail.service.context import AppContext
from curtail.service.intake import sources
from curtail.service.storage.paging import Page, Window

log = logging.getLogger(__name__)

T = TypeVar("T")


def warn_of_settings(ctx: AppContext) -> None:
    """Log what is unsafe in the connections to the database and to Redis."""
    for warning in ctx.database.warnings():
        log.warning("CURTAIL_DATABASE_URL: %s", warning)
    if problem := of_broker(ctx.settings.broker_url or ""):
        log.warning("CURTAIL_BROKER_URL: %s Use rediss://…?ssl_cert_reqs=required.", problem)


def warn_of_the_service(ctx: AppContext, host: str) -> None:
    """Log what is unsafe in the way in, the mail server, and each subscription and source."""
    public = urlsplit(ctx.settings.public_url)
    if public.scheme == "http" and not all(map(_is_loopback, (host, public.hostname or ""))):
        log.warning(
            "Passwords and tokens reach %s unencrypted. Put a reverse proxy with TLS in front, "
            "and set CURTAIL_PUBLIC_URL to its https address.",
            ctx.settings.public_url,
        )
    server = mail.get(ctx)
    for warning in server.warnings if server else ():
        log.warning("mail server: %s", warning)
    for subscription in _all(ctx, subscriptions.listed):
        for warning in subscription.warnings:
            log.warning("subscription %s: %s", subscription.id, warning)
    for source in _all(ctx, sources.listed):
        for warning in source.warnings:
            log.warning("source %s: %s", source.id, warning)


def of_broker(url: str) -> str | None:
    """What is unsafe in a URL of Redis, as Celery reads it."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return "The password goes to Redis unencrypted." if parts.password else None
    options = {name: value for name, value in parse_qsl(parts.query) if name.startswith("ssl_")}
    checked = options and options.get("ssl_cert_reqs") not in ("none", "CERT_NONE")
    if not checked or options.get("ssl_check_hostname", "").lower() == "false":
        return "Redis's certificate is not checked."
    return None


def _is_loopback(host: str) -> bool:
    return host in ("localhost", "::1") or host.startswith("127.")


def _all(ctx: AppContext, listed: Callable[[AppContext, Window], Page[T]]) -> Iterator[T]:
    page = listed(ctx, Window())
    yield from page.items
    while page.cursor is not None:
        page = listed(ctx, Window(cursor=page.cursor))
        yield from page.items
