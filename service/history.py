"""A campaign's history: who did what, when and why."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import bindparam, insert, select
from sqlalchemy.orm import Session

from curtail.service.errors import NotFoundError
from curtail.service.lab import Lab
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.campaigns import CampaignRow, EventRow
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

_ROW = select(CampaignRow).where(CampaignRow.id == bindparam("id"))
_LOCKED = _ROW.with_for_update(key_share=True).execution_options(populate_existing=True)
_NEW_LINE = insert(EventRow).inline()


class Event(View):
    """A line of the history. An event that sets the plan holds it in `details.plan`."""

    id: int
    revision: int
    at: datetime
    actor: str
    type: EventType
    details: dict[str, Any]


def campaign_row(session: Session, campaign_id: int, lock: bool = False) -> CampaignRow:
    """The campaign's row. With `lock`, other writers of the campaign wait for this transaction."""
    row = session.scalar(_LOCKED if lock else _ROW, {"id": campaign_id})
    if row is None:
        raise NotFoundError(f"there is no campaign {campaign_id}")
    return row


def record(
    session: Session, row: CampaignRow, at: datetime, actor: str, type: EventType, **details: Any
) -> None:
    """Add a line, at the campaign's present revision."""
    line = {"campaign_id": row.id, "revision": row.revision, "at": at, "actor": actor}
    session.connection().execute(_NEW_LINE, line | {"type": type, "details": details})


def listed(lab: Lab, campaign_id: int, window: Window) -> Page[Event]:
    """The history, oldest first."""
    with lab.reading() as session:
        query = select(EventRow).where(
            EventRow.campaign_id == campaign_row(session, campaign_id).id
        )
        rows = session.scalars(window.of(query, EventRow.id))
        return window.page([Event.model_validate(row) for row in rows])
