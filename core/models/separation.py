"""Whether a maximum exists, decided from the pattern of the data before any optimising.

The likelihood is concave, so it has a maximum unless it keeps rising towards σ = 0 or σ = ∞.

* Towards σ = 0 it rises exactly when one point lies in, or on the edge of, every interval.
* Towards σ = ∞ it can rise only if every interval is open on one side. It then does so exactly
  when the upper limits are on average no higher than the lower ones: the slope at b = 0.

With σ known, it is enough that the data are not all open on the same side.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import xlogy

from curtail.core.arrays import Flags, Floats
from curtail.core.models.samples import Block, Samples, dot, every, some

EDGE = 1e-12
"""Ends that differ by less than this, in units of the data's spread, are one point."""


@dataclass(frozen=True)
class Separation:
    """What the shape of each sample says. The samples must be centred and scaled."""

    exact: Floats
    located: Floats  # exact, or between two finite ends
    right_censored: Floats
    left_censored: Floats
    floor: Floats  # the highest lower end
    ceiling: Floats  # the lowest upper end
    on_floor: Floats  # how many intervals start there
    on_ceiling: Floats
    sum_above: Floats
    sum_below: Floats

    @classmethod
    def of(cls, samples: Samples, floor: Floats, ceiling: Floats) -> "Separation":
        """Read the pattern of each sample, given its `extremes`."""
        exact, above, below, between = samples
        on_floor = on_ceiling = nothing = np.zeros(samples.size)
        if some(floor <= ceiling + EDGE):
            on_floor = sum((dot(b.weight, x >= floor - EDGE) for b, x in _starts(samples)), nothing)
            on_ceiling = sum(
                (dot(b.weight, x <= ceiling + EDGE) for b, x in _ends(samples)), nothing
            )
        total = samples.total
        counts = total(exact), total(exact, between), total(above), total(below)
        sums = (dot(block.weight, block.x) if block else nothing for block in (above, below))
        return cls(*counts, floor, ceiling, on_floor, on_ceiling, *sums)

    @property
    def collapses(self) -> Flags:
        """The likelihood rises towards σ = 0."""
        return self.floor <= self.ceiling + EDGE

    @property
    def flattens(self) -> Flags:
        """The likelihood rises towards σ = ∞."""
        rise = self.sum_below * self.right_censored - self.sum_above * self.left_censored
        return (
            np.equal(self.located, 0)
            & ~self.collapses
            & (rise <= EDGE * self.right_censored * self.left_censored)
        )

    @property
    def one_sided(self) -> Flags:
        """Every interval is open on the same side, or there is none."""
        return self.located + self.right_censored * self.left_censored <= 0

    def exists(self, known_sigma: bool) -> Flags:
        """Whether the likelihood has a maximum."""
        if known_sigma:
            return ~self.one_sided
        return ~(self.collapses if every(self.located) else self.collapses | self.flattens)

    def supremum(self, known_sigma: bool) -> Floats:
        """The least upper bound of the log-likelihood, where it has no maximum."""
        if known_sigma:
            return np.zeros_like(self.exact)
        touching = self.floor >= self.ceiling - EDGE
        at_a_point = np.where(touching, best_binomial(self.on_ceiling, self.on_floor), 0.0)
        collapsed = np.where(self.exact > 0, np.inf, at_a_point)
        return np.where(
            self.collapses, collapsed, best_binomial(self.left_censored, self.right_censored)
        )


def binomial(hits: Floats, misses: Floats, p: Floats | float) -> Floats:
    """The log-likelihood of so many hits and misses, each a hit with the chance `p`."""
    return np.asarray(xlogy(hits, p) + xlogy(misses, 1 - p))


def best_binomial(hits: Floats, misses: Floats) -> Floats:
    """The greatest that `binomial` can be."""
    return binomial(hits, misses, hits / np.maximum(hits + misses, 1e-300))


def extremes(samples: Samples) -> tuple[Floats, Floats]:
    """Each sample's highest lower end and lowest upper end; infinite where it has none."""
    lowest = np.full(samples.size, -np.inf)
    floor = reduce(np.maximum, [block.highest(x) for block, x in _starts(samples)] or [lowest])
    ceiling = reduce(np.maximum, [block.highest(-x) for block, x in _ends(samples)] or [lowest])
    return floor, -ceiling


def _starts(samples: Samples) -> list[tuple[Block, Floats]]:
    return [
        (block, block.x)
        for block in (samples.exact, samples.right_censored, samples.interval_censored)
        if block
    ]


def _ends(samples: Samples) -> list[tuple[Block, Floats]]:
    ends = [(block, block.x) for block in (samples.exact, samples.left_censored) if block]
    return (
        [*ends, (samples.interval_censored, samples.interval_censored.end)]
        if samples.interval_censored
        else ends
    )
