"""Boundaries whose interval holds the truth at the look where a `precision` goal stops.

The rule stops when σ seems small, which is just when an interval is most likely to miss. How soon
that happens depends on the true σ, so the simulated paths are stopped for a wide range of them.
"""

from collections.abc import Iterator

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.goals import Precision
from curtail.core.plan import Plan
from curtail.core.stopping.paths import Paths, simulate
from curtail.core.stopping.quantiles import just_above
from curtail.core.stopping.rule import Bounds, narrowness

_SPREADS = np.geomspace(0.05, 20, 24)  # in units of the wanted half-width


def at_the_stop(plan: Plan, goal: Precision) -> tuple[float, float]:
    """The narrowest pair that misses at most as often as promised, whatever σ is."""
    risk = 1 - goal.confidence
    # The stops are found with rough boundaries. Other boundaries stop alike, at another σ.
    cases = simulate(plan, risk / 2, bounds_at=(2.2, -2.6))
    stops = [(*roots, case.allowed(risk)) for case in cases for roots in _stopped(plan, goal, case)]

    def pair(share: float) -> tuple[float, float]:
        """The boundaries that leave this share of the allowed misses to each side."""
        upper = max(just_above(above, int(share * most)) for above, _, most in stops)
        return upper, -max(just_above(-below, int(share * most)) for _, below, most in stops)

    safe, risky = 0.5, 1.0
    for _ in range(6):
        middle = (safe + risky) / 2
        upper, lower = pair(middle)
        holds = all(
            ((above >= upper) | (below <= lower)).sum() <= most for above, below, most in stops
        )
        safe, risky = (middle, risky) if holds else (safe, middle)
    return pair(safe)


def _stopped(plan: Plan, goal: Precision, paths: Paths) -> Iterator[tuple[Floats, Floats]]:
    """For each truth, the two roots at the look where each run stops or runs out."""
    family, population = plan.family, paths.scenario.population
    assert paths.bounds is not None
    centre = family.forward(population.quantile(goal.quantile))
    scores = [(family.forward(ends) - centre) / population.sigma for ends in paths.bounds[:3]]
    runs = np.arange(paths.below.shape[1])
    for location, sigma in _truths(family.log, goal):
        value, lower, upper = (family.back(location + sigma * score) for score in scores)
        met = narrowness(goal, Bounds(value, lower, upper, paths.bounds.fitted)) >= 0
        look = np.where(met.any(axis=0), met.argmax(axis=0), paths.last)
        yield paths.above[look, runs], paths.below[look, runs]


def _truths(log: bool, goal: Precision) -> list[tuple[float, float]]:
    """Pairs of the true quantile, on the scale of μ, and σ."""
    if goal.relative is not None:
        return [(0 if log else 1, goal.relative * spread) for spread in _SPREADS]
    if not log:
        return [(0, spread) for spread in _SPREADS]
    return [(np.log(spread / sigma), sigma) for sigma in (0.05, 0.4, 1.2) for spread in _SPREADS]
