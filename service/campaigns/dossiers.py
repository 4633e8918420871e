"""All that is on file about a campaign beside its plan, its results and its evaluations."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from curtail.service.accounts.actors import Actor, label
from curtail.service.campaigns import attachments, details, history, signatures
from curtail.service.campaigns.attachments import Attachment
from curtail.service.campaigns.details import Details
from curtail.service.campaigns.signatures import Signature
from curtail.service.context import AppContext
from curtail.service.report.events import HistoryLine, history_lines
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow, campaign_row
from curtail.service.views import View

_OF_RESULTS = "results.added", "result.corrected", "result.voided"


class LateChange(View):
    """The latest change to the results of a closed campaign, and the verdict it was closed with."""

    at: datetime
    by: str
    verdict_at_closing: str | None


@dataclass(frozen=True)
class Dossier:
    """A campaign's history, attachments and signatures at one moment, and its last hash then."""

    events: Sequence[history.Event]
    attachments: Sequence[Attachment]
    signatures: Sequence[Signature]
    last_hash: str

    @cached_property
    def lines(self) -> list[HistoryLine]:
        """The history in words."""
        return list(history_lines(self.events))

    @property
    def details(self) -> Details:
        """The customer, the test method and the item."""
        return details.latest(self.events)

    @property
    def signatures_in_force(self) -> list[Signature]:
        """The signatures that no reopening has superseded."""
        return [each for each in self.signatures if each.superseded_by is None]

    @property
    def attachments_in_force(self) -> list[Attachment]:
        """The attachments that have not been withdrawn."""
        return [each for each in self.attachments if each.withdrawn_at is None]

    @property
    def late_change(self) -> LateChange | None:
        """What became of the results since the campaign was closed, if anything did."""
        if (closing := history.closing(self.events)) is None:
            return None
        verdict, latest = closing.details.get("verdict"), None
        for event in (each for each in self.events if each.id > closing.id):
            if event.type in _OF_RESULTS:
                latest = event
            elif event.type.startswith("decision.") and latest is None:
                # The campaign was closed before its last results had been evaluated.
                verdict = event.details["decision"].get("verdict")
        if latest is None:
            return None
        by = label(latest.actor, latest.actor_id)
        return LateChange(at=latest.at, by=by, verdict_at_closing=verdict)


def get(ctx: AppContext, campaign_id: int) -> Dossier:
    """The campaign's dossier as it stands."""
    with ctx.reading() as session:
        return read(session, campaign_row(session, campaign_id))


def read(session: Session, row: CampaignRow) -> Dossier:
    """The same, inside a transaction."""
    events = history.told(session, row.id)
    return Dossier(
        events,
        attachments.of(session, row.id, events),
        signatures.of(session, row.id, events),
        row.last_hash,
    )


def operators(session: Session, campaign_id: int) -> list[Actor]:
    """Whoever entered, corrected or struck out a result, in the order in which they began."""
    who = ResultRow.actor_id, ResultRow.actor
    query = select(*who).where(ResultRow.campaign_id == campaign_id).group_by(*who)
    found = session.execute(query.order_by(func.min(ResultRow.position)))
    return [Actor(actor_id or "", name) for actor_id, name in found]
