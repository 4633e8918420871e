"""How strongly the data at some looks put the quantile above, or below, a value."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats
from curtail.core.models.distributions import Family
from curtail.core.models.likelihood import LOGLIK
from curtail.core.models.maximum import maximise
from curtail.core.models.profile import TOLERANCE, Profile
from curtail.core.models.samples import Samples, dot
from curtail.core.models.separation import best_binomial, binomial
from curtail.core.sequential.looks import InterimData, Intervals
from curtail.core.sequential.rule import Bounds

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

MIN_OBSERVED = 5
"""Failures, or values not beyond a limit, from which on σ is judged between repeated looks."""

_ROUNDING = 1e-12


class SignedRoot:
    """The signed root under one distribution, with two guards for when σ is unknown.

    * With too few results that speak of σ, it cannot be judged. The root is then that of the
      binomial count on each side of the value, and whatever straddles the value counts against.
    * A test that may stop early never shows a life to be above an age that no specimen has reached.

    A `guess` of μ and σ at each look saves steps, and may be NaN in places.
    """

    def __init__(
        self, plan: Plan, family: Family, interim: InterimData, guess: Floats | None = None
    ) -> None:
        self.family, self.interim = family, interim
        sigma, p = plan.known_sigma(family), plan.goal.quantile
        fitted = interim.observed >= (plan.test.min_observed if sigma is None else 0)
        no_extrapolation = plan.goal.sequential and sigma is None
        self._oldest = interim.oldest if no_extrapolation else None
        self.low = _Version(family, sigma, p, interim.low, fitted, guess)
        same = interim.high is interim.low
        self.high = self.low if same else _Version(family, sigma, p, interim.high, fitted, guess)

    @cached_property
    def fitted(self) -> Flags:
        """The looks at which the distribution is used, and not the count alone."""
        return self.low.fitted & self.high.fitted

    @property
    def estimate(self) -> Floats:
        """The quantile by maximum likelihood, in the user's unit; NaN where there is none."""
        found = np.full(len(self.fitted), np.nan)
        if self.low.profile:
            found[self.low.fitted] = self.family.inverse(self.low.profile.estimate)
        return found

    @property
    def parameters(self) -> Floats:
        """μ and σ by maximum likelihood, as two rows; NaN where there are none."""
        found = np.full((2, len(self.fitted)), np.nan)
        if profile := self.low.profile:
            found[0, self.low.fitted] = profile.optimum.mu
            found[1, self.low.fitted] = profile.optimum.sigma
        return found

    def roots(self, value: Floats | float) -> tuple[Floats, Floats]:
        """The root to hold against the upper boundary, and the one for the lower boundary."""
        above, below = self.low.roots(value)
        if self.high is not self.low:
            high_above, high_below = self.high.roots(value)
            if self.interim.either_way:
                above, below = np.minimum(above, high_above), np.maximum(below, high_below)
            else:
                below = high_below
        if self._oldest is not None:
            above = np.where(self._oldest >= value * (1 - _ROUNDING), above, -np.inf)
        return above, below

    def bounds(self, upper_boundary: Floats, lower_boundary: Floats) -> tuple[Floats, Floats]:
        """The values that would just be rejected, in the user's unit; infinite where none is."""
        lower, upper = self.low.bounds(upper_boundary, lower_boundary)
        if self.high is not self.low:
            high_lower, high_upper = self.high.bounds(upper_boundary, lower_boundary)
            if self.interim.either_way:
                lower, upper = np.minimum(lower, high_lower), np.maximum(upper, high_upper)
            else:
                upper = high_upper
        return lower if self._oldest is None else np.minimum(lower, self._oldest), upper


