"""Batches of censored samples, sorted into the four kinds of observation.

Every array has one row for each observation and one column for each sample of the batch, so that
sums run over contiguous memory. A sample with fewer observations is padded with weight zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.documents import LARGEST
from curtail.core.models.distributions import Family
from curtail.core.models.standards import SMALL, Terms

_vecdot: Callable[..., Floats] = np.vecdot  # its own annotations lack `axis`


@dataclass
class Block:
    """Observations of one kind, at `x`. A block is never changed once it is made."""

    x: Floats
    weight: Floats

    def __post_init__(self) -> None:
        self.count: Floats = np.add.reduce(self.weight)

    def take(self, columns: Ints) -> "Block":
        """The same block for some of the samples."""
        return Block(self.x.take(columns, axis=1), self.weight.take(columns, axis=1))

    def rescaled(self, centre: Floats, scale: Floats) -> "Block":
        """The block in units of `scale` about `centre`, with its padding at zero."""
        return Block(self._moved(self.x, centre, scale), self.weight)

    def highest(self, values: Floats) -> Floats:
        """The greatest of each sample's values, padding aside; -inf if it has none here."""
        present = np.where(self.weight > 0, values, -np.inf) if self._padded else values
        return np.maximum.reduce(present, initial=-np.inf)  # type: ignore[no-any-return]

    def sums(self, terms: Terms) -> Floats:
        """From terms in z = c + b·x to the six rows of the likelihood, by the chain rule."""
        log, slope, curvature = terms
        rows = (log, slope, slope, curvature, curvature, curvature)
        if self.x.size <= SMALL:
            return _vecdot(np.array(rows), self._factors, axis=1)
        return np.array([dot(*pair) for pair in zip(self._factors, rows, strict=True)])

    @cached_property
    def _factors(self) -> Floats | tuple[Floats, ...]:
        weight, moment = self.weight, self.weight * self.x
        factors = (weight, weight, moment, weight, moment, moment * self.x)
        return np.array(factors) if self.x.size <= SMALL else factors

    @property
    def _padded(self) -> bool:
        return self.weight.size > SMALL or not every(self.weight)

    def _moved(self, values: Floats, centre: Floats, scale: Floats) -> Floats:
        moved = values - centre
        moved /= scale
        if self._padded:
            moved *= self.weight > 0
        return moved


@dataclass
class Spans(Block):
    """Intervals (x, end]. Narrow ones keep their digits in `width`, wide ones in `end`."""

    end: Floats
    width: Floats

    def take(self, columns: Ints) -> "Spans":
        return Spans(
            *(a.take(columns, axis=1) for a in (self.x, self.weight, self.end, self.width))
        )

    def rescaled(self, centre: Floats, scale: Floats) -> "Spans":
        x, end = self._moved(self.x, centre, scale), self._moved(self.end, centre, scale)
        return Spans(x, self.weight, end, self.width / scale)


