"""Boundaries that keep the promise however often anyone looks, found by simulating the rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from curtail.core.sequential.boundaries import just_above
from curtail.core.sequential.looks import DENSE_LOOKS, later_counts
from curtail.core.sequential.paths import Paths, simulate

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


def at_each_count(plan: Plan, risk: float) -> list[tuple[float, float]]:
    """For a design: after each trial, the pair for one look. The last holds from there on."""
    each = [
        [
            [just_above(roots, case.allowed(risk)) for roots in side]
            for side in (case.above, -case.below)
        ]
        for case in simulate(plan, risk)
    ]
    widest = np.maximum(np.max(each, axis=0), -special.ndtri(risk))
    if plan.size != widest.shape[1]:
        widest[:, -1] = widest[:, -10:].max(axis=1)
    return [(upper, -lower) for upper, lower in widest.T.tolist()]


def at_every_look(plan: Plan, risk: float) -> tuple[float, float]:
    """Boundaries that the path of the root crosses, at any look, with at most this chance each."""
    size = plan.size or 0
    later = len(later_counts(size)) + 2 if size > DENSE_LOOKS else 0
    each = [
        [_uncrossed(case, side, later, risk) for side in (1, -1)] for case in simulate(plan, risk)
    ]
    upper, lower = np.max(each, axis=0).tolist()
    return upper, -lower


def _uncrossed(case: Paths, side: int, later: int, risk: float) -> float:
    """The least such boundary for one side.

    The `later` looks of a large test are not simulated. By then the root is near normal, with no
    more bias or spread than at the last simulated look, and their chances are simply added.
    """
    peaks = np.nanmax(case.above if side > 0 else -case.below, axis=0)
    if not later or case.scenario.plan.schedule:  # inspections are simulated to their end
        return just_above(peaks, case.allowed(risk))
    crossing = np.arange(case.allowed(risk) + 1)
    levels = np.maximum(-np.sort(-peaks)[crossing], 0) + 1e-4
    last = side * case.below[case.last, np.arange(len(peaks))]
    left = (len(crossing) - crossing) / len(peaks)
    normal = max(last.mean(), 0) - max(last.std(), 1) * special.ndtri(left / later)
    return float(np.maximum(levels, normal).min())
