"""How far each simulated path of the root strays, which is all that a constant boundary rests on.

Few paths come near a boundary, and they do so by small steps. So a path can be skimmed: between two
looks that are both far from it, those in between are passed over. To first order the root is
W(t)/√t for a Brownian motion W, and a bridge of variance v that is a and b short of a level at its
ends reaches that level with the chance exp(−2ab/v).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.sequential.looks import WIDE, Looks
from curtail.core.sequential.paths import Scenario, read_runs, roots_at_every_look
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_OUT_OF_REACH = 14  # the least 2ab/v at which looks are passed over


class Peaks(NamedTuple):
    """Each run's highest and lowest root, and the root at its last look."""

    scenario: Scenario
    highest: Floats
    lowest: Floats
    last: Floats


def peaks(plan: Plan, risk: float, skim: bool) -> Iterator[Peaks]:
    """Those of each scenario. To `skim` understates the ones that no boundary is near."""
    reading = partial(_peaks, risk=risk, skim=skim)
    for scenario, found in read_runs(plan, risk, reading, plan.goal.effort(plan, skim)):
        yield Peaks(scenario, *np.concatenate(found, axis=1))


def _peaks(scenario: Scenario, looks: Looks, risk: float, skim: bool) -> Floats:
    if skim and scenario.gradual:
        return _Skimming(scenario, looks, risk).peaks()
    above, below = roots_at_every_look(scenario, looks)
    last = below[looks.last, np.arange(below.shape[1])]
    return np.array([np.fmax.reduce(above), np.fmin.reduce(below), last])


class _Skimming:
    """Halves each stretch between two known looks, until no peak that matters can lie in it."""

    def __init__(self, scenario: Scenario, looks: Looks, risk: float) -> None:
        self.plan, self.looks = scenario.plan, looks
        self.truth = float(scenario.population.quantile(self.plan.goal.quantile))
        self.above, self.below, self.observed = np.empty((3, *looks.at.shape))  # of looks taken
        # Newton's own start suits data that are censored at one age, and no others.
        self.fits = np.empty((2, looks.at.size)) if self.plan.staggered else None
        self.highest = np.full(looks.at.shape[1], -np.inf)
        self.lowest = -self.highest
        crossing = risk * looks.at.shape[1]
        self.leaders = min(int(crossing + 3 * math.sqrt(crossing)) + 2, looks.at.shape[1] - 1)

    def peaks(self) -> Floats:
        """Each run's highest, lowest and last root."""
        runs, late = np.arange(self.looks.at.shape[1]), self.looks.last
        early = np.zeros_like(late)
        self._look(early, runs)
        self._look(late, runs)
        last = self.below[late, runs]
        while (open_ := np.flatnonzero(~self._clear(early, late, runs))).size:
            early, late, runs = early[open_], late[open_], runs[open_]
            middle = (early + late) // 2
            self._look(middle, runs, self._between(early, late, runs))
            early, late, runs = np.append(early, middle), np.append(middle, late), np.tile(runs, 2)
            apart = np.flatnonzero(late - early > 1)
            early, late, runs = early[apart], late[apart], runs[apart]
        return np.array([self.highest, self.lowest, last])

    def _clear(self, early: Ints, late: Ints, runs: Ints) -> Flags:
        """Whether the root stays short of the peaks that matter, between these looks."""
        ends = np.array([early, late]) * len(self.highest) + runs
        above, below = self.above.take(ends), self.below.take(ends)
        before, after = np.maximum(self.observed.take(ends), 1)  # NaN where nothing is fitted
        # The last term allows for the steps, which are coarse while there are few results.
        variance = np.log(np.maximum(after / before, (late + 1) / (early + 1))) + 1 / before
        up = (self._level(self.highest)[runs] - np.maximum(above, below)).clip(min=0).prod(axis=0)
        down = (self._level(-self.lowest)[runs] + below).clip(min=0).prod(axis=0)
        up[np.isneginf(above[1])] = np.inf  # no specimen has yet reached the true quantile
        return np.asarray(2 * np.minimum(up, down) > _OUT_OF_REACH * variance)

    def _level(self, peaks: Floats) -> Floats:
        """What each run must reach to matter: its peak so far, and a place among the leaders."""
        so_far = peaks.clip(min=0)
        return np.asarray(so_far.clip(min=-np.partition(-so_far, self.leaders)[self.leaders]))

    def _between(self, early: Ints, late: Ints, runs: Ints) -> Floats | None:
        """A guess of μ and σ half-way between looks. The later one shares more of the data."""
        if self.fits is None:
            return None
        before, after = (
            self.fits.take(ends * len(self.highest) + runs, axis=1) for ends in (early, late)
        )
        return np.where(np.isnan(before), after, (before + 2 * after) / 3)

    def _look(self, indices: Ints, runs: Ints, guess: Floats | None = None) -> None:
        """Find the roots, the latest looks first, in pieces."""
        order = np.argsort(-indices, kind="stable")
        while order.size:
            count = WIDE // (self.looks.rows(indices[order[0]]) + 1) + 1
            piece, order = order[:count], order[count:]
            at, near = (indices[piece], runs[piece]), guess if guess is None else guess[:, piece]
            interim = self.looks.interim(*at)
            statistic = SignedRoot(self.plan, self.plan.family, interim, near)
            if self.fits is not None:
                self.fits[:, at[0] * len(self.highest) + at[1]] = statistic.parameters
            self.above[at], self.below[at] = above, below = statistic.roots(self.truth)
            np.fmax.at(self.highest, at[1], above)
            np.fmin.at(self.lowest, at[1], below)
            self.observed[at] = np.where(statistic.fitted, interim.observed, np.nan)
