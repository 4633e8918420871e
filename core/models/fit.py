"""The public maximum-likelihood fit."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.arrays import Flags, Floats
from curtail.core.documents import LARGEST
from curtail.core.errors import InputError
from curtail.core.models.distributions import Family, family_named
from curtail.core.models.maximum import Maximum, maximise
from curtail.core.models.samples import Samples, dot, every

CHUNK = 100000
"""Observations to work on at once, so that the arrays stay in the processor's cache."""

_MOST_COUNTED = 1e15


@dataclass(frozen=True)
class Fit:
    """What `fit` found: numbers for one sample, and arrays for a batch.

    Attributes:
        mu, sigma: The location and the scale; of the natural logarithm in a log family.
        loglik: The greatest log-likelihood, in the unit of the values.
        exists: Whether the likelihood has a maximum. Where it has none, the rest is NaN.

    Example:
        >>> fit([5, 5], [np.inf, np.inf])  # two survivors and no failure
        Fit(mu=nan, sigma=nan, loglik=nan, exists=False)
    """

    mu: Any
    sigma: Any
    loglik: Any
    exists: Any


def fit(
    lower: ArrayLike,
    upper: ArrayLike,
    distribution: str = "normal",
    *,
    counts: ArrayLike | None = None,
    sigma: float | None = None,
) -> Fit:
    """Fit a distribution to values that lie in the intervals (lower, upper].

    It maximises Σ count × log f(value) over exact values, plus Σ count × log(F(upper) − F(lower))
    over the rest (Meeker and Escobar 1998, chapters 2 and 8).

    Args:
        lower, upper: The ends. Equal ends are an exact value, and an infinite end is censored.
            In two dimensions, each row is a sample of its own, and all are fitted at once.
        distribution: One of the names that a plan takes.
        counts: How many specimens each interval stands for.
        sigma: The scale, if it is known.

    Raises:
        InputError: An argument cannot be taken. It names the place.

    Example:
        >>> lower, upper = [410, 430, 440, 460, 470], [410, 430, 440, 460, np.inf]
        >>> found = fit(lower, upper, counts=[1, 1, 1, 1, 2])
        >>> round(found.mu, 3), round(found.sigma, 3)
        (453.174, 31.002)
    """
    family = family_named(distribution)
    if sigma is not None and not (
        isinstance(sigma, Real)
        and 1 / LARGEST <= sigma <= LARGEST
        and family.sigma in (None, sigma)
    ):
        raise InputError("must be a number above zero, and is 1 for the exponential", "sigma")
    low, high, weight = _checked(family, lower, upper, counts)
    if low.ndim == 1:
        mu, scale, loglik = _fitted(family, low[None], high[None], weight, sigma).ravel().tolist()
        return Fit(mu, scale, loglik, not math.isnan(mu))
    found = np.empty((3, len(low)))
    step = max(CHUNK // max(low.shape[1], 1), 1)
    for first in range(0, len(low), step):
        rows = slice(first, first + step)
        found[:, rows] = _fitted(
            family, low[rows], high[rows], None if weight is None else weight[rows], sigma
        )
    return Fit(found[0], found[1], found[2], ~np.isnan(found[0]))


def users_loglik(family: Family, samples: Samples, optimum: Maximum) -> Floats:
    """The log-likelihood in the user's unit, on which distributions can be compared."""
    if family.log and samples.exact:
        return optimum.loglik - dot(samples.exact.weight, samples.exact.x)
    return optimum.loglik


def _fitted(
    family: Family, lower: Floats, upper: Floats, counts: Floats | None, sigma: float | None
) -> Floats:
    """μ, σ and the log-likelihood of the samples, which are given as rows."""
    lower, upper = np.ascontiguousarray(lower.T), np.ascontiguousarray(upper.T)
    unit: Floats | float = 1.0
    if counts is None:
        weight = np.ones(lower.shape)
    else:  # Newton's tolerance is meant for whole specimens, so small fractions are scaled up
        weight = np.ascontiguousarray(np.atleast_2d(counts).T)
        unit = np.minimum(weight.max(axis=0, initial=1e-300), 1)
        weight = weight / unit
    samples = Samples.of(family, lower, upper, weight)
    optimum = maximise(family.standard, samples, family.sigma or sigma)
    found = np.array(
        [optimum.mu, optimum.scale / optimum.b, users_loglik(family, samples, optimum) * unit]
    )
    return found if every(optimum.exists) else np.where(optimum.exists, found, np.nan)


def _checked(
    family: Family, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike | None
) -> tuple[Floats, Floats, Floats | None]:
    try:
        low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        weight = None if counts is None else np.broadcast_to(np.asarray(counts, float), low.shape)
    except (TypeError, ValueError, OverflowError) as error:
        message = "lower, upper and counts must be numbers in arrays of one shape"
        raise InputError(message) from error
    if low.shape != high.shape or low.ndim not in (1, 2):
        raise InputError("lower and upper must have the same shape, in one or two dimensions")
    _require(low <= LARGEST, "lower", "must be a number: finite and at most 1e100, or -inf")
    _require(high >= -LARGEST, "upper", "must be a number: finite and at least -1e100, or inf")
    _require(low <= high, "lower", "must be no greater than upper")
    if weight is not None:
        _require((weight >= 0) & (weight <= _MOST_COUNTED), "counts", "must be from 0 to 1e15")
    if family.log:
        advice = f"the {family.name} distribution has only values above zero; give a bound instead"
        possible = (high > 0) | (low == 0) if family.sigma else high > 0  # the exponential has 0
        _require(possible if weight is None else possible | (weight == 0), "upper", advice)
    return low, high, weight


def _require(sound: Flags, name: str, message: str) -> None:
    if not every(sound):
        place = ", ".join(map(str, np.argwhere(~sound)[0]))
        raise InputError(message, f"{name}[{place}]")
