"""Simulated paths of the signed root at the true quantile, guards included."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.plan import Plan
from curtail.core.stopping.quantiles import SEED, allowed
from curtail.core.stopping.rule import Bounds, evidence_for, pieces
from curtail.core.stopping.scenarios import Scenario, scenarios

_BATCH = 3_000
_LEAST_CROSSINGS = 20  # there are runs enough for a boundary to be crossed about this often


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
        return allowed(self.below.shape[1], risk, self.scenario.lean)


def simulate(
    plan: Plan, risk: float, bounds_at: tuple[float, float] | None = None
) -> Iterator[Paths]:
    """Each of the plan's scenarios; with the bounds too, if boundaries for them are given."""
    for index, scenario in enumerate(scenarios(plan)):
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
    course, columns = scenario.draw(generator, runs)
    table = np.full((6 if bounds_at else 2, *course.at.shape), np.nan)
    everyone = np.arange(course.at.shape[1])
    for looks, campaigns in pieces(course, lambda: everyone):
        evidence = evidence_for(plan, plan.family, course.sight(looks, campaigns))
        table[:2, looks, campaigns] = evidence.roots(truth)
        if bounds_at:
            upper, lower = (np.full(len(looks), boundary) for boundary in bounds_at)
            bounds = evidence.estimate, *evidence.bounds(upper, lower), evidence.fitted
            table[2:, looks, campaigns] = bounds
    return table[:, :, columns]
