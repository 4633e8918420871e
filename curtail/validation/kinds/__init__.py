"""Simulated specimens as a lab would report them, for each kind of test.

Nothing here comes from the calibration's own simulator, so a fault there cannot hide itself.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.sensitivity.designs.levels import next_levels
from curtail.validation.cell import TRUE, Cell, Reports
from curtail.validation.kinds.operators import OPERATORS, staying


def reports_of(cell: Cell, plan: Plan, values: Floats) -> Iterator[tuple[Reports, float]]:
    """For each column of true values, the results of the whole test, and its length."""
    return _REPORTERS[plan.kind](cell, plan, values)


def reported(plan: Plan, values: Floats, until: float = math.inf) -> Reports:
    """What a lab would have reported of one test by a time, or by a count of results."""
    [(reports, length)] = reports_of(Cell("", plan.to_dict(), 1), plan, values[:, None])
    return cut_at(plan, reports, min(until, length))


def cut_at(plan: Plan, reports: Reports, at: float) -> Reports:
    """The results up to a time, which is then checked, or up to a count."""
    if plan.test.sequenced:
        return reports[: int(at)]
    return [*(r for r in reports if r["value"] <= at), {"status": "intact", "value": at}]


def _life_tests(cell: Cell, plan: Plan, values: Floats) -> Iterator[tuple[Reports, float]]:
    starts = list(plan.starts.values()) or [0.0] * len(values)
    names = list(plan.starts) or [str(index) for index in range(len(values))]
    every = cell.plan.get("inspection") or cell.unannounced_inspection
    end = plan.end or math.inf
    for lives in np.maximum(values, 1e-9).T.tolist():
        timed: list[tuple[float, int, dict[str, Any]]] = []
        for index, (name, start, life) in enumerate(zip(names, starts, lives, strict=True)):
            due = math.ceil((start + life) / every) * every if every else start + life
            time = min(due, end) if start + life <= end else due  # the end is an inspection too
            report = {"specimen": name, "value": time - start}
            if index < cell.withdrawn * len(names) and time > 0.8 * TRUE:
                time = 0.8 * TRUE
                report = {"specimen": name, "value": time - start, "status": "withdrawn"}
            elif cell.unannounced_inspection:
                report["after"] = due - every
            timed.append((time, 0, report))
        length = min(max(time for time, _, _ in timed), end)
        checks = {time for time, _, _ in timed if every} | {length}
        timed += [(time, 1, {"status": "intact", "value": time}) for time in checks]
        yield [entry[2] for entry in sorted(timed, key=lambda e: e[:2]) if entry[0] <= end], length


def _measurements(cell: Cell, plan: Plan, values: Floats) -> Iterator[tuple[Reports, float]]:
    with np.errstate(divide="ignore"):
        least, most = cell.population(plan, np.array([cell.below, 1 - cell.above])).tolist()
    for sample in (np.sort(values, axis=0) if cell.sorted_export else values).T.tolist():
        read = [f"<{least}" if x < least else f">{most}" if x > most else x for x in sample]
        order = [None] * len(read) if cell.sorted_export else range(len(read))
        yield [{"value": x, "sequence": n} for x, n in zip(read, order, strict=True)], len(read)


def _trials(cell: Cell, plan: Plan, thresholds: Floats) -> Iterator[tuple[Reports, float]]:
    levels, rung = np.empty_like(thresholds), np.zeros(thresholds.shape[1], dtype=int)
    if cell.operator:
        start = cell.population(plan, np.array(0.5)) + 0.6
        levels = start + OPERATORS[cell.operator](thresholds - start)
    for trial in range(0 if cell.operator else len(levels)):
        if plan.design:
            responded = thresholds[:trial] <= levels[:trial]
            levels[trial] = next_levels(
                plan.design, plan.family, levels[:trial], responded, quantile=plan.goal.quantile
            )
        elif cell.stays:
            levels[trial] = staying(levels[:trial], thresholds[:trial], cell.stays)
        else:
            levels[trial] = np.array(cell.levels)[rung]
            rung = np.where(thresholds[trial] <= levels[trial], 0, rung + 1) % len(cell.levels)
    for applied, responses in zip(
        levels.T.tolist(), (thresholds <= levels).T.tolist(), strict=True
    ):
        trials = enumerate(zip(applied, responses, strict=True))
        yield [{"sequence": n, "level": x, "response": y} for n, (x, y) in trials], len(applied)


_REPORTERS = {"life": _life_tests, "measurement": _measurements, "sensitivity": _trials}

"""Each takes the arguments of `reports_of`."""