@dataclass(slots=True)
class Samples:
    """`size` samples on the scale of μ and σ. A kind that none of them holds is `None`."""

    size: int
    exact: Block | None = None
    right_censored: Block | None = None
    left_censored: Block | None = None
    interval_censored: Spans | None = None

    @classmethod
    def of(cls, family: Family, lower: Floats, upper: Floats, weight: Floats) -> "Samples":
        """Sort intervals (lower, upper], given in the user's unit, into blocks."""
        if not lower.shape == upper.shape == weight.shape:
            lower, upper, weight = np.broadcast_arrays(lower, upper, weight)
        if family.sigma and some(upper == 0):
            lower, upper = zeros_lifted(lower, upper, weight)
        present = weight > 0
        floored = present & (lower > 0 if family.log else lower >= -LARGEST)
        capped = present & (upper <= LARGEST)
        closed = floored & capped
        exact = closed & (lower == upper)

        def block(chosen: Flags, ends: Floats) -> Block | None:
            if not some(chosen):
                return None
            weights, x = _gathered(chosen, weight, ends)
            return Block(np.log(x) if family.log else x, weights)

        between = None
        if some(spanned := closed ^ exact):
            weights, x, end = _gathered(spanned, weight, lower, upper)
            width = np.where(weights > 0, end - x, 1.0)
            if family.log:
                x, end, width = (
                    np.log(x),
                    np.log(end),
                    np.log1p(width / np.maximum(x, width / LARGEST)),
                )
            between = Spans(x, weights, end, width)
        above, below = block(floored ^ closed, lower), block(capped ^ closed, upper)
        return cls(lower.shape[1], block(exact, lower), above, below, between)

    def __iter__(self) -> Iterator[Block | None]:
        return iter((self.exact, self.right_censored, self.left_censored, self.interval_censored))

    @property
    def blocks(self) -> list[Block]:
        """The blocks that hold anything."""
        return [block for block in self if block is not None]

    def take(self, columns: Ints) -> "Samples":
        """Some of the samples, or some of them more than once."""
        exact, above, below, between = (
            self.exact,
            self.right_censored,
            self.left_censored,
            self.interval_censored,
        )
        exact, above, below = (block and block.take(columns) for block in (exact, above, below))
        return Samples(len(columns), exact, above, below, between and between.take(columns))

    def where(self, chosen: Flags) -> "Samples":
        """The samples that are flagged."""
        return self if every(chosen) else self.take(np.flatnonzero(chosen))

    def rescaled(self, centre: Floats, scale: Floats) -> "Samples":
        """Each sample in units of its `scale` about its `centre`."""
        exact, above, below, between = (
            self.exact,
            self.right_censored,
            self.left_censored,
            self.interval_censored,
        )
        exact, above, below = (b and b.rescaled(centre, scale) for b in (exact, above, below))
        return Samples(self.size, exact, above, below, between and between.rescaled(centre, scale))

    def total(self, *blocks: Block | None) -> Floats:
        """The number of observations that each sample has in these blocks."""
        counts = [block.count for block in blocks if block is not None]
        return sum(counts[1:], counts[0]) if counts else np.zeros(self.size)

    def condensed(self, normal: bool = True) -> "Samples":
        """The same likelihood from fewer rows, where there are enough for that to pay.

        Results at one limit become one row. A `normal` needs only the mean and variance of its
        exact values, which two values can carry.
        """
        exact = self.exact
        if normal and exact and exact.x.size > SMALL and len(exact.x) > 2:
            divisor = np.maximum(exact.count, 1e-300)
            mean = dot(exact.weight, exact.x) / divisor
            deviation = np.sqrt(dot(exact.weight, (exact.x - mean) ** 2) / divisor)
            halves = np.array([exact.count, exact.count]) / 2
            exact = Block(np.array([mean - deviation, mean + deviation]), halves)
        return Samples(
            self.size,
            exact,
            _pooled(self.right_censored),
            _pooled(self.left_censored),
            self.interval_censored,
        )


def dot(a: Floats, b: Floats | Flags) -> Floats:
    """The sum of products down each column."""
    if a.size <= SMALL or a.shape[1] == 1:
        return _vecdot(a, b, axis=0)
    return np.einsum("kb,kb->b", a, b)  # type: ignore[no-any-return]


def some(values: Flags | Floats) -> bool:
    """`values.any()`, in a fifth of the time on a small array."""
    return bool(np.count_nonzero(values))


def every(values: Flags | Floats) -> bool:
    """`values.all()`, likewise."""
    return bool(np.count_nonzero(values) == values.size)


def zeros_lifted(lower: Floats, upper: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The exponential's zeros, as values too small to matter. Zeros alone say nothing."""
    ends = np.where(np.isfinite(upper), upper, lower)
    tiny = 1e-12 * np.where(weight > 0, ends, 0).max(axis=0, initial=0)
    zero = upper == 0
    return np.where(zero, tiny, lower), np.where(zero, np.where(tiny > 0, tiny, np.inf), upper)


def _gathered(chosen: Flags, weight: Floats, *ends: Floats) -> list[Floats]:
    """The weights and ends in the rows that hold anything chosen. The rest is padding, at 1."""
    rows = np.logical_or.reduce(chosen, axis=1).nonzero()[0]
    arrays = [weight, *ends]
    if len(rows) < len(chosen):
        chosen, arrays = chosen.take(rows, axis=0), [a.take(rows, axis=0) for a in arrays]
    if every(chosen):
        return arrays
    return [arrays[0] * chosen, *(np.where(chosen, a, 1.0) for a in arrays[1:])]


def _pooled(block: Block | None) -> Block | None:
    if block is None or block.x.size <= SMALL or len(block.x) == 1:
        return block
    limit = np.where(block.count > 0, block.highest(block.x), 0)
    if some((block.x != limit) & (block.weight > 0)):
        return block
    return Block(limit[None], block.count[None])
