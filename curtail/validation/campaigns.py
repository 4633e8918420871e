"""Campaigns drawn as a lab would report them, and passed through the public `analyze`."""

import math
import zlib
from collections.abc import Iterator

import numpy as np

from curtail.core.analysis import analyze
from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision
from curtail.core.campaign.plan import Plan
from curtail.validation import comparisons
from curtail.validation.cell import Cell, Reports
from curtail.validation.kinds import reports_of


def outcomes(cell: Cell, part: int, runs: int) -> Floats:
    """A row for each campaign: passed, failed, missed the truth, its stop, and its full length.

    The seed comes from the cell's label and the `part`, so nobody picks it.
    """
    plan = Plan.parse(cell.plan)
    generator = np.random.default_rng([zlib.crc32(cell.label.encode()), part])
    if cell.groups:
        return comparisons.outcomes(cell, plan, generator, runs)
    values = cell.population(plan, generator.random((plan.size or 0, runs)))
    if cell.mean_limit:
        return _mean_outcomes(cell, plan, values)
    rows = []
    for decision, used, length in _stops(cell, plan, values, generator):
        lower = -math.inf if decision.lower is None else decision.lower
        upper = math.inf if decision.upper is None else decision.upper
        missed = not lower <= cell.quantile <= upper
        verdict = decision.verdict
        rows.append((verdict == "pass", verdict == "fail", missed, used, length))
    return np.array(rows, dtype=float)


def _mean_outcomes(cell: Cell, plan: Plan, values: Floats) -> Floats:
    """A limit that does not exist claims nothing, and so cannot miss."""
    mean, side, rows = cell.mean(plan), 1 if cell.mean_limit == "lower" else -1, []
    for reports, length in reports_of(cell, plan, values):
        limit = analyze(plan, reports, checks=False).methods["mean_limits"].get(cell.mean_limit)
        rows.append((0, 0, limit is not None and side * (limit - mean) > 0, length, length))
    return np.array(rows, dtype=float)


def _stops(
    cell: Cell, plan: Plan, values: Floats, generator: np.random.Generator
) -> Iterator[tuple[Decision, float | None, float]]:
    """Each campaign's first stop, how far it had run by then, and its full length."""
    if cell.rounds:
        yield from (cell.rounds.first_verdict(plan, lives, generator) for lives in values.T)
        return
    for reports, length in reports_of(cell, plan, values):
        decision = _decision(cell, plan, reports)
        yield decision, decision.at, length


def _decision(cell: Cell, plan: Plan, reports: Reports) -> Decision:
    for count in range(1 if cell.one_by_one else len(reports), len(reports) + 1):
        decision = analyze(plan, reports[:count], checks=False).decision
        if decision.action == "stop":
            return decision
    raise AssertionError(f"a finished campaign did not stop: {cell.label}")
