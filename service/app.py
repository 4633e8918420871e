"""The Flask application."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response, request
from werkzeug.routing import BaseConverter

from curtail.service import pages
from curtail.service.api import monitoring, registry
from curtail.service.api.prefix import UnderPrefix
from curtail.service.api.problems import problem
from curtail.service.api.waiting import WaitingRoom
from curtail.service.context import AppContext
from curtail.service.limits import LARGEST_BODY, PASSWORDS_A_SECOND, RateLimit


class _Id(BaseConverter):
    """A row's id, short enough for the database's integers."""

    regex = r"[0-9]{1,18}"

    def to_python(self, value: str) -> int:
        return int(value)


class _App(Flask):
    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        """Nothing here is a coroutine, which Flask would find out seven times in each request."""
        return func


def create_app(ctx: AppContext) -> Flask:
    """The API and the pages of one installation."""
    app = _App("curtail.service", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_BODY
    app.extensions["curtail"] = ctx
    app.extensions["curtail.rate"] = RateLimit(ctx.settings.rate_limit)
    app.extensions["curtail.passwords"] = RateLimit(PASSWORDS_A_SECOND)
    app.extensions["curtail.waiting"] = WaitingRoom()
    app.url_map.converters["id"] = _Id
    app.register_error_handler(Exception, problem)
    monitoring.register(app, ctx)
    app.before_request(_throttle_pages)
    app.after_request(_with_safe_defaults)
    registry.register(app)
    pages.register(app)
    if prefix := ctx.settings.path_prefix:
        app.wsgi_app = UnderPrefix(app.wsgi_app, prefix)  # type: ignore[method-assign]
    return app


def _throttle_pages() -> None:
    if request.blueprint == "pages":
        registry.throttle(str(request.remote_addr))


def _with_safe_defaults(response: Response) -> Response:
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
    return response
