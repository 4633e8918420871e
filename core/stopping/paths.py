"""Simulated paths of the signed root at the true quantile, guards included."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.fitting.standards import NORMAL
from curtail.core.plan import Plan
from curtail.core.stopping.course import EVERY_ONE
from curtail.core.stopping.quantiles import LEAN, SEED
from curtail.core.stopping.rule import Bounds, evidence_for, pieces
from curtail.core.stopping.scenarios import drawn, scenarios
from curtail.core.stopping.simulation import Population

_MOST_RUNS, _LEAST_RUNS = 20_000, 3_000
_BUDGET = 14_000_000  # observations to fit in one calibration, which is about two seconds' work
_BATCH = 4_000


@dataclass(frozen=True)
class Paths:
    """One scenario's roots as [look, run], NaN after a run's last look."""

    population: Population
    above: Floats
    below: Floats
    bounds: Bounds | None
    lean: float

    @property
    def last(self) -> Floats:
        """The root at each run's last look."""
        looks = np.isfinite(self.below).sum(axis=0, keepdims=True) - 1
        return np.take_along_axis(self.below, looks, axis=0).ravel()


def simulate(plan: Plan, risk: float, bounds_at: tuple[float, float] | None = None) -> list[Paths]:
    """Each of the plan's scenarios; with the bounds too, if boundaries for them are given."""
    cases = scenarios(plan)
    size = min(plan.size or EVERY_ONE, EVERY_ONE)
    cost = len(cases) * size * (size + 10) * (1 if plan.kind == "life" else 0.5)
    cost *= (0.6 if plan.family.standard is NORMAL else 1) * (3 if bounds_at else 1)
    runs = int(max(np.clip(_BUDGET / cost, _LEAST_RUNS, _MOST_RUNS), 20 / risk))
    found = []
    for index, (case, population) in enumerate(cases):
        generator = np.random.default_rng([SEED, index])
        batches = list(_batches(case, population, generator, runs, bounds_at))
        table = np.full((len(batches[0]), max(batch.shape[1] for batch in batches), runs), np.nan)
        for first, batch in zip(range(0, runs, _BATCH), batches, strict=True):
            table[:, : batch.shape[1], first : first + _BATCH] = batch
        bounds = Bounds(table[2], table[3], table[4], table[5] == 1) if bounds_at else None
        found.append(Paths(population, table[0], table[1], bounds, LEAN))
    return found


def _batches(
    plan: Plan,
    population: Population,
    generator: np.random.Generator,
    runs: int,
    bounds_at: tuple[float, float] | None,
) -> Iterator[Floats]:
    truth = float(population.quantile(plan.goal.quantile))
    for first in range(0, runs, _BATCH):
        course = drawn(plan, population, generator, min(_BATCH, runs - first))
        table = np.full((6 if bounds_at else 2, *course.at.shape), np.nan)
        for looks, campaigns in pieces(course, np.arange(course.at.shape[1]).copy):
            evidence = evidence_for(plan, plan.family, course.sight(looks, campaigns))
            table[:2, looks, campaigns] = evidence.roots(truth)
            if bounds_at:
                upper, lower = (np.full(len(looks), boundary) for boundary in bounds_at)
                bounds = evidence.estimate, *evidence.bounds(upper, lower), evidence.fitted
                table[2:, looks, campaigns] = bounds
        yield table
