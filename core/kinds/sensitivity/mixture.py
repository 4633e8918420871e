"""Boundaries that hold for go/no-go trials whatever chose their levels.

Let m be the likelihood averaged over a fixed set of response curves. Then m over the true
likelihood is a martingale, and by Ville's inequality it ever reaches 1/α with a chance of at most
α. The best curve with the true quantile is at least as likely as the true one, so the root there
stays within ±√(2(sup ℓ − log m + log 1/α)) at every look, with a chance of 1 − α or more.

The curves may depend on the levels, as long as none is chosen with an outcome in view that it is
then judged on. So they are laid out about the first level tested, in units of the first step.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from curtail.core.arrays import Floats, Ints
from curtail.core.models.distributions import Family
from curtail.core.models.likelihood import LOGLIK
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_CURVES, _STRIDE = 2584, 1597  # Fibonacci numbers, which spread a lattice most evenly
_LEVELS_AT_ONCE = 500


@dataclass(frozen=True)
class Mixture:
    """The any-design boundaries for trials at `levels`, looked at after each of `ends` rows."""

    plan: Plan
    levels: Floats
    ends: Ints

    def __call__(self, statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
        family, (lower, upper, weight) = statistic.family, statistic.interim.low
        assert statistic.low.profile is not None
        score, slope = self._curves(family)
        looks = np.broadcast_to(np.arange(len(at)), weight.shape)
        loglik = np.zeros((len(at), _CURVES))
        for chosen, limits, terms in (
            (np.isneginf(lower), upper, family.standard.logcdf),
            (np.isposinf(upper), lower, family.standard.logsf),
        ):
            chosen = chosen & (weight > 0) & np.isfinite(family.transform(limits))
            levels, row = np.unique(family.transform(limits[chosen]), return_inverse=True)
            counts = np.zeros((len(at), len(levels)))
            np.add.at(counts, (looks[chosen], row), weight[chosen])
            for first in range(0, len(levels), _LEVELS_AT_ONCE):
                some = slice(first, first + _LEVELS_AT_ONCE)
                loglik += counts[:, some] @ terms(score + slope * levels[some, None])[0]
        mixed = special.logsumexp(loglik, axis=1) - np.log(_CURVES)
        regret = statistic.low.profile.optimum.terms[LOGLIK] - mixed
        boundary = np.sqrt(2 * (regret - np.log(1 - self.plan.goal.confidence)))
        return boundary, -boundary

    def at_first_level(self, family: Family, fired: int, missed: int) -> float:
        """The logarithm of m after these outcomes at the first level."""
        score, slope = self._curves(family)
        scores, standard = score + slope * family.transform(self.levels[0]), family.standard
        loglik = fired * standard.logcdf(scores)[0] + missed * standard.logsf(scores)[0]
        return float(special.logsumexp(loglik) - np.log(_CURVES))

    def _curves(self, family: Family) -> tuple[Floats, Floats]:
        """Standard scores c + b·x: Cauchy at the first level, and log-logistic in their slope."""
        x = family.transform(self.levels)
        told = np.isfinite(x)  # a control at zero says nothing, so the first other level stands in
        x = np.where(told, x, x[told][0] if told.any() else 0)
        spans = (np.maximum.accumulate(x) - np.minimum.accumulate(x))[self.ends - 1]
        step = spans[np.argmax(spans > 0)] or 1.0
        index = np.arange(_CURVES)
        across, up = (index + 0.5) / _CURVES, (index * _STRIDE % _CURVES + 0.5) / _CURVES
        sigma = self.plan.known_sigma(family)
        slope = np.full(_CURVES, 1 / sigma) if sigma else (up / (1 - up)) ** 0.8 / step
        at_first = 1.5 * family.standard.deviation * np.tan(np.pi * (across - 0.5))
        return at_first - slope * x[: self.ends[0]].mean(), slope
