"""Errors as RFC 9457 problem documents."""

import errno
import logging
import traceback
from dataclasses import asdict
from http import HTTPStatus

from flask import Response
from sqlalchemy import exc
from werkzeug.exceptions import HTTPException

from curtail.core.errors import ConflictError, InputError
from curtail.service.errors import (
    BusyError,
    ForbiddenError,
    NotFoundError,
    TooLargeError,
    TooSoonError,
    UnwantedError,
)
from curtail.service.limits import LARGEST_BODY
from curtail.service.monitoring.logs import request_id
from curtail.service.views import View

log = logging.getLogger(__name__)

_STATUSES = {
    ForbiddenError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    TooLargeError: 413,
    TooSoonError: 429,
}
_REWORDED = {
    404: "Nothing has this address. Ids are whole numbers, and /openapi.json lists the routes.",
    405: "This address does not take this method. The header Allow lists those that it takes.",
    413: f"A request's body holds at most {LARGEST_BODY // 2**20} MiB. Split it.",
}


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
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)


def explained(error: Exception) -> Problem:
    """What to tell whoever made the request. A fault of the service's own goes to the log."""
    traceback.clear_frames(error.__traceback__)  # or a cycle keeps all that was read
    places = []
    if isinstance(error, InputError):
        status, detail = status_of(error), str(error)
        places = [Place(**asdict(fault)) for fault in error.faults]
    elif isinstance(error, HTTPException):
        status = error.code or 500
        stock = error.description == type(error).description
        detail = (stock and _REWORDED.get(status)) or error.description or ""
    elif isinstance(error, BusyError):
        status, detail = 429, f"{error} Send the request again when one has been answered."
    elif isinstance(error, UnwantedError):
        status, detail = 503, "The work was broken off. Send the request again, and wait for it."
    elif cause := outage(error):
        log.error("%s: %s", cause, getattr(error, "orig", error))
        status, detail = 503, f"{cause.capitalize()}. Send the request again later."
    else:
        log.error("the request failed", exc_info=error)
        status = 500
        detail = f"This is a fault in Curtail. Its log has more, under {request_id.get()}."
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=places)


def outage(error: Exception) -> str | None:
    """What is wrong with the storage, if that is what the error means."""
    inner = getattr(error, "orig", error)
    if (
        getattr(inner, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(inner, "sqlite_errorname", None) == "SQLITE_FULL"
        or getattr(inner, "sqlstate", None) == "53100"
    ):
        return "the server's disk is full"
    read_only = getattr(inner, "sqlstate", None) == "25006"  # a standby, after a failover
    if read_only or isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError):
        return "the database is not available"
    return None


def problem(error: Exception) -> Response:
    """The answer to a request that failed."""
    document = explained(error)
    headers = dict(error.get_headers()) if isinstance(error, HTTPException) else {}
    headers["Content-Type"] = "application/problem+json"
    if document.status == 503 or isinstance(error, BusyError):
        headers.setdefault("Retry-After", "5")
    elif isinstance(error, TooSoonError):
        headers["Retry-After"] = str(error.seconds)
    return Response(document.model_dump_json(), document.status, headers)
