"""Putting the routes on an application, each behind its role."""

import importlib
import math
import pkgutil
from functools import cache, partial
from typing import Any

from flask import Flask, Response, current_app, g, jsonify, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, TooManyRequests, Unauthorized

from curtail.service import api
from curtail.service.accounts import tokens
from curtail.service.api import openapi
from curtail.service.api.routes import Route, Routes, ctx
from curtail.service.api.waiting import in_turn
from curtail.service.storage.tables.base import Json


@cache
def all_routes() -> tuple[Route, ...]:
    """The routes of every module in this package that declares some, as `route`."""
    names = [module.name for module in pkgutil.iter_modules(api.__path__)]
    declared = (
        getattr(importlib.import_module(f"{api.__name__}.{n}"), "route", None) for n in names
    )
    return tuple(route for each in declared if isinstance(each, Routes) for route in each.routes)


@cache
def description() -> Json:
    """The OpenAPI document."""
    return openapi.document(all_routes())


def register(app: Flask) -> None:
    """Add the API and its description."""
    for route in all_routes():
        view = partial(_guarded, route)
        app.add_url_rule(route.path, f"api.{route.view.__name__}", view, methods=[route.method])

    @app.get("/openapi.json")
    def describe() -> Response:
        require("read")
        servers = {"servers": [{"url": request.script_root}]} if request.script_root else {}
        return jsonify(description() | servers)


def require(role: tokens.Role) -> None:
    """Let the request go on only if its bearer token has this role."""
    given = request.authorization
    hashed = tokens.digest(given.token) if given and given.type == "bearer" and given.token else ""
    caller = tokens.holder(ctx(), hashed) if hashed else None
    # Requests with no valid token share their address's allowance, so they cannot use up a token's.
    throttle(hashed if caller else str(request.remote_addr))
    if caller is None:
        raise Unauthorized(
            "Send a valid token in the header Authorization: Bearer TOKEN. "
            "An admin can make one with: curtail token create",
            www_authenticate=WWWAuthenticate("bearer"),
        )
    if not caller.may(role):
        raise Forbidden(f"This needs a token with the role {role}; yours has {caller.role}.")
    g.caller = caller


def throttle(caller: str) -> None:
    """Let the request go on only if this token or address is within the rate limit."""
    if seconds := current_app.extensions["curtail.rate"].wait(caller):
        raise TooManyRequests(
            f"The limit is {ctx().settings.rate_limit:g} requests a second. "
            "Wait, and send many results in one request.",
            retry_after=math.ceil(seconds),
        )


def _guarded(route: Route, **arguments: Any) -> Response:
    require(route.role)
    with in_turn():
        return route.respond(**arguments)
