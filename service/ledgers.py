"""Reading a campaign's ledger back from its rows."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.ledger import Entry, Ledger
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow


def load_entries(session: Session, campaign_id: int, revision: int) -> list[Entry]:
    """The lines of the log as it stood at `revision`."""
    rows = session.execute(
        select(ResultRow.result, ResultRow.replaces)
        .where(ResultRow.campaign_id == campaign_id, ResultRow.revision <= revision)
        .order_by(ResultRow.position)
    )
    return [Entry(Result.model_validate(result), tuple(replaces)) for result, replaces in rows]


def load_ledger(session: Session, row: CampaignRow) -> Ledger:
    """The campaign's ledger as it stands."""
    return Ledger(Plan.parse(row.plan), load_entries(session, row.id, row.revision))
