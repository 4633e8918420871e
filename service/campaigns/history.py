"""A campaign's history: who did what, when and why."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from curtail.service.accounts.actors import Actor
from curtail.service.context import AppContext
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.campaigns import CampaignRow, EventRow, campaign_row
from curtail.service.views import View

EventType = Literal[
    "campaign.created",
    "campaign.edited",
    "campaign.amended",
    "campaign.closed",
    "campaign.imported",
    "results.added",
    "result.corrected",
    "result.voided",
    "decision.stop",
    "decision.retracted",
]

_NEW_LINE = insert(EventRow).inline()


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
    line = {"campaign_id": row.id, "revision": row.revision, "at": at, **actor.columns}
    session.connection().execute(_NEW_LINE, line | {"type": type, "details": details})


def listed(ctx: AppContext, campaign_id: int, window: Window) -> Page[Event]:
    """The history, oldest first."""
    with ctx.reading() as session:
        query = select(EventRow).where(
            EventRow.campaign_id == campaign_row(session, campaign_id).id
        )
        rows = session.scalars(window.of(query, EventRow.id))
        return window.page([Event.model_validate(row) for row in rows])
