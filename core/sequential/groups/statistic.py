"""The signed root for "the candidate's quantile is k times the control's", with a σ for each group.

The groups share no parameter, so their log-likelihoods add. The squared root is thus the least,
over m, of the control's squared root at m plus the candidate's at k·m. Each group brings its own
root, guards included: one with few failures gives its count, and one with none can still pass.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.models.contrasts import Contrast
from curtail.core.models.distributions import Family
from curtail.core.models.fit import CHUNK
from curtail.core.sequential.looks import InterimData
from curtail.core.sequential.reach import centre_and_spread
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

ROUGH = 4
"""Steps of the search that nearly always suffice. Where they do not, the root is overstated."""

_SETTLED = 1e-4  # of the squared root
_ANGLES = 129
_FARTHEST = 25  # e-folds from the data, beyond which a root is taken to have levelled off


@dataclass(frozen=True)
class GroupRoot:
    """One group's signed root at some looks.

    The data may hold several `versions` of each look, one after the other. The root is then that
    of whichever version says the most.
    """

    plan: Plan
    family: Family
    data: InterimData
    versions: int = 1

    @cached_property
    def root(self) -> SignedRoot:
        """The root in every version."""
        return SignedRoot(self.plan, self.family, self.data)

    def take(self, looks: Ints) -> GroupRoot:
        """The same at some of the looks."""
        first = np.arange(self.versions)[:, None] * (len(self.data.observed) // self.versions)
        return replace(self, data=self.data.take((first + looks).ravel()))

    def evidence(self, values: Floats) -> tuple[Floats, Floats]:
        """How strongly the quantile is above each look's value, and how strongly below it."""
        if self.family.log:
            values = np.maximum(values, np.exp(-_FARTHEST) * self._bulk[0])
        above, below = self.root.roots(np.tile(values, self.versions))
        return self._most(np.maximum(above, 0)), self._most(np.maximum(-below, 0))

    @cached_property
    def centre(self) -> Floats:
        """The estimate where there is one, and else a value among the data."""
        estimate = np.median(self.root.estimate.reshape(self.versions, -1), axis=0)
        return np.where(np.isfinite(estimate), estimate, self._bulk[0])

    @property
    def oldest(self) -> Floats:
        """An age just past any that a specimen has reached, where "above" is shown no longer."""
        if self.data.oldest is None:
            return np.full_like(self.centre, np.inf)
        return self._most(self.data.oldest) * (1 + 1e-9)

    def spread(self, contrast: Contrast) -> Floats:
        """Roughly how far the data range, on the contrast's scale."""
        centre, beyond = contrast.transform(np.array(self._bulk))
        return np.asarray(np.minimum(beyond - centre, 3 if contrast.needs_positive else np.inf))

    @cached_property
    def _bulk(self) -> tuple[Floats, Floats]:
        """The middle of the data and a value a spread above it, in the user's unit."""
        family = self.plan.logarithmic or self.plan.family
        anchor = np.full(len(self.data.observed), np.nan)
        centre, spread = centre_and_spread(self.plan, self.data.low, anchor)
        ends = family.inverse(np.nan_to_num([centre, centre + spread]))
        middle, beyond = np.median(ends.reshape(2, self.versions, -1), axis=1)
        return middle, beyond

    def _most(self, values: Floats) -> Floats:
        return np.asarray(values.reshape(self.versions, -1).max(axis=0))


