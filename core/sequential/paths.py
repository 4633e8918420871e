"""Simulated paths of the signed root at the true quantile, guards included."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.models.distributions import Population
from curtail.core.sequential.boundaries import SEED, allowed
from curtail.core.sequential.looks import DENSE_LOOKS, Looks, pieces
from curtail.core.sequential.rule import Bounds
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

OPEN_ENDED = 50
"""Trials simulated for a design with no end; later counts need no more."""

_BATCH = 3_000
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

    def draw(self, generator: np.random.Generator, runs: int) -> tuple[Looks, Ints]:
        """Campaigns up to their `DENSE_LOOKS`-th result, and the column that each run has there."""
        truth, size = self.population, min(self.plan.size or OPEN_ENDED, DENSE_LOOKS)
        values = truth.draw(generator, (size, runs))
        return self.plan.test.simulate(values, truth.lower_limit, truth.upper_limit), np.arange(
            runs
        )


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


def simulate(
    plan: Plan, risk: float, bounds_at: tuple[float, float] | None = None
) -> Iterator[Paths]:
    """Each of the plan's scenarios; with the bounds too, if boundaries for them are given."""
    for index, scenario in enumerate(plan.test.scenarios()):
        generator = np.random.default_rng([SEED, index])
        runs = max(scenario.runs, round(_LEAST_CROSSINGS / risk))
        firsts = range(0, runs, _BATCH)
        batches = [
            _batch(scenario, generator, min(_BATCH, runs - first), bounds_at) for first in firsts
        ]
        table = np.full((len(batches[0]), max(batch.shape[1] for batch in batches), runs), np.nan)
        for first, batch in zip(firsts, batches, strict=True):
            table[:, : batch.shape[1], first : first + _BATCH] = batch
        bounds = Bounds(table[2], table[3], table[4], table[5] == 1) if bounds_at else None
        yield Paths(scenario, table[0], table[1], bounds)


def _batch(
    scenario: Scenario,
    generator: np.random.Generator,
    runs: int,
    bounds_at: tuple[float, float] | None,
) -> Floats:
    plan = scenario.plan
    truth = float(scenario.population.quantile(plan.goal.quantile))
    looks, columns = scenario.draw(generator, runs)
    table = np.full((6 if bounds_at else 2, *looks.at.shape), np.nan)
    everyone = np.arange(looks.at.shape[1])
    for indices, campaigns in pieces(looks, lambda: everyone):
        statistic = SignedRoot(plan, plan.family, looks.interim(indices, campaigns))
        table[:2, indices, campaigns] = statistic.roots(truth)
        if bounds_at:
            upper, lower = (np.full(len(indices), boundary) for boundary in bounds_at)
            bounds = statistic.estimate, *statistic.bounds(upper, lower), statistic.fitted
            table[2:, indices, campaigns] = bounds
    return table[:, :, columns]
