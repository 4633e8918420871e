"""Campaigns drawn as a lab would report them, and passed through the public `analyze`.

Nothing here comes from the calibration's own simulator, so a fault there cannot hide itself.
"""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from curtail.core.analysis import analyze
from curtail.core.arrays import Floats
from curtail.core.designs.levels import next_levels
from curtail.core.evaluation import Decision
from curtail.core.plan import Plan

TRUE = 100.0
"""Every cell's requirement, and its true quantile unless it says otherwise."""

Reports = list[dict[str, Any]]

_LAWS: dict[str, tuple[stats.rv_continuous, bool]] = {
    "normal": (stats.norm, False),
    "lognormal": (stats.norm, True),
    "weibull": (stats.gumbel_l, True),
    "exponential": (stats.gumbel_l, True),
    "logistic": (stats.logistic, False),
    "loglogistic": (stats.logistic, True),
}


@dataclass(frozen=True)
class Cell:
    """A plan, the truth that its specimens are drawn from, and how the lab reports them."""

    label: str
    plan: Mapping[str, Any]
    sigma: float
    quantile: float = TRUE
    distribution: str | None = None  # of the truth, where it is not the plan's
    withdrawn: float = 0  # the share that is taken off test, if intact, at 0.8 of the requirement
    below: float = 0  # the share of the population under the detection limit
    above: float = 0  # and the share over the run-out limit
    sorted_export: bool = False
    unannounced_inspection: float = 0  # failures come with an `after`, though the plan has none
    one_by_one: bool = False  # each result is evaluated as it comes, and the first stop counts
    levels: tuple[float, ...] = ()  # the operator climbs these, and starts over after a response
    effort: float = 1
    promised: bool = True  # false where the model is wrong on purpose
    least_right: float = 0
    least_saved: float = 0
    quick: bool = False


def outcomes(cell: Cell, part: int, runs: int) -> Floats:
    """A row for each campaign: passed, failed, missed the truth, its stop, and its full length.

    The seed comes from the cell's label and the `part`, so nobody picks it.
    """
    plan = Plan.parse(cell.plan)
    generator = np.random.default_rng([zlib.crc32(cell.label.encode()), part])
    values = _population(cell, plan, generator.random((plan.size or 0, runs)))
    rows = []
    for reports, length in _REPORTERS[plan.kind](cell, plan, values):
        decision = _decision(cell, plan, reports)
        lower = -math.inf if decision.lower is None else decision.lower
        upper = math.inf if decision.upper is None else decision.upper
        missed = not lower <= cell.quantile <= upper
        verdict = decision.verdict
        rows.append((verdict == "pass", verdict == "fail", missed, decision.at, length))
    return np.array(rows, dtype=float)


def _decision(cell: Cell, plan: Plan, reports: Reports) -> Decision:
    for count in range(1 if cell.one_by_one else len(reports), len(reports) + 1):
        decision = analyze(plan, reports[:count], checks=False).decision
        if decision.action == "stop":
            return decision
    raise AssertionError(f"a finished campaign did not stop: {cell.label}")


def _population(cell: Cell, plan: Plan, shares: Floats) -> Floats:
    """The values below which these shares of the true population lie."""
    law, log = _LAWS[cell.distribution or plan.distribution]
    offsets = cell.sigma * (law.ppf(shares) - law.ppf(plan.goal.quantile))
    return np.asarray(cell.quantile * np.exp(offsets) if log else cell.quantile + offsets)


def _life_tests(cell: Cell, plan: Plan, values: Floats) -> Iterator[tuple[Reports, float]]:
    starts = list(plan.starts.values()) or [0.0] * len(values)
    names = list(plan.starts) or [str(index) for index in range(len(values))]
    every = cell.plan.get("inspection") or cell.unannounced_inspection
    end = plan.end or math.inf
    for lives in np.maximum(values, 1e-9).T.tolist():
        timed: list[tuple[float, int, dict[str, Any]]] = []
        for index, (name, start, life) in enumerate(zip(names, starts, lives, strict=True)):
            time = math.ceil((start + life) / every) * every if every else start + life
            report = {"specimen": name, "value": time - start}
            if index < cell.withdrawn * len(names) and time > 0.8 * TRUE:
                time = 0.8 * TRUE
                report = {"specimen": name, "value": time - start, "status": "withdrawn"}
            elif cell.unannounced_inspection:
                report["after"] = time - every
            timed.append((time, 0, report))
        length = min(max(time for time, _, _ in timed), end)
        checks = {time for time, _, _ in timed if every} | {length}
        timed += [(time, 1, {"status": "intact", "value": time}) for time in checks]
        yield [entry[2] for entry in sorted(timed, key=lambda e: e[:2]) if entry[0] <= end], length


def _measurements(cell: Cell, plan: Plan, values: Floats) -> Iterator[tuple[Reports, float]]:
    with np.errstate(divide="ignore"):
        least, most = _population(cell, plan, np.array([cell.below, 1 - cell.above])).tolist()
    for sample in (np.sort(values, axis=0) if cell.sorted_export else values).T.tolist():
        read = [f"<{least}" if x < least else f">{most}" if x > most else x for x in sample]
        order = [None] * len(read) if cell.sorted_export else range(len(read))
        yield [{"value": x, "sequence": n} for x, n in zip(read, order, strict=True)], len(read)


def _trials(cell: Cell, plan: Plan, thresholds: Floats) -> Iterator[tuple[Reports, float]]:
    levels, rung = np.empty_like(thresholds), np.zeros(thresholds.shape[1], dtype=int)
    for trial in range(len(levels)):
        if plan.design:
            responded = thresholds[:trial] <= levels[:trial]
            levels[trial] = next_levels(plan.design, plan.family, levels[:trial], responded)
        else:
            levels[trial] = np.array(cell.levels)[rung]
            rung = np.where(thresholds[trial] <= levels[trial], 0, rung + 1) % len(cell.levels)
    for applied, responses in zip(
        levels.T.tolist(), (thresholds <= levels).T.tolist(), strict=True
    ):
        trials = enumerate(zip(applied, responses, strict=True))
        yield [{"sequence": n, "level": x, "response": y} for n, (x, y) in trials], len(applied)


_REPORTERS = {"life": _life_tests, "measurement": _measurements, "sensitivity": _trials}