@dataclass(frozen=True)
class ComparisonRoot:
    """The signed root for a contrast between two groups, at some looks.

    To spare work, a root under `floor` is only known to be under it, and one over `ceiling` over.
    The search for m adds at most `steps` points to its first three.

    In a life test, the group that lasts longer is the less seen. Its early failures can make it
    look worse than it is, but hardly better, so showing it to be better takes a lower boundary.
    The root then gets the difference between the two boundaries as a `credit`.
    """

    contrast: Contrast
    control: GroupRoot
    candidate: GroupRoot
    floor: Floats
    ceiling: Floats
    credit: float = 0
    steps: int = 14

    @property
    def family(self) -> Family:
        """The distribution that both groups are taken to follow."""
        return self.control.family

    @property
    def fitted(self) -> Flags:
        """The looks at which both groups use the distribution, and not a count."""
        return self.control.root.fitted & self.candidate.root.fitted

    @property
    def estimate(self) -> Floats:
        """The contrast by maximum likelihood; NaN where there is none."""
        return self.contrast.between(self.candidate.root.estimate, self.control.root.estimate)

    def take(self, looks: Ints) -> ComparisonRoot:
        """The same at some of the looks."""
        control, candidate = self.control.take(looks), self.candidate.take(looks)
        floor, ceiling = self.floor[looks], self.ceiling[looks]
        return replace(self, control=control, candidate=candidate, floor=floor, ceiling=ceiling)

    def roots(self, value: float) -> tuple[Floats, Floats]:
        """The root to hold against the upper boundary, and the one for the lower boundary."""
        return self.root(value, 1), -self.root(value, -1)

    def root(self, value: float, side: int) -> Floats:
        """How strongly the contrast is above the value (`side` 1), or below it (-1)."""
        shift = side * float(self.contrast.transform(value))
        if shift >= 0 or not self.credit:
            return self._root(shift, side, self.credit)
        return np.maximum(self._root(shift, side, 0), self._root(0, side, self.credit))

    def _root(self, shift: float, side: int, credit: float) -> Floats:
        high, low = (self.candidate, self.control)[::side]
        floor, ceiling = ((each - credit) ** 2 for each in (self.floor, self.ceiling))
        least = _Search(self.contrast, high, low, shift, floor, ceiling).least(self.steps)
        if self._may_be_negative:  # a ratio says nothing until the control is shown above zero
            least = np.minimum(least, self.control.evidence(np.zeros_like(least))[0] ** 2)
        return np.asarray(np.sqrt(least) + credit)

    def bounds(self, upper_boundary: Floats, lower_boundary: Floats) -> tuple[Floats, Floats]:
        """The contrasts that would just be rejected; infinite where none is."""
        lower, upper = self._bounds(upper_boundary, lower_boundary)
        if not self.credit:
            return lower, upper
        least, most = self._bounds(upper_boundary - self.credit, lower_boundary + self.credit)
        equal = self.contrast.inverse(0)
        return np.where(least >= equal, least, lower), np.where(most <= equal, most, upper)

    def _bounds(self, upper_boundary: Floats, lower_boundary: Floats) -> tuple[Floats, Floats]:
        """The groups can share a boundary B in any way: B·cos φ to one, and B·sin φ to the other.

        A bound is the widest contrast of their own bounds, over the angle φ.
        """
        rows = max(len(group.data.low.weight) for group in (self.control, self.candidate))
        count = len(upper_boundary)
        angles = _ANGLES if rows * count * _ANGLES < 10 * CHUNK else _ANGLES // 4 + 1
        shares = np.maximum(np.sin(np.linspace(0, np.pi / 2, angles)), 1e-3)[:, None]
        looks = np.tile(np.arange(count), angles)

        def own(group: GroupRoot, shares: Floats) -> Floats:
            boundaries = ((shares * each).ravel() for each in (upper_boundary, lower_boundary))
            return np.reshape(group.take(looks).root.bounds(*boundaries), (2, angles, count))

        (least, most), control = own(self.candidate, shares), own(self.control, shares[::-1])
        lower = self.contrast.between(least, control[1]).min(axis=0)
        upper = self.contrast.between(most, control[0]).max(axis=0)
        if self.contrast.needs_positive:
            shown = (control[0, 0] > 0) | (not self._may_be_negative)
            lower, upper = np.where(shown & (lower > 0), lower, np.nan), np.maximum(upper, 0)
        return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)

    @property
    def _may_be_negative(self) -> bool:
        positive = self.family.log or self.control.plan.test.nonnegative
        return self.contrast.needs_positive and not positive


