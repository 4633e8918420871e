"""The boundary of a comparison, found by simulating both groups at the true contrast."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.models.contrasts import DIFFERENCE, RATIO
from curtail.core.models.distributions import Population
from curtail.core.parts import Part, in_parts
from curtail.core.sequential.boundaries import MONTE_CARLO_MARGIN, SEED, allowed, just_above
from curtail.core.sequential.calibration import at_every_look
from curtail.core.sequential.groups.looks import PairLooks
from curtail.core.sequential.groups.statistic import ROUGH, ComparisonRoot, GroupRoot
from curtail.core.sequential.looks import DENSE_LOOKS, WIDE, Looks, pieces

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

SPREAD_RATIO = 4
"""The boundary holds while one group's σ is at most so many times the other's."""

MOST_PAIRED = 30
"""A larger group is simulated at this size, and gets at least the boundary that it has alone."""

_RUNS, _LEAST_CROSSINGS = 2_000, 20
_PART = 1_000  # runs
_EFFORT = 10  # the cost of a pair's run, over that of the two groups' runs alone


class Sample(NamedTuple):
    """One group's plan, and what its specimens are drawn from."""

    plan: Plan
    population: Population

    @property
    def true_value(self) -> float:
        """The quantile that the goal is about."""
        return float(self.population.quantile(self.plan.goal.quantile))

    def draw(self, generator: np.random.Generator, runs: int) -> Looks:
        """The looks at so many tests of this group."""
        truth = self.population
        values = truth.draw(generator, (min(self.plan.size or 0, DENSE_LOOKS), runs))
        return self.plan.test.simulate(values, truth.lower_limit, truth.upper_limit)


class PairScenario:
    """One truth for two groups, of which either may be the control.

    In a life test, `lag` is above zero if the second group lasts longer, and below if the first.
    """

    def __init__(self, first: Sample, second: Sample, lag: float = 0) -> None:
        self.first, self.second, self.lag = first, second, lag

    @property
    def seconds(self) -> float:
        """About what one run costs."""
        plans = self.first.plan, self.second.plan
        return _EFFORT * sum(p.test.run_seconds(min(p.size or 0, DENSE_LOOKS)) for p in plans)

    def paired(self, first: Looks, second: Looks) -> Looks:
        """The looks at both."""
        return second.beside(first)


class PairBoundary(NamedTuple):
    """What it takes to show that the group which lasts longer is `better` than a value, or `worse`.

    Where no group lasts longer, as in measurements, the two are the same.
    """

    better: float
    worse: float


def pair_boundary(first: Plan, second: Plan, risk: float) -> PairBoundary:
    """What the root at the true contrast reaches with at most this chance, for canonical plans."""
    better = worse = -float(special.ndtri(risk))
    for plan in dict.fromkeys((first, second)):
        if (plan.size or 0) > MOST_PAIRED:
            upper, lower = at_every_look(plan, risk, skim=True)
            better = max(better, upper, -lower if plan.test.sequenced else 0)
            worse = max(worse, -lower)
    runs = _runs(risk)
    crossing = allowed(runs, risk, MONTE_CARLO_MARGIN)
    for index, scenario in enumerate(first.test.pair_scenarios(second)):
        is_better = np.array([scenario.lag >= 0, scenario.lag <= 0])  # for "above" and "below"
        floors = np.where(is_better, better, max(better, worse))
        each = (partial(_peaks, scenario, (index, part), floors) for part in range(runs // _PART))
        peaks = np.hstack([*in_parts([Part(work, _PART * scenario.seconds) for work in each])])
        reached = np.array([just_above(side, crossing) for side in peaks])
        better, worse = max(better, *reached[is_better]), max(worse, *reached)
    return PairBoundary(float(better), float(max(better, worse)))


def pair_seconds(first: Plan, second: Plan, risk: float) -> float:
    """About what the parts of `pair_boundary` cost in all."""
    return _runs(risk) * sum(scenario.seconds for scenario in first.test.pair_scenarios(second))


def _runs(risk: float) -> int:
    return _PART * math.ceil(round(max(_RUNS, _LEAST_CROSSINGS / risk)) / _PART)


def _peaks(scenario: PairScenario, stream: tuple[int, int], floors: Floats) -> Floats:
    """Each run's greatest root above and below, as two rows; or else something under `floors`."""
    generator, runs = np.random.default_rng([SEED, *stream]), _PART
    first, second = scenario.first, scenario.second
    looks = scenario.paired(first.draw(generator, runs), second.draw(generator, runs))
    assert isinstance(looks, PairLooks)
    family = first.plan.family
    contrast = RATIO if family.log else DIFFERENCE  # the one that leaves μ and σ no part
    true = float(contrast.between(second.true_value, first.true_value))
    peaks, everyone = np.zeros((2, runs)), np.arange(runs)
    for indices, campaigns in pieces(looks, lambda: everyone, WIDE):
        control = GroupRoot(first.plan, family, looks.control.interim(indices, campaigns))
        candidate = GroupRoot(second.plan, family, looks.candidate.interim(indices, campaigns))
        # The sum at the true quantiles is never under the least, and rules out most looks.
        above, below = candidate.root.roots(second.true_value)
        control_above, control_below = control.root.roots(first.true_value)
        at_truth = np.hypot(*np.clip([[above, -below], [-control_below, control_above]], 0, None))
        for row, side in enumerate((1, -1)):
            floor = np.maximum(peaks[row, campaigns], floors[row])
            if (near := np.flatnonzero(at_truth[row] >= floor)).size:
                root = ComparisonRoot(contrast, control, candidate, floor, floor + np.inf, 0, ROUGH)
                np.maximum.at(peaks[row], campaigns[near], root.take(near).root(true, side))
    return peaks
