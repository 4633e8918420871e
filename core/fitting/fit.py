"""The public maximum-likelihood fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.arrays import Flags, Floats
from curtail.core.documents import LARGEST
from curtail.core.errors import InputError
from curtail.core.fitting.families import Family, family_named
from curtail.core.fitting.maximum import maximise
from curtail.core.fitting.samples import Samples, dot

CHUNK = 100_000
"""Observations to work on at once, so that the arrays stay in the processor's cache."""


@dataclass(frozen=True)
class Fit:
    """Numbers for one sample, arrays for a batch. Where `exists` is false, the rest is NaN."""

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

    Equal ends are an exact value, and an infinite end is censored. Two-dimensional input fits
    every row at once. The log-likelihood is Σ count × log f(value), or log(F(upper) − F(lower)).
    `mu` and `sigma` are of the natural logarithm in a log family; `loglik` is on the user's scale.

    >>> found = fit([410, 430, 440, 460, 470], [410, 430, 440, 460, np.inf], counts=[1, 1, 1, 1, 2])
    >>> round(found.mu, 3), round(found.sigma, 3)
    (453.174, 31.002)
    """
    family = family_named(distribution)
    if sigma is not None and not (0 < sigma <= LARGEST and family.sigma in (None, sigma)):
        raise InputError("must be above zero, and is always 1 for the exponential", "sigma")
    low, high, weight = _checked(family, lower, upper, counts)
    single = low.ndim == 1
    if single:
        low, high, weight = low[None], high[None], weight[None]
    found = np.empty((3, len(low)))
    step = max(CHUNK // max(low.shape[1], 1), 1)
    for first in range(0, len(low), step):
        rows = slice(first, first + step)
        columns = (np.ascontiguousarray(array[rows].T) for array in (low, high, weight))
        samples = Samples.of(family, *columns)
        peak = maximise(family.standard, samples, family.sigma or sigma)
        loglik = np.where(peak.exists, peak.loglik, np.nan)
        if family.log and samples.exact:
            loglik -= dot(samples.exact.weight, samples.exact.x)
        found[:, rows] = peak.mu, peak.sigma, loglik
    exists = ~np.isnan(found[0])
    if single:
        return Fit(found.item(0), found.item(1), found.item(2), exists.item())
    return Fit(found[0], found[1], found[2], exists)


def _checked(
    family: Family, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    try:
        low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        weight = np.broadcast_to(np.asarray(1 if counts is None else counts, float), low.shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            "lower, upper and counts must be numbers in arrays of one shape"
        ) from error
    if low.shape != high.shape or low.ndim not in (1, 2):
        raise InputError("lower and upper must have the same shape, in one or two dimensions")
    _require(low <= high, "lower", "must be a number, and no greater than upper")
    _require((low <= LARGEST) & (high >= -LARGEST), "lower", "an exact value must be finite")
    if counts is not None:
        _require((weight >= 0) & (weight < np.inf), "counts", "must be zero or more")
    if family.log:
        advice = f"the {family.name} distribution has only values above zero; give a bound instead"
        _require((high > 0) | (weight == 0), "upper", advice)
    return low, high, weight


def _require(sound: Flags, name: str, message: str) -> None:
    if not sound.all():
        place = ", ".join(map(str, np.argwhere(~sound)[0]))
        raise InputError(message, f"{name}[{place}]")
