"""Refusing what a campaign has no room for, without the seconds that the ledger would take."""

from collections.abc import Callable, Hashable, Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from curtail.core.campaign.ledger import MOST_READINGS, MOST_RESULTS
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.context import AppContext
from curtail.service.storage.hashes import LINES_IN_A_LINK
from curtail.service.storage.ledgers import log_length
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow


def require_room(
    ctx: AppContext, session: Session, row: CampaignRow, batch: Sequence[object]
) -> None:
    """Refuse a batch that has too many lines which are surely new. The ledger judges the rest."""
    most = MOST_READINGS if row.plan.get("criterion") else MOST_RESULTS
    if row.links * LINES_IN_A_LINK + len(batch) <= most:
        return
    room = most - log_length(session, row.id, row.revision)
    if len(batch) <= room:
        return
    if row.plan.get("criterion"):
        _require_room_for_readings(ctx, session, row, batch)
    else:
        _require_room_for_results(session, row, batch, room)


def _require_room_for_results(
    session: Session, row: CampaignRow, batch: Sequence[object], room: int
) -> None:
    given = (vars(each) if isinstance(each, Result) else each for each in batch)
    adding = [each for each in given if isinstance(each, dict) and not each.get("void")]
    new = sum(each.get("specimen") is None and each.get("status") != "intact" for each in adding)
    names = {name for each in adding if _is_as_stored(name := each.get("specimen"))}
    if new <= room < new + len(names):
        stored = func.aggregate_strings(ResultRow.result["specimen"].as_string(), "\n")
        text = session.scalar(select(stored).where(ResultRow.campaign_id == row.id)) or ""
        new += len(names.difference(text.split("\n")))
    if new > room:
        raise _no_room(f"{MOST_RESULTS:,} results", room)


def _require_room_for_readings(
    ctx: AppContext, session: Session, row: CampaignRow, batch: Sequence[object]
) -> None:
    plan = Plan.parse(row.plan)
    if not ctx.ledgers.holds(row.id):  # reading so long a log takes seconds
        ages = select(ResultRow.result["age"].as_float()).where(ResultRow.campaign_id == row.id)
        age = ages.subquery().c[0]
        stored, latest = session.execute(select(func.count(age), func.max(age))).one()
        _refuse_excess_readings(plan, batch, stored, lambda x: (x.age or 0) > (latest or 0))
    ledger = ctx.ledgers.take(session, row)
    _refuse_excess_readings(plan, batch, ledger.reading_lines, lambda x: not ledger.has_had(x))


def _refuse_excess_readings(
    plan: Plan, batch: Sequence[object], stored: int, is_new: Callable[[Result], bool]
) -> None:
    room, new = MOST_READINGS - stored, set[Hashable]()
    for given in batch:
        try:
            result = plan.test.admit(Result.parse(given))
        except InputError:
            return
        if result.is_reading and not result.void and is_new(result):
            new.add((result.subject, result.age))
        if len(new) > room:
            raise _no_room(f"{MOST_READINGS:,} readings", room)


def _no_room(most: str, room: int) -> InputError:
    message = f"a campaign holds at most {most}, and this one has room for {room:,} more"
    return InputError(message, "results")


def _is_as_stored(name: object) -> bool:
    """Whether parsing leaves a name as it is."""
    return isinstance(name, str) and name.isascii() and name.isprintable() and name == name.strip()