class _Points(NamedTuple):
    """The values x that have been tried, in rising order, as [point, look]."""

    x: Floats
    above: Floats  # the higher group's evidence, which falls as x rises
    below: Floats  # the lower group's, which rises

    @property
    def least(self) -> Floats:
        return np.asarray((self.above**2 + self.below**2).min(axis=0))

    @property
    def floors(self) -> Floats:
        """The least that the sum could be in each gap, and beyond the two ends."""
        return np.pad(self.above**2, ((0, 1), (0, 0))) + np.pad(self.below**2, ((1, 0), (0, 0)))

    def joined(self, more: _Points) -> _Points:
        x, above, below = (np.concatenate(rows) for rows in zip(self, more, strict=True))
        order = np.argsort(x, axis=0)
        return _Points(*(np.take_along_axis(rows, order, axis=0) for rows in (x, above, below)))


@dataclass(frozen=True)
class _Search:
    """The least, over x, of `low`'s squared evidence at x plus `high`'s at x + shift.

    Counts make that sum jump, so it may have several dips. Branching where it could be lowest finds
    the right one, and interpolating finds the bottom of a smooth one.
    """

    contrast: Contrast
    high: GroupRoot
    low: GroupRoot
    shift: float
    floor: Floats
    ceiling: Floats

    def least(self, steps: int) -> Floats:
        first, width = self._start()
        search, points = self, self._at(first)
        found, looks = points.least, np.arange(len(width))
        for step in range(steps):
            least, lowest = points.least, points.floors.min(axis=0)
            going = (least >= search.floor) & (
                lowest < np.minimum(search.ceiling, least - _SETTLED)
            )
            if not going.any():
                break
            if going.mean() < 0.6 and len(going) > 50:
                kept = np.flatnonzero(going)
                search, looks, width = search._take(kept), looks[kept], width[kept]
                points = _Points(*(rows.take(kept, axis=1) for rows in points))
            x = _interpolated(points) if step % 2 else _branched(points, width)
            if self.contrast.needs_positive:
                x = np.clip(x, first[0, looks] - _FARTHEST, first[0, looks] + _FARTHEST)
            points = points.joined(search._at(x[None]))
            found[looks] = points.least
        return found

    def _start(self) -> tuple[Floats, Floats]:
        """Where each group's evidence vanishes, and a width to judge distances by."""
        high, low, scale = self.high, self.low, self.contrast.transform
        oldest = scale(high.oldest) - self.shift
        left, right = scale(low.centre), np.minimum(scale(high.centre) - self.shift, oldest)
        if self.contrast.needs_positive:  # a centre at or below zero has no place on this scale
            left = np.where(low.centre > 0, left, right - 3)
            right = np.where(high.centre > 0, right, left)
        width = np.abs(right - left) + high.spread(self.contrast) + low.spread(self.contrast)
        third = np.where(oldest < right + 3 * width, oldest, (left + right) / 2)
        return np.sort([left, right, third], axis=0), width

    def _at(self, x: Floats) -> _Points:
        value = self.contrast.inverse
        above = np.array([self.high.evidence(value(row + self.shift))[0] for row in x])
        return _Points(x, above, np.array([self.low.evidence(value(row))[1] for row in x]))

    def _take(self, looks: Ints) -> _Search:
        high, low = self.high.take(looks), self.low.take(looks)
        return _Search(self.contrast, high, low, self.shift, self.floor[looks], self.ceiling[looks])


def _branched(points: _Points, width: Floats) -> Floats:
    """The middle of the gap in which the sum could be lowest; or a stride past the last point."""
    x = points.x
    stride = 4 * (x[-1] - x[0] + width / 8)
    edges = np.concatenate([x[:1] - stride, x, x[-1:] + stride])
    # Where both groups' counts jump at one value, the floor stays low however narrow the gap.
    floors = np.where(np.diff(edges, axis=0) > width / 500, points.floors, np.inf)
    gap, looks = floors.argmin(axis=0), np.arange(len(width))
    return np.asarray((edges[gap, looks] + edges[gap + 1, looks]) / 2)


def _interpolated(points: _Points) -> Floats:
    """Where the sum would be lowest, were each group's evidence straight between the points."""
    (x, above, below), (dx, da, db) = (rows[:-1] for rows in points), np.diff(points, axis=1)
    share = np.clip(-(above * da + below * db) / (da * da + db * db + 1e-300), 0.05, 0.95)
    gap = ((above + share * da) ** 2 + (below + share * db) ** 2).argmin(axis=0)
    return np.asarray((x + share * dx)[gap, np.arange(len(gap))])
