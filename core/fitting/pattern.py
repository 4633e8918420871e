"""Whether a maximum exists, decided from the pattern of the data before any optimising.

The likelihood is concave, so it has a maximum unless it keeps rising towards σ = 0 or σ = ∞.

* Towards σ = 0 it rises exactly when one point lies in, or on the edge of, every interval.
* Towards σ = ∞ it can rise only if every interval is open on one side. It then does so exactly
  when the upper limits are on average no higher than the lower ones: the slope at b = 0.

With σ known, it is enough that the data are not all open on the same side.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from curtail.core.arrays import Flags, Floats
from curtail.core.fitting.samples import Samples, dot

EDGE = 1e-12
"""Ends that differ by less than this, in units of the data's spread, are one point."""


@dataclass(frozen=True)
class Pattern:
    """What the shape of each sample says. The samples must be centred and scaled."""

    exact: Floats
    located: Floats  # exact, or between two finite ends
    above: Floats
    below: Floats
    floor: Floats  # the highest lower end
    ceiling: Floats  # the lowest upper end
    on_floor: Floats  # how many intervals start there
    on_ceiling: Floats
    sum_above: Floats
    sum_below: Floats

    @classmethod
    def of(cls, samples: Samples) -> "Pattern":
        """Read the pattern of each sample."""
        exact, above, below, between = samples
        starts = [(block.x, block.weight) for block in (exact, above, between) if block]
        ends = [(-block.x, block.weight) for block in (exact, below) if block]
        if between and between.width is not None:
            ends.append((-between.x - between.width, between.weight))
        floor, ceiling = _highest(starts, samples.size), -_highest(ends, samples.size)
        nothing = np.zeros(samples.size)
        on_floor = on_ceiling = nothing
        if (floor <= ceiling + EDGE).any():
            on_floor = sum((dot(w, x >= floor - EDGE) for x, w in starts), nothing)
            on_ceiling = sum((dot(w, x >= -ceiling - EDGE) for x, w in ends), nothing)
        count = samples.total(exact)
        return cls(
            *(count, count + samples.total(between), samples.total(above), samples.total(below)),
            *(floor, ceiling, on_floor, on_ceiling),
            dot(above.weight, above.x) if above else nothing,
            dot(below.weight, below.x) if below else nothing,
        )

    @property
    def collapses(self) -> Flags:
        """The likelihood rises towards σ = 0."""
        return self.floor <= self.ceiling + EDGE

    @property
    def flattens(self) -> Flags:
        """The likelihood rises towards σ = ∞."""
        rise = self.sum_below * self.above - self.sum_above * self.below
        return (
            np.equal(self.located, 0) & ~self.collapses & (rise <= EDGE * self.above * self.below)
        )

    @property
    def one_sided(self) -> Flags:
        """Every interval is open on the same side, or there is none."""
        return self.located + self.above * self.below <= 0

    def exists(self, known_sigma: bool) -> Flags:
        """Whether the likelihood has a maximum."""
        return ~self.one_sided if known_sigma else ~(self.collapses | self.flattens)

    def supremum(self, known_sigma: bool) -> Floats:
        """The least upper bound of the log-likelihood, where it has no maximum."""
        if known_sigma:
            return np.zeros_like(self.exact)
        touching = self.floor >= self.ceiling - EDGE
        at_a_point = np.where(touching, best_binomial(self.on_ceiling, self.on_floor), 0.0)
        collapsed = np.where(self.exact > 0, np.inf, at_a_point)
        return np.where(self.collapses, collapsed, best_binomial(self.below, self.above))


def binomial(hits: Floats, misses: Floats, p: Floats | float) -> Floats:
    """The log-likelihood of so many hits and misses, each a hit with the chance `p`."""
    return np.asarray(xlogy(hits, p) + xlogy(misses, 1 - p))


def best_binomial(hits: Floats, misses: Floats) -> Floats:
    """The greatest that `binomial` can be."""
    return binomial(hits, misses, hits / np.maximum(hits + misses, 1e-300))


def _highest(ends: list[tuple[Floats, Floats]], size: int) -> Floats:
    highest = np.full(size, -np.inf)
    for x, weight in ends:
        highest = np.maximum(highest, np.where(weight > 0, x, -np.inf).max(axis=0))
    return highest
