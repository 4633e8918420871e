"""A staircase that has run for ever, from which come Hampton's tables (1973, Part IV).

Everything is in steps. `spread` is the distribution's scale over the step (the paper's E), and
`offset` is the distance from the mean to the nearest level (its D).
"""

import math
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.models.standards import LOGISTIC, Standard
from curtail.core.published.solving import root

_NO_CORRECTION = 0.65  # above this M, equation 16a takes E = M


class LongRun(NamedTuple):
    """The paper's M, G and H."""

    variance: Floats
    mean_factor: Floats
    spread_factor: Floats


def long_run(standard: Standard, spread: Floats, offset: Floats) -> LongRun:
    """What an endless staircase gives, for each spread and offset (equations 24 and 35–38).

    >>> [round(float(v[0]), 4) for v in long_run(LOGISTIC, np.array([0.25]), np.array([0.4]))]
    [0.2214, 2.2654, 1.1739]
    """
    reach = 4 + math.ceil(8 * math.sqrt(spread.max(initial=0)))
    index = np.arange(-reach, reach + 1.0)[:, None]
    score = (index + offset) / spread
    (log_p, gain, _), (log_q, loss, _) = standard.logcdf(score), standard.logsf(score)
    # Each non-response is answered by a response one level up.
    log_misses = np.cumsum(log_q - log_p, axis=0)
    misses = np.exp(log_misses - log_misses.max(axis=0))
    misses /= misses.sum(axis=0)
    information = -(misses + np.roll(misses, 1, axis=0)) * gain * loss
    mean = (misses * index).sum(axis=0)
    return LongRun(
        (misses * (index - mean) ** 2).sum(axis=0),
        information.sum(axis=0) ** -0.5,
        (information * score**2).sum(axis=0) ** -0.5,
    )


def logistic_spread(variance: Floats, offset: Floats) -> Floats:
    """E = M + δ (equation 16); NaN where no logistic distribution gives so small an M."""
    small = variance <= _NO_CORRECTION
    spread = variance.copy()
    if small.any():
        wanted, nearest = variance[small], offset[small]
        with np.errstate(divide="ignore"):
            spread[small] = root(
                lambda e: long_run(LOGISTIC, e, nearest).variance - wanted, 0.04, 0.7, len(wanted)
            )
    return spread
