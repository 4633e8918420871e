"""Bounds on the share that survives, with no distribution assumed.

This is the beta product confidence procedure of Fay, Brittain and Proschan (2013), with each
product matched by its moments. With no specimen withdrawn it is Clopper and Pearson's interval.
Unlike Greenwood's formula it has a width before the first failure, where most tests pass.
"""

import numpy as np
from scipy.special import betaincinv

from curtail.core.arrays import Floats
from curtail.core.models.observations import Observations


def survival_band(data: Observations, ages: Floats, risk: float) -> tuple[Floats, Floats]:
    """The least and the greatest share that may outlive each age.

    A failure between two inspections counts at the first for the lower bound, and at the second
    for the upper.

    Args:
        data: The lives.
        ages: Where the bounds are wanted.
        risk: The chance that one bound misses, at one age that was chosen beforehand.
    """
    earliest = data.lower.clip(min=0)
    # An exact failure at an age has not outlived it, but one that was seen intact there has.
    gone = np.where(data.exact, earliest, np.nextafter(earliest, np.inf))
    first, second, left = _moments(data, gone, ages)
    # The lower bound supposes that the next failure is just about to come.
    lower = _beta_quantile(first * left / (left + 1), second * left / (left + 2), risk)
    latest = np.where(data.right_censored, gone, data.upper)
    return lower, _beta_quantile(*_moments(data, latest, ages)[:2], 1 - risk)


def _moments(data: Observations, ends: Floats, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """At each age: the first two moments of the product, and how many are still at risk."""
    order = np.argsort(ends, kind="stable")
    counts = data.counts[order]
    left = np.append(counts[::-1].cumsum()[::-1], 0)
    at_risk, failed = left[:-1], counts * ~data.right_censored[order]
    mean = 1 - failed / (at_risk + 1)
    square = mean * (1 - failed / (at_risk + 2))
    passed = np.searchsorted(ends[order], ages, side="right")
    first, second = (np.append(1, each.cumprod())[passed] for each in (mean, square))
    return first, second, left[passed]


def _beta_quantile(first: Floats, second: Floats, p: float) -> Floats:
    variance = second - first**2
    with np.errstate(all="ignore"):
        size = (first - second) / variance
        return np.where(variance > 0, betaincinv(size * first, size * (1 - first), p), first)
