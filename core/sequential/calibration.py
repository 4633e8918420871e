"""Boundaries that keep the promise however often anyone looks, found by simulating the rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from curtail.core.sequential.boundaries import just_above
from curtail.core.sequential.looks import DENSE_LOOKS, later_counts
from curtail.core.sequential.paths import simulate
from curtail.core.sequential.peaks import Peaks, peaks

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


def at_every_look(plan: Plan, risk: float, skim: bool) -> tuple[float, float]:
    """Boundaries that the path of the root crosses, at any look, with at most this chance each."""
    size = plan.size or 0
    later = len(later_counts(size)) + 2 if size > DENSE_LOOKS else 0
    each = [
        [_uncrossed(case, side, later, risk) for side in (1, -1)]
        for case in peaks(plan, risk, skim)
    ]
    upper, lower = np.max(each, axis=0).tolist()
    return upper, -lower


def _uncrossed(case: Peaks, side: int, later: int, risk: float) -> float:
    """The least such boundary for one side.

    The `later` looks of a large test are not simulated. By then the root is near normal, with no
    more bias or spread than at the last simulated look, and their chances are simply added.
    """
    farthest, allowed = case.highest if side > 0 else -case.lowest, case.scenario.allowed(risk)
    if not later or case.scenario.plan.schedule:  # inspections are simulated to their end
        return just_above(farthest, allowed)
    crossing = np.arange(allowed + 1)
    levels = np.maximum(-np.sort(-farthest)[crossing], 0) + 1e-4
    last = side * case.last
    left = (len(crossing) - crossing) / len(farthest)
    normal = max(last.mean(), 0) - max(last.std(), 1) * special.ndtri(left / later)
    return float(np.maximum(levels, normal).min())
