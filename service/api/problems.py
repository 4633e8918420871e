"""Errors as RFC 9457 problem documents."""

from dataclasses import asdict
from http import HTTPStatus

from flask import Response
from werkzeug.exceptions import HTTPException

from curtail.core.errors import ConflictError, InputError
from curtail.service.errors import NotFoundError, TooLargeError
from curtail.service.views import View


class Place(View):
    """One fault: in a field of the request, or in a row and column of a file."""

    message: str
    field: str | None
    row: int | None
    column: str | None


class Problem(View):
    """What went wrong, and what to do."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Place]


def status_of(error: InputError) -> int:
    """The HTTP status of a refusal."""
    kinds = (NotFoundError, 404), (ConflictError, 409), (TooLargeError, 413)
    return next((status for kind, status in kinds if isinstance(error, kind)), 422)


def problem(error: InputError | HTTPException) -> Response:
    """The answer to a request that failed."""
    if isinstance(error, InputError):
        status, detail, headers = status_of(error), str(error), []
        places = [Place(**asdict(fault)) for fault in error.faults]
    else:
        status, detail, places = error.code or 500, error.description or "", []
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=places)
    return Response(document.model_dump_json(), status, headers, "application/problem+json")
