"""Batches of censored samples, sorted into the four kinds of observation.

Every array has one row for each observation and one column for each sample of the batch, so that
sums run over contiguous memory. A sample with fewer observations is padded with weight zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.fitting.families import Family


@dataclass(frozen=True, slots=True)
class Block:
    """Observations of one kind. Intervals run from `x` to `x + width`."""

    x: Floats
    weight: Floats
    width: Floats | None = None

    def take(self, columns: Ints) -> "Block":
        """The same block for some of the samples."""
        width = None if self.width is None else self.width.take(columns, axis=1)
        return Block(self.x.take(columns, axis=1), self.weight.take(columns, axis=1), width)

    def rescaled(self, centre: Floats, scale: Floats) -> "Block":
        """The block in units of `scale` about `centre`, with its padding at zero."""
        x = (self.x - centre) / scale
        x *= self.weight > 0
        return Block(x, self.weight, None if self.width is None else self.width / scale)


@dataclass(frozen=True, slots=True)
class Samples:
    """`size` samples on the scale of μ and σ. A kind that none of them holds is `None`."""

    size: int
    exact: Block | None = None
    above: Block | None = None
    below: Block | None = None
    between: Block | None = None

    @classmethod
    def of(cls, family: Family, lower: Floats, upper: Floats, weight: Floats) -> "Samples":
        """Sort intervals (lower, upper], given in the user's unit, into blocks."""
        lower, upper, weight = np.broadcast_arrays(lower, upper, weight)
        present = weight > 0
        floored = present & (lower > (0 if family.log else -np.inf))
        capped = present & (upper < np.inf)
        exact = floored & (lower == upper)

        def block(chosen: Flags, ends: Floats, wide: bool = False) -> Block | None:
            rows = np.flatnonzero(chosen.any(axis=1))
            if not rows.size:
                return None
            chosen = chosen[rows]
            x = np.where(chosen, ends[rows], 1.0)
            width = None
            if wide:  # taken before the logarithm, which would round a narrow interval away
                width = np.where(chosen, upper[rows] - x, 1.0)
                width = np.log1p(width / x) if family.log else width
            return Block(np.log(x) if family.log else x, weight[rows] * chosen, width)

        return cls(
            lower.shape[1],
            block(exact, lower),
            block(floored & ~capped, lower),
            block(capped & ~floored, upper),
            block(floored & capped & ~exact, lower, wide=True),
        )

    def __iter__(self) -> Iterator[Block | None]:
        return iter((self.exact, self.above, self.below, self.between))

    @property
    def blocks(self) -> list[Block]:
        """The blocks that hold anything."""
        return [block for block in self if block is not None]

    def take(self, columns: Ints) -> "Samples":
        """Some of the samples, or some of them more than once."""
        return Samples(len(columns), *(block and block.take(columns) for block in self))

    def where(self, chosen: Flags) -> "Samples":
        """The samples that are flagged."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def rescaled(self, centre: Floats, scale: Floats) -> "Samples":
        """Each sample in units of its `scale` about its `centre`."""
        return Samples(self.size, *(block and block.rescaled(centre, scale) for block in self))

    def total(self, *blocks: Block | None) -> Floats:
        """The number of observations that each sample has in these blocks."""
        total = np.zeros(self.size)
        for block in blocks:
            if block is not None:
                total += block.weight.sum(axis=0)
        return total

    def condensed(self) -> "Samples":
        """Exact values replaced by two with their mean and variance: all that a normal needs."""
        if self.exact is None or len(self.exact.x) <= 2:
            return self
        x, weight = self.exact.x, self.exact.weight
        count = weight.sum(axis=0)
        divisor = np.maximum(count, 1e-300)
        mean = dot(weight, x) / divisor
        deviation = np.sqrt(dot(weight, (x - mean) ** 2) / divisor)
        pair = Block(np.array([mean - deviation, mean + deviation]), np.array([count, count]) / 2)
        return Samples(self.size, pair, self.above, self.below, self.between)


def dot(a: Floats, b: Floats | Flags) -> Floats:
    """The sum of products down each column."""
    if a.shape[1] == 1:
        return a[:, 0] @ b
    return np.einsum("kb,kb->b", a, b)  # type: ignore[no-any-return]
