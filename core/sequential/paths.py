"""Simulated paths of the signed root at the true quantile, guards included."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.models.distributions import Population
from curtail.core.parts import Part, in_parts, runner
from curtail.core.sequential.boundaries import SEED, allowed
from curtail.core.sequential.looks import DENSE_LOOKS, WIDE, Looks, pieces
from curtail.core.sequential.rule import Bounds
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

OPEN_ENDED = 50
"""Trials simulated for a design with no end; later counts need no more."""

_BATCH = 3_000  # runs that are drawn together, which fixes the random numbers of each
_FEWEST = 100  # runs in a part: with fewer, NumPy's calls would cost more than its arithmetic
_LEAST_CROSSINGS = 20  # there are runs enough for a boundary to be crossed about this often


@dataclass(frozen=True)
class Scenario:
    """One truth to calibrate against, its number of runs, and the `margin` on their error.

    Taking the worst of many scenarios is itself a margin, so each of many needs less.
    """

    plan: Plan
    population: Population
    runs: int
    margin: float

    gradual: ClassVar[bool] = True
    """Whether each look adds one result at most, so that the root moves by small steps."""

    @property
    def size(self) -> int:
        """How many results of each run are simulated."""
        return min(self.plan.size or OPEN_ENDED, DENSE_LOOKS)

    @property
    def seconds(self) -> float:
        """About what it costs to draw one run, and to find its root at every look."""
        return self.plan.test.run_seconds(self.size)

    def runs_at(self, risk: float) -> int:
        """The number of runs that it takes to set a boundary for this risk."""
        return max(self.runs, round(_LEAST_CROSSINGS / risk))

    def allowed(self, risk: float) -> int:
        """How many of those runs may cross the boundary."""
        return allowed(self.runs_at(risk), risk, self.margin)

    def draw(self, generator: np.random.Generator, runs: int) -> tuple[Looks, Ints]:
        """Campaigns up to their `DENSE_LOOKS`-th result, and the column that each run has there."""
        return self.looks(self.chance(generator, runs))

    def chance(self, generator: np.random.Generator, runs: int) -> Floats:
        """All that is random in the runs, with a column for each. This is quick."""
        return generator.random((self.size, runs))

    def looks(self, chance: Floats) -> tuple[Looks, Ints]:
        """The rest of `draw`."""
        truth = self.population
        values = truth.quantile(np.maximum(chance, 1e-300))
        looks = self.plan.test.simulate(values, truth.lower_limit, truth.upper_limit)
        return looks, np.arange(chance.shape[1])


@dataclass(frozen=True)
class Paths:
    """One scenario's roots as [look, run], NaN after a run's last look."""

    scenario: Scenario
    above: Floats
    below: Floats
    bounds: Bounds | None

    @property
    def last(self) -> Ints:
        """Each run's last look."""
        return np.asarray(np.isfinite(self.below).sum(axis=0) - 1)

    def allowed(self, risk: float) -> int:
        """How many of the runs may cross a boundary."""
        return allowed(self.below.shape[1], risk, self.scenario.margin)


Reading = Callable[[Scenario, Looks], Floats]
"""What is wanted of some runs, with their columns on the last axis. It must survive pickling."""


def simulate(
    plan: Plan, risk: float, bounds_at: tuple[float, float] | None = None
) -> Iterator[Paths]:
    """Each of the plan's scenarios; with the bounds too, if boundaries for them are given."""
    reading = partial(roots_at_every_look, bounds_at=bounds_at)
    for scenario, found in read_runs(plan, risk, reading, plan.goal.effort(plan, skim=False)):
        ends = np.cumsum([0, *(each.shape[-1] for each in found)])
        table = np.full((len(found[0]), max(each.shape[1] for each in found), ends[-1]), np.nan)
        for (first, stop), each in zip(pairwise(ends), found, strict=True):
            table[:, : each.shape[1], first:stop] = each
        bounds = Bounds(table[2], table[3], table[4], table[5] == 1) if bounds_at else None
        yield Paths(scenario, table[0], table[1], bounds)


def read_runs(
    plan: Plan, risk: float, reading: Reading, effort: float
) -> Iterator[tuple[Scenario, list[Floats]]]:
    """Each scenario, with the reading of each part of its runs.

    A reading takes `effort` times as long as finding every root would.
    """
    scenarios = plan.test.scenarios()
    parts = [
        list(_parts(scenario, np.random.default_rng([SEED, index]), risk, reading, effort))
        for index, scenario in enumerate(scenarios)
    ]
    found = in_parts([part for some in parts for part in some])
    for scenario, some in zip(scenarios, parts, strict=True):
        yield scenario, list(islice(found, len(some)))


def roots_at_every_look(
    scenario: Scenario, looks: Looks, bounds_at: tuple[float, float] | None = None
) -> Floats:
    """Both roots as [look, run]; and then the four parts of `Bounds`, if they are asked for."""
    plan = scenario.plan
    truth = float(scenario.population.quantile(plan.goal.quantile))
    table = np.full((6 if bounds_at else 2, *looks.at.shape), np.nan)
    everyone = np.arange(looks.at.shape[1])
    for indices, campaigns in pieces(looks, lambda: everyone, WIDE):
        statistic = SignedRoot(plan, plan.family, looks.interim(indices, campaigns))
        table[:2, indices, campaigns] = statistic.roots(truth)
        if bounds_at:
            upper, lower = (np.full(len(indices), boundary) for boundary in bounds_at)
            bounds = statistic.estimate, *statistic.bounds(upper, lower), statistic.fitted
            table[2:, indices, campaigns] = bounds
    return table


def _parts(
    scenario: Scenario, generator: np.random.Generator, risk: float, reading: Reading, effort: float
) -> Iterator[Part[Floats]]:
    """Each part draws its whole batch again, so the answer does not depend on the split."""
    runs, seconds = scenario.runs_at(risk), effort * scenario.seconds
    for first in range(0, runs, _BATCH):
        batch, start = min(_BATCH, runs - first), deepcopy(generator)
        scenario.chance(generator, batch)
        count = math.ceil(batch * min(seconds / runner().part_seconds, 1 / _FEWEST))
        for low, high in pairwise(batch * index // count for index in range(count + 1)):
            work = partial(_read, scenario, start, batch, slice(low, high), reading)
            yield Part(work, (high - low) * seconds)


def _read(
    scenario: Scenario, start: np.random.Generator, batch: int, chosen: slice, reading: Reading
) -> Floats:
    looks, columns = scenario.looks(scenario.chance(deepcopy(start), batch)[:, chosen])
    return reading(scenario, looks)[..., columns]