class _Version:
    """One version of the data: fitted at the looks where that is possible, counted at the rest."""

    def __init__(
        self,
        family: Family,
        sigma: float | None,
        p: float,
        data: Intervals,
        fitted: Flags,
        guess: Floats | None,
    ) -> None:
        self.family, self.p, self.data = family, p, data
        self.fitted = fitted.copy()
        self.profile: Profile | None = None
        while self.profile is None and self.fitted.any():
            samples = Samples.of(family, *data.where(self.fitted))
            near = None if guess is None else (guess[0][self.fitted], guess[1][self.fitted])
            optimum = maximise(family.standard, samples, sigma, TOLERANCE, near)
            bounded = np.isfinite(optimum.terms[LOGLIK])  # it is not, when all the values are tied
            self.profile = Profile(optimum, p) if bounded.all() else None
            self.fitted[self.fitted] = bounded

    def roots(self, values: Floats | float) -> tuple[Floats, Floats]:
        above, below = np.zeros((2, len(self.fitted)))
        if self.profile:
            theta = self.family.transform(_at(values, self.fitted))
            above[self.fitted] = below[self.fitted] = self.profile.root(theta)
        if not self.fitted.all():
            lower, upper, weight = self.data.where(~self.fitted)
            value = _at(values, ~self.fitted)
            slack = np.abs(value) * _ROUNDING
            over = (lower >= value - slack) & (upper > value + slack)
            under = (upper <= value + slack) & (lower < value - slack)
            size = weight.sum(axis=0)
            for found, side, sure, ended, p in (
                (above, 1, over, np.isfinite(upper), 1 - self.p),
                (below, -1, under, np.isfinite(lower), self.p),
            ):
                counts = dot(weight, sure), dot(weight, ended & ~sure)
                found[~self.fitted] = side * _count_evidence(*counts, size, p)
        return above, below

    def bounds(self, upper_boundary: Floats, lower_boundary: Floats) -> tuple[Floats, Floats]:
        found = np.empty((2, len(self.fitted)))
        if self.profile:
            roots = np.concatenate([upper_boundary[self.fitted], lower_boundary[self.fitted]])
            columns = np.tile(np.arange(len(roots) // 2), 2)
            solved = self.profile.solve(columns, roots).reshape(2, -1)
            found[:, self.fitted] = np.where(np.isinf(solved), solved, self.family.inverse(solved))
        if not self.fitted.all():
            counted = ~self.fitted
            lower, upper, weight = self.data.where(counted)
            mirrored = Intervals(-upper, -lower, weight)
            found[0, counted] = -_order_bound(mirrored, 1 - self.p, upper_boundary[counted])
            found[1, counted] = _order_bound(
                self.data.where(counted), self.p, -lower_boundary[counted]
            )
        return found[0], found[1]


def _at(values: Floats | float, looks: Flags) -> Floats | float:
    """One value for all looks, or else those of the flagged looks."""
    return values[looks] if isinstance(values, np.ndarray) else values


def count_root(under: Floats, size: Floats, p: float) -> Floats:
    """The signed root for `under` of `size` specimens lying below the p-quantile."""
    gain = best_binomial(under, size - under) - binomial(under, size - under, p)
    return np.asarray(np.sign(size * p - under) * np.sqrt(2 * np.maximum(gain, 0)))


def _count_evidence(sure: Floats, against: Floats, size: Floats, p: float) -> Floats:
    """How strongly `sure` specimens on one side of a value put more than the share `p` there.

    All the others count against that. But some of them were only lost from sight on their way
    there, such as an early withdrawal, and leaving those out cannot favour the verdict either.
    The boundaries were not set for the smaller count, so it gets its exact, stricter, score.
    """
    root = -count_root(sure, size, p)
    lost = (sure > 0) & (sure + against < size)
    if lost.any():
        chance = special.betainc(sure[lost], against[lost] + 1, p)
        root[lost] = np.maximum(root[lost], -special.ndtri(np.maximum(chance, 1e-300)))
    return root


def _order_bound(data: Intervals, p: float, boundary: Floats) -> Floats:
    """The lowest upper end with so many intervals at or under it that `boundary` is reached."""
    order = np.argsort(data.upper, axis=0)
    lower, upper, weight = (np.take_along_axis(array, order, axis=0) for array in data)
    ended = weight * np.isfinite(lower)
    against = ended.sum(axis=0) - ended.cumsum(axis=0)
    reached = _count_evidence(weight.cumsum(axis=0), against, weight.sum(axis=0), p) >= boundary
    return np.asarray(np.where(reached, upper, np.inf).min(axis=0, initial=np.inf))


class Statistic(Protocol):
    """What a goal asks of a signed root, be it of one sample or of a comparison."""

    @property
    def fitted(self) -> Flags: ...
    @property
    def estimate(self) -> Floats: ...
    def roots(self, value: float) -> tuple[Floats, Floats]: ...
    def bounds(self, upper_boundary: Floats, lower_boundary: Floats) -> tuple[Floats, Floats]: ...


class Judged(NamedTuple):
    """One distribution's statistic at some looks, with the boundaries that it is held against."""

    statistic: Statistic
    upper: Floats
    lower: Floats


def widest(each: Iterable[Judged]) -> Bounds:
    """The first distribution's estimate, and the bounds that hold under all of them."""
    found = [(root.estimate, *root.bounds(up, low), root.fitted) for root, up, low in each]
    value, lower, upper, fitted = (np.array(arrays) for arrays in zip(*found, strict=True))
    return Bounds(value[0], lower.min(axis=0), upper.max(axis=0), fitted.min(axis=0))


Boundaries = Callable[[SignedRoot, Floats], tuple[Floats, Floats]]
"""The upper and lower boundary of the root, given the statistic at some looks and their `at`."""
