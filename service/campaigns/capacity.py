"""Refusing what a campaign has no room for, without the seconds that the ledger would take."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.ledger import MOST_RESULTS
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.storage.hashes import LINES_IN_A_LINK
from curtail.service.storage.ledgers import log_length
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow

_LOOKED_UP = 1000  # names; for more, all of the campaign's are read


def require_room(session: Session, row: CampaignRow, batch: Sequence[object]) -> None:
    """Refuse a batch that has too many lines which are surely new. The ledger judges the rest."""
    if row.links * LINES_IN_A_LINK + len(batch) <= MOST_RESULTS or row.plan.get("criterion"):
        return
    room = MOST_RESULTS - log_length(session, row.id, row.revision)
    if len(batch) <= room:
        return
    given = (vars(each) if isinstance(each, Result) else each for each in batch)
    adding = [each for each in given if isinstance(each, dict) and not each.get("void")]
    new = sum(each.get("specimen") is None and each.get("status") != "intact" for each in adding)
    names = {name for each in adding if _is_as_stored(name := each.get("specimen"))}
    if new <= room < new + len(names):
        stored = ResultRow.result["specimen"].as_string()
        query = select(stored).where(ResultRow.campaign_id == row.id)
        query = query.where(stored.in_(names)) if len(names) <= _LOOKED_UP else query
        new += len(names.difference(session.connection().scalars(query).all()))
    if new > room:
        message = f"a campaign holds at most {MOST_RESULTS:,} results"
        raise InputError(f"{message}, and this one has room for {room:,} more", "results")


def _is_as_stored(name: object) -> bool:
    """Whether parsing leaves a name as it is."""
    return isinstance(name, str) and name.isascii() and name.isprintable() and name == name.strip()
