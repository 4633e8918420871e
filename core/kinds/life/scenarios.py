"""The truths, beyond exact times, that a life test's rule is calibrated against."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.kinds.life.schedule import tidy
from curtail.core.kinds.life.timeline import LifeLooks, Lives
from curtail.core.models.distributions import Population
from curtail.core.models.order_statistics import cumulative_hazards
from curtail.core.sequential.groups.calibration import MOST_PAIRED, PairScenario, Sample
from curtail.core.sequential.looks import DENSE_LOOKS, Looks
from curtail.core.sequential.paths import Scenario

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
_DELAYS = (1, 3, 20)  # of the last latecomer, in standard deviations
_SPACINGS = (1, 1.5, 2, 3)  # between inspections, in standard deviations
_PHASES = (0, 0.03, 0.12, 0.25, 0.5, 0.75, 0.95)  # from the quantile to the next inspection
_FEW = 8  # with fewer specimens expected on one side, inspections can gather the risk in lumps
_LAGS = (0, 1.5, 6)  # from one group's quantile to the other's, in the greater standard deviation
_PAIR_SPACINGS, _PAIR_PHASES = (1, 2), (0.03, 0.5)


class Inspected(Scenario):
    """Failures counted at each inspection. Few outcomes are possible, so each is kept once."""

    gradual = False

    @property
    def seconds(self) -> float:
        return 6e-6

    def chance(self, generator: np.random.Generator, runs: int) -> Floats:
        truth, family, times = self.population, self.population.family, self._times
        failed = family.standard.cdf((family.transform(times[:-1]) - truth.mu) / truth.sigma)
        shares = np.diff(failed, prepend=0, append=1)
        return generator.multinomial(self.plan.size or 0, shares, runs).T.astype(float)

    def looks(self, chance: Floats) -> tuple[Looks, Ints]:
        order, times = np.lexsort(chance), self._times
        ordered = chance[:, order]
        fresh = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
        weight, columns = np.ascontiguousarray(ordered[:, fresh]), np.empty_like(order)
        columns[order] = fresh.cumsum() - 1
        lower, upper = (
            np.broadcast_to(ends[:, None], weight.shape)
            for ends in (np.append(-np.inf, times[:-1]), times)
        )
        closed = np.where(weight > 0, upper, 0).max(axis=0)
        lives = Lives(upper, 0 * weight, lower, upper, weight, closed)
        return LifeLooks(self.plan, lives), columns

    @property
    def _times(self) -> Floats:
        assert isinstance(self.plan.inspection, tuple)
        return tidy(self.plan.inspection)


class FirstFailures(Scenario):
    """A large test, of which only the first failures are drawn."""

    def chance(self, generator: np.random.Generator, runs: int) -> Floats:
        at_risk = (self.plan.size or 0) - np.arange(DENSE_LOOKS, dtype=float)
        return cumulative_hazards(generator, at_risk, runs)[1:]

    def looks(self, chance: Floats) -> tuple[Looks, Ints]:
        size, runs = self.plan.size or 0, chance.shape[1]
        failures = self.population.quantile(-np.expm1(-chance))
        time = np.concatenate([failures, np.full((1, runs), np.inf)])
        weight = np.ones_like(time)
        weight[-1] = size - DENSE_LOOKS
        lives = Lives(time, np.zeros_like(time), time, time, weight, closed=time[-2])
        return LifeLooks(self.plan, lives), np.arange(runs)


def roster(starts: Floats) -> list[dict[str, object]]:
    return [{"specimen": str(index), "start": start} for index, start in enumerate(starts)]


def with_latecomers(plan: Plan, wide: Population) -> list[tuple[Plan, Population]]:
    """What matters is how the delays compare with the spread of the lives."""
    spread = float(np.diff(wide.quantile(np.array([0.16, 0.84])))[0]) / 2
    starts = np.array(list(plan.starts.values()))
    starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), DENSE_LOOKS)).astype(int)]
    sigma = plan.sigma and wide.sigma
    return [
        (plan.replace(specimens=roster(starts * delay * spread), sigma=sigma), wide)
        for delay in _DELAYS
    ]


def with_inspections(plan: Plan, population: Population) -> list[Scenario]:
    """Any life test may be inspected, whatever its plan says: a result can have an `after`."""
    if not _is_lumpy(plan):
        return []
    each = (_inspections(plan, [population], *case) for case in product(_SPACINGS, _PHASES))
    return [Inspected(plan.replace(inspection=times), population, 3_000, 1) for times in each]


def side_by_side(
    plan: Plan, truth: Population, other: Plan, others: Sequence[Population]
) -> list[PairScenario]:
    """Two groups in one tank. How far one lags the other decides how much of it has been seen."""
    first, second = (p.replace(specimens=min(p.size or 0, MOST_PAIRED)) for p in (plan, other))
    lags = _LAGS if first == second else (*_LAGS, *(-lag for lag in _LAGS[1:]))
    found = []
    for population in others:
        deviation = max(truth.sigma, population.sigma) * truth.family.standard.deviation
        # Between equal plans, the wider spread may come first or second.
        mirrored = [-lag for lag in lags[1:] if first == second and population != truth]
        for lag in (*lags, *mirrored):
            later = replace(population, mu=population.mu + lag * deviation)
            found.append(PairScenario(Sample(first, truth), Sample(second, later), lag))
    if plan.staggered or other.staggered:
        each = (
            with_latecomers(own, truth) if own.staggered else [(together, truth)] * len(_DELAYS)
            for own, together in ((plan, first), (other, second))
        )
        found += [PairScenario(Sample(*a), Sample(*b)) for a, b in zip(*each, strict=True)]
    if _is_lumpy(first) or _is_lumpy(second):
        for population, spacing, phase in product(others, _PAIR_SPACINGS, _PAIR_PHASES):
            times = _inspections(plan, [truth, population], spacing, phase)
            a, b = (each.replace(inspection=times) for each in (first, second))
            found.append(PairScenario(Sample(a, truth), Sample(b, population)))
    return found


def _is_lumpy(plan: Plan) -> bool:
    p = plan.goal.quantile
    return not plan.known_sigma(plan.family) and (plan.size or 0) * min(p, 1 - p) < _FEW


def _inspections(
    plan: Plan, populations: Sequence[Population], spacing: float, phase: float
) -> list[float]:
    """Even steps about the time 1, in the greatest standard deviation, over all the lives."""
    family, widest = plan.family, max(populations, key=lambda population: population.sigma)
    deviation = widest.sigma * family.standard.deviation
    first, last = widest.quantile(np.array([1e-3 * plan.goal.quantile, 1 - 1e-9]))
    times = family.inverse(family.transform(1) + deviation * spacing * (np.arange(-30, 30) + phase))
    return list(times[np.searchsorted(times, first) : np.searchsorted(times, last) + 1].tolist())
