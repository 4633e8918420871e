"""Recomputing stored evaluations from the log, as an auditor would."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import select

from curtail.core.analysis import evaluate
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rule import Calibration
from curtail.service.context import AppContext
from curtail.service.storage.ledgers import load_entries
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    EventRow,
    campaign_row,
)

TOLERANCE = 1e-6
"""The relative difference below which numbers agree. Solvers' last digits vary by machine."""

# Sentences and warnings are left out: a new version may word them better.
_COMPARED = {
    "decision": ("action", "verdict", "at", "lower", "upper"),
    "target": ("value", "lower", "upper"),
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


def recompute(ctx: AppContext, evaluation_id: int) -> Recomputed:
    """Evaluate the plan and the results of that revision again, with the stored boundaries."""
    with ctx.reading() as session:
        row = session.get_one(EvaluationRow, evaluation_id)
        campaign = session.get_one(CampaignRow, row.campaign_id)
        plan = session.scalar(
            select(EventRow.details["plan"])
            .where(EventRow.campaign_id == campaign.id, EventRow.revision <= row.revision)
            .where(EventRow.details["plan"].as_string().is_not(None))
            .order_by(EventRow.revision.desc(), EventRow.id.desc())
            .limit(1)
        )
        try:
            entries = load_entries(session, campaign.id, row.revision)
            ledger = Ledger(Plan.parse(plan), entries)
            calibration = Calibration.parse(row.calibration)
            today = evaluate(ledger.plan, ledger.in_force(), calibration, checks=False).to_dict()
        except ValueError as error:
            differences = [f"it cannot be recomputed: {' '.join(str(error).split())}"]
        else:
            differences = list(_differences(row.evaluation, today))
            verdict = today["decision"]["verdict"]
            if campaign.evaluated_revision == row.revision and campaign.verdict != verdict:
                differences.append(f"the campaign's verdict is {campaign.verdict}, not {verdict}")
    return Recomputed(campaign.id, row.revision, row.version, differences)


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
