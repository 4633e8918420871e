"""What an auditor would ask: is the record as it was written, and do its decisions recompute?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from curtail.core.analysis import evaluate
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rule import Calibration
from curtail.service.campaigns import history
from curtail.service.context import AppContext
from curtail.service.storage import chain
from curtail.service.storage.ledgers import load_entries
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    EventRow,
    LinkRow,
    campaign_row,
)

TOLERANCE = 1e-6
"""The relative difference below which numbers agree. Solvers' last digits vary by machine."""

# Sentences and warnings are left out: a new version may word them better.
_COMPARED = {
    "decision": ("action", "verdict", "at", "lower", "upper"),
    "target": ("value", "lower", "upper"),
}

_ROWS = {
    "results": "the result at position {}",
    "events": "line {} of the history",
    "evaluations": "the evaluation of revision {}",
    "signatures": "signature {}",
    "attachments": "attachment {}",
    "links": "link {} of the chain",
    "campaigns": "the row of campaign {}",
}


@dataclass(frozen=True)
class Recomputed:
    """One stored evaluation, and how today's differs from it, if it does."""

    campaign: int
    revision: int
    version: str
    differences: list[str]


def stored(ctx: AppContext, campaign_id: int | None = None) -> list[int]:
    """The ids of the evaluations of one campaign, or of all."""
    query = select(EvaluationRow.id).order_by(EvaluationRow.campaign_id, EvaluationRow.revision)
    with ctx.reading() as session:
        if campaign_id is not None:
            row = campaign_row(session, campaign_id)
            query = query.where(EvaluationRow.campaign_id == row.id)
        return list(session.scalars(query))


def tampering(session: Session, campaign_id: int) -> Iterator[str]:
    """A clause for each row of the campaign's record that is not as it was written."""
    sound = True
    for table, key, how in chain.breaches(session, campaign_id):
        sound = False
        yield f"{_ROWS[table].format(key)} was {how} (table {table})"
    if sound:
        try:
            columns = _unsupported(session, campaign_row(session, campaign_id))
        except ValueError:
            columns = ["row"]
        yield from (f"the campaign's {name} was altered (table campaigns)" for name in columns)


def has_hash(session: Session, printed: str, campaign_id: int | None = None) -> int | None:
    """The campaign whose chain has this hash, if any has."""
    query = select(LinkRow.campaign_id).where(LinkRow.hash == printed)
    return session.scalar(query.where(LinkRow.campaign_id == campaign_id) if campaign_id else query)


def recompute(ctx: AppContext, evaluation_id: int) -> Recomputed:
    """Evaluate the plan and the results of that revision again, with the stored boundaries."""
    which = select(EvaluationRow.campaign_id, EvaluationRow.revision, EvaluationRow.version)
    with ctx.reading() as session:
        named = session.execute(which.where(EvaluationRow.id == evaluation_id)).one()
        try:
            differences = _recomputed(session, session.get_one(EvaluationRow, evaluation_id))
        except (ValueError, LookupError, TypeError) as error:  # a row may have been tampered with
            differences = [f"it cannot be recomputed: {' '.join(str(error).split())}"]
    return Recomputed(named.campaign_id, named.revision, named.version, differences)


def _recomputed(session: Session, row: EvaluationRow) -> list[str]:
    campaign = campaign_row(session, row.campaign_id)
    ledger = Ledger(
        Plan.parse(_plan_at(history.told(session, campaign.id), row.revision)),
        load_entries(session, campaign.id, row.revision),
    )
    calibration = Calibration.parse(row.calibration)
    today = evaluate(ledger.plan, ledger.in_force(), calibration, checks=False).to_dict()
    differences, verdict = list(_differences(row.evaluation, today)), today["decision"]["verdict"]
    if campaign.evaluated_revision == row.revision and campaign.verdict != verdict:
        differences.append(f"the campaign's verdict is {campaign.verdict}, not {verdict}")
    return differences


def _plan_at(events: Sequence[history.Event], revision: int) -> object:
    plans = (each.details.get("plan") for each in reversed(events) if each.revision <= revision)
    return next(filter(None, plans), None)


def _unsupported(session: Session, row: CampaignRow) -> list[str]:
    """The columns of the campaign's own row, which is not chained, that its logs contradict."""
    events = history.told(session, row.id)
    ours = history.made_here(events)
    revision = session.scalar(
        select(func.max(EventRow.revision)).where(EventRow.campaign_id == row.id)
    )
    evaluations = select(EvaluationRow).where(EvaluationRow.campaign_id == row.id)
    last = session.scalar(evaluations.order_by(EvaluationRow.revision.desc()).limit(1))
    signing = history.latest(ours, "campaign.signed", "campaign.reopened")
    agrees = {
        "revision": row.revision == revision,
        "evaluated_revision": row.evaluated_revision == (last.revision if last else None),
        "verdict": row.verdict == (last.evaluation["decision"].get("verdict") if last else None),
        "signed_at": bool(row.signed_at) == bool(signing and signing.type == "campaign.signed"),
        "amended": row.amended or not history.latest(ours, "campaign.amended"),
    }
    if last and last.revision == row.revision:
        boundaries = Calibration.parse(last.calibration)
        agrees["calibration"] = Calibration.parse(row.calibration) == boundaries
        agrees["rule"] = row.rule == boundaries.id
    # An imported campaign's history was written elsewhere, and may not account for its state.
    if history.latest(ours, "campaign.created", "campaign.closed", "campaign.reopened"):
        closed = history.closing(ours) is not None
        agrees["state"] = (row.state == "closed") == bool(row.closed_at) == closed
    imported = history.latest(events, "campaign.imported")
    if plan := _plan_at([imported, *ours] if imported else ours, revision or 0):
        stated = Plan.parse(plan)
        agrees["plan"] = Plan.parse(row.plan).to_dict() == stated.to_dict()
        agrees["name"] = row.name == stated.name
        agrees["reference"] = row.reference == stated.reference
    return [column for column, does in agrees.items() if not does]


def _differences(then: Json, today: Json) -> Iterator[str]:
    for part, fields in _COMPARED.items():
        # A bound near zero is compared on the scale of its neighbours.
        bounds = (then[part].get(side) or 0 for side in ("lower", "upper"))
        slack = TOLERANCE * min(1, sum(map(abs, bounds)))
        for field in fields:
            old, new = then[part].get(field), today[part][field]
            if isinstance(old, float) and isinstance(new, float):
                same = math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=slack)
            else:
                same = old == new
            if not same:
                yield f"{part}.{field} was {old}, and is now {new}"
