"""Putting the routes on an application, each behind its role."""

import importlib
import pkgutil
from functools import cache, partial
from typing import Any

from flask import Flask, Response, g, jsonify, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from curtail.service import api, tokens
from curtail.service.api import openapi
from curtail.service.api.routes import Route, Routes, lab


@cache
def all_routes() -> tuple[Route, ...]:
    """The routes of every module in this package that declares some, as `route`."""
    names = [module.name for module in pkgutil.iter_modules(api.__path__)]
    declared = (
        getattr(importlib.import_module(f"{api.__name__}.{n}"), "route", None) for n in names
    )
    return tuple(route for each in declared if isinstance(each, Routes) for route in each.routes)


def register(app: Flask) -> None:
    """Add the API and its description."""
    for route in all_routes():
        view = partial(_guarded, route)
        app.add_url_rule(route.path, f"api.{route.view.__name__}", view, methods=[route.method])

    @app.get("/openapi.json")
    def describe() -> Response:
        require("read")
        return jsonify(openapi.document(all_routes()))


def require(role: tokens.Role) -> None:
    """Let the request go on only if its bearer token has this role."""
    given = request.authorization
    secret = given.token if given and given.type == "bearer" else None
    caller = tokens.holder(lab(), tokens.digest(secret)) if secret else None
    if caller is None:
        raise Unauthorized(
            "Send a valid token in the header Authorization: Bearer TOKEN. "
            "An admin can make one with: curtail token create",
            www_authenticate=WWWAuthenticate("bearer"),
        )
    if not caller.may(role):
        raise Forbidden(f"This needs a token with the role {role}; yours has {caller.role}.")
    g.caller = caller


def _guarded(route: Route, **arguments: Any) -> Response:
    require(route.role)
    return route.respond(**arguments)
