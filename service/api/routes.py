"""Declaring a route once: its role, its parsing and its place in the OpenAPI document."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints
from urllib.parse import urlencode

from flask import Response, current_app, g, request
from pydantic import BaseModel

from curtail.service.accounts.tokens import Caller, Role
from curtail.service.context import AppContext
from curtail.service.errors import TooSoonError
from curtail.service.limits.parsing import parse_json
from curtail.service.storage.paging import Page
from curtail.service.views import View

PREFIX = "/api/v1"

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])


class Listing(View, Generic[T]):
    """A page of a list. `next` is the following page's URL."""

    items: list[T]
    next: str | None


@dataclass(frozen=True)
class Route:
    """A view, and what its signature says.

    A parameter named `body` or `query` is parsed into the `Document` that it is annotated with.
    The return annotation is the answer's schema. `extra` is merged into the OpenAPI operation.
    """

    method: str
    path: str
    role: Role
    view: Callable[..., Any]
    status: int
    tag: str
    extra: Mapping[str, Any]

    @cached_property
    def hints(self) -> dict[str, Any]:
        """The view's annotations."""
        return get_type_hints(self.view)

    @property
    def summary(self) -> str:
        """The view's docstring."""
        return inspect.getdoc(self.view) or ""

    def respond(self, **arguments: Any) -> Response:
        """Parse the request, call the view, and write its answer."""
        hints = self.hints
        if "query" in hints:
            arguments["query"] = hints["query"].parse(request.args.to_dict())
        if "body" in hints:
            model = hints["body"]
            given = json_body(getattr(model, "batch_depth", 0)) if request.get_data() else {}
            arguments["body"] = model.parse(given)
        answer = self.view(**arguments)
        if isinstance(answer, Response):
            return answer
        if isinstance(answer, BaseModel):
            return Response(answer.model_dump_json(), self.status, mimetype="application/json")
        empty = Response(status=self.status)
        del empty.headers["Content-Type"]
        return empty


@dataclass
class Routes:
    """The routes of one subject."""

    tag: str
    routes: list[Route] = field(default_factory=list)

    def __call__(
        self, method: str, path: str, role: Role, status: int = 200, **extra: Any
    ) -> Callable[[Function], Function]:
        """Declare a route under `/api/v1`. In the path, `<id:name>` is a row's id."""

        def declare(view: Function) -> Function:
            self.routes.append(Route(method, PREFIX + path, role, view, status, self.tag, extra))
            return view

        return declare


def ctx() -> AppContext:
    """The installation that this request is for."""
    found: AppContext = current_app.extensions["curtail"]
    return found


def caller() -> Caller:
    """Who made this request."""
    found: Caller = g.caller
    return found


def throttle_passwords() -> None:
    """Go on only if this address has not been trying one password after another."""
    if current_app.extensions["curtail.passwords"].wait(str(request.remote_addr)):
        raise TooSoonError("too many passwords came from this address; try again in a moment", 5)


def listing(page: Page[T]) -> Listing[T]:
    """A page, with its cursor turned into a URL."""
    following = None if page.cursor is None else url_after(page.cursor)
    return Listing(items=page.items, next=following)


def url_after(cursor: int) -> str:
    """This request's URL, with another cursor."""
    return f"{request.base_url}?{urlencode(request.args.to_dict() | {'cursor': cursor})}"


def json_body(batch_depth: int = 0) -> object:
    """The request's body as JSON."""
    return parse_json(request.get_data(), batch_depth)
