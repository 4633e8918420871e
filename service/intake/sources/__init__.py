"""Sources of results that workers poll, and the alert when one keeps failing."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session
from urllib3.util import parse_url

from curtail.core.errors import ConflictError, InputError
from curtail.service import alerts, outbound
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.intake import mappings
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.jobs import Task
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.storage.tables.intake import SourceRow
from curtail.service.views import View

POLL = Task("poll", "intake")

ALERT_AFTER = 3
"""Failed polls in a row."""

_WHICH_SAMPLES = ("url", "campaign", "batch", "query")
_IN_USE = select(SourceRow).where(SourceRow.removed_at.is_(None))


class Source(View):
    """A source, without its password. `accepted` counts all the results that it has brought."""

    id: int
    name: str
    type: Literal["folder", "senaite"]
    place: str
    settings: dict[str, Any]
    state: Literal["new", "ok", "failing"]
    created_at: datetime
    polled_at: datetime | None
    accepted: int
    failures: int
    error: str | None
    warnings: tuple[str, ...] = ()


def create(ctx: AppContext, request: SourceRequest, actor: str) -> Source:
    """Start polling a source."""
    _require_reachable(ctx, request)
    with ctx.writing() as session:
        row = SourceRow(memory={}, created_at=ctx.now(), accepted=0, failures=0)
        return _adopt(ctx, session, row, request, actor)


def replace(ctx: AppContext, source_id: int, request: SourceRequest, actor: str) -> Source:
    """Change a source. Its password may be left out while its site stays the same."""
    _require_reachable(ctx, request)
    with ctx.writing() as session:
        row = _row(session, source_id, lock=True)
        if row.settings.get("url") != request.url:
            row.password = None
        same_samples = all(row.settings.get(x) == request.to_dict().get(x) for x in _WHICH_SAMPLES)
        row.memory = {"followed": row.memory.get("followed", [])} if same_samples else {}
        return _adopt(ctx, session, row, request, actor)


def vetted_password(ctx: AppContext, request: SourceRequest, source_id: int | None) -> str | None:
    """The password that these settings would use; `InputError` if they could not be saved."""
    _require_reachable(ctx, request)
    with ctx.reading() as session:
        row = None if source_id is None else _row(session, source_id)
        kept = row.password if row and row.settings.get("url") == request.url else None
        _require_possible(session, request, source_id, request.password or kept)
    return request.password or kept


def settings_of(ctx: AppContext, source_id: int) -> SourceRequest:
    """A source's settings, without its password."""
    return SourceRequest.parse(get(ctx, source_id).settings)


def get(ctx: AppContext, source_id: int) -> Source:
    """One source."""
    with ctx.reading() as session:
        return _source(_row(session, source_id))


def listed(ctx: AppContext, window: Window) -> Page[Source]:
    """The sources in use, oldest first."""
    with ctx.reading() as session:
        return window.page([_source(r) for r in session.scalars(window.of(_IN_USE, SourceRow.id))])


def remove(ctx: AppContext, source_id: int) -> None:
    """Stop polling a source, and forget its password. Its results stay."""
    with ctx.writing() as session:
        row = _row(session, source_id, lock=True)
        row.removed_at, row.password = ctx.now(), None


def poll_now(ctx: AppContext, source_id: int) -> Source:
    """Have a worker poll a source without waiting for its turn."""
    with ctx.writing() as session:
        row = _row(session, source_id)
        POLL.request(session, row.id, ctx.now())
        return _source(row)


def report(
    ctx: AppContext, polled: SourceRow, accepted: int, memory: Json, error: str | None
) -> None:
    """Keep the outcome of a poll. A run of failures raises one alert, however long it lasts."""
    with ctx.writing() as session:
        row = session.get_one(SourceRow, polled.id, with_for_update=True)
        row.accepted, row.polled_at, row.error = row.accepted + accepted, ctx.now(), error
        if row.settings == polled.settings:
            row.memory = memory
        if error is None:
            row.failures, row.failing_since = 0, None
            return
        row.failures, row.failing_since = row.failures + 1, row.failing_since or ctx.now()
        if row.failures >= ALERT_AFTER:
            news = f"has failed {row.failures} times in a row: {error}"
            announce(ctx, session, row, f"since {row.failing_since:%Y-%m-%d %H:%M:%S.%f}", news)


def announce(ctx: AppContext, session: Session, row: SourceRow, cause: str, news: str) -> None:
    """Raise the alert that results from this source are not getting in."""
    name = row.settings["name"]
    data = {
        "source": {"id": row.id, "name": name, "type": row.settings["type"]},
        "message": f"The source {name!r} {news}",
    }
    campaign = session.get(CampaignRow, row.settings.get("campaign", 0))
    alerts.announce(ctx, session, "source.failing", f"source {row.id} {cause}", data, campaign)


def _require_reachable(ctx: AppContext, request: SourceRequest) -> None:
    if request.url and outbound.is_link_local(str(parse_url(request.url).host).strip("[]")):
        raise InputError(outbound.LINK_LOCAL, "url")
    if isinstance(request.mapping, str):
        mappings.resolve(ctx, request.mapping)


def _require_possible(
    session: Session, request: SourceRequest, source_id: int | None, password: str | None
) -> None:
    if request.campaign is not None and session.get(CampaignRow, request.campaign) is None:
        raise InputError(f"there is no campaign {request.campaign}", "campaign")
    for other in session.scalars(_IN_USE).all() if request.path else ():
        same = other.settings.get("path", "").rstrip("/\\") == request.place.rstrip("/\\")
        if same and other.id != source_id and "path" in other.settings:
            raise ConflictError(f"source {other.id} watches this folder already", "path")
    if request.type == "senaite" and password is None:
        raise InputError("is required for a new site", "password")


def _adopt(
    ctx: AppContext, session: Session, row: SourceRow, request: SourceRequest, actor: str
) -> Source:
    password = request.password or row.password
    _require_possible(session, request, row.id, password)
    row.settings, row.password, row.actor = request.to_dict(), password, actor
    session.add(row)
    session.flush()
    POLL.request(session, row.id, ctx.now())
    return _source(row)


def _row(session: Session, source_id: int, lock: bool = False) -> SourceRow:
    query = _IN_USE.where(SourceRow.id == source_id)
    if (row := session.scalar(query.with_for_update() if lock else query)) is None:
        raise NotFoundError(f"there is no source {source_id}")
    return row


def _source(row: SourceRow) -> Source:
    request, error = SourceRequest.parse(row.settings), row.error or row.memory.get("refused")
    error = error or row.memory.get("held")
    return Source(
        id=row.id,
        name=request.name,
        type=request.type,
        place=request.place,
        settings=row.settings,
        state="failing" if error else "ok" if row.polled_at else "new",
        created_at=row.created_at,
        polled_at=row.polled_at,
        accepted=row.accepted,
        failures=row.failures,
        error=error,
        warnings=tuple(filter(None, [*request.warnings, row.memory.get("warning")])),
    )
