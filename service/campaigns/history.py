"""A campaign's history: who did what, when and why."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.ledger import Entry, Ledger
from curtail.core.campaign.results import Result, described
from curtail.core.wording import of_group
from curtail.service.accounts.actors import Actor
from curtail.service.context import AppContext
from curtail.service.storage import chain
from curtail.service.storage.paging import MOST_ID, Page, Window
from curtail.service.storage.tables.campaigns import CampaignRow, EventRow, campaign_row
from curtail.service.views import View

EventType = Literal[
    "campaign.created",
    "campaign.edited",
    "campaign.amended",
    "campaign.closed",
    "campaign.imported",
    "campaign.described",
    "campaign.signed",
    "campaign.reopened",
    "attachment.added",
    "attachment.withdrawn",
    "results.added",
    "result.corrected",
    "result.voided",
    "decision.stop",
    "decision.retracted",
    "group.decided",
    "group.retracted",
    "specimen.failed",
    "specimen.cleared",
    "specimen.overruled",
]

Happening = tuple[EventType, dict[str, Any]]
"""The type and the details of a line that is to be written."""

_MOST_DESCRIBED = 100  # striking out a specimen may take thousands of readings with it


class Event(View):
    """A line of the history. An event that sets the plan holds it in `details.plan`."""

    id: int
    revision: int
    at: datetime
    actor: str
    actor_id: str | None
    type: EventType
    details: dict[str, Any]


def record(
    session: Session, row: CampaignRow, at: datetime, actor: Actor, type: EventType, **details: Any
) -> None:
    """Add a line, at the campaign's present revision."""
    record_all(session, row, at, actor, [(type, details)])


def record_all(
    session: Session,
    row: CampaignRow,
    at: datetime,
    actor: Actor,
    events: Iterable[Happening],
) -> list[int]:
    """Add a line for each of the events, and return their ids."""
    common = {"campaign_id": row.id, "revision": row.revision, "at": at, **actor.columns}
    lines = (common | {"type": type, "details": details} for type, details in events)
    return chain.append(session, row, EventRow, lines)


def of_results(ledger: Ledger, new: Sequence[Entry]) -> Iterator[Happening]:
    """What the history says of a batch, whose entries the ledger has just taken."""
    if added := [entry.result for entry in new if entry.action == "added"]:
        reason = next((result.reason for result in added if result.reason), None)
        yield "results.added", {"count": len(added)} | ({"reason": reason} if reason else {})
    for entry, following in zip_longest(new, new[1:]):
        result = entry.result
        if not (result.reason or entry.replaces):
            continue  # most only add to the record
        whose = {"specimen": result.specimen} | ({"group": result.group} if result.group else {})
        if entry.action == "added":
            if result.specimen and not result.is_reading and ledger.plan.test.overrules(result):
                told = whose | {"now": described(result)}
                yield "specimen.overruled", told | {"reason": result.reason}
            continue
        was = [described(ledger.entries[at].result) for at in entry.replaces[:_MOST_DESCRIBED]]
        was += [f"{more:,} more"] if (more := len(entry.replaces) - len(was)) else []
        now = _put_in_its_place(result, following, len(new)) if result.void else described(result)
        details = whose | {"was": was, "now": now, "reason": result.reason}
        yield "result.voided" if result.void else "result.corrected", details


def _put_in_its_place(void: Result, following: Entry | None, batch_size: int) -> str | None:
    """A result with no name to be found by is corrected in two lines: a void, then the new one."""
    if following is None or following.action != "added" or following.result.reason != void.reason:
        return None
    new = following.result
    if new.subject == void.subject and (new.specimen or batch_size == 2):
        return described(new)
    whose = (new.specimen or "no specimen") + of_group(new.group)
    return f"{whose}, {described(new)}" if batch_size == 2 else None


def listed(ctx: AppContext, campaign_id: int, window: Window) -> Page[Event]:
    """The history, oldest first."""
    with ctx.reading() as session:
        query = select(EventRow).where(
            EventRow.campaign_id == campaign_row(session, campaign_id).id
        )
        rows = session.scalars(window.of(query, EventRow.id))
        return window.page([Event.model_validate(row) for row in rows])


def told(session: Session, campaign_id: int) -> list[Event]:
    """The history, oldest first, less the arrival of results while the campaign was open."""
    mine = select(EventRow).where(EventRow.campaign_id == campaign_id).order_by(EventRow.id)
    rows = list(session.scalars(mine.where(EventRow.type != "results.added")))
    turns = [row for row in rows if row.type in ("campaign.closed", "campaign.reopened")]
    for turn, following in zip_longest(turns, turns[1:]):
        if turn.type == "campaign.closed":
            meanwhile = EventRow.id.between(turn.id, following.id if following else MOST_ID)
            rows += session.scalars(mine.where(EventRow.type == "results.added", meanwhile))
    return [Event.model_validate(row) for row in sorted(rows, key=lambda row: row.id)]


def closing(events: Sequence[Event]) -> Event | None:
    """The event that closed the campaign, unless it is open."""
    last = latest(events, "campaign.closed", "campaign.reopened")
    return last if last and last.type == "campaign.closed" else None


def latest(events: Sequence[Event], *types: EventType) -> Event | None:
    """The last event of any of these types."""
    return next((event for event in reversed(events) if event.type in types), None)


def made_here(events: Sequence[Event]) -> list[Event]:
    """The events, less any that came with an import. Their ids mean nothing in this database."""
    imported = latest(events, "campaign.imported")
    return [event for event in events if imported is None or event.id > imported.id]
