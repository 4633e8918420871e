"""The large-sample covariance of a normal μ and σ, estimated from a censored life test."""

from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.models.standards import NORMAL


class Factors(NamedTuple):
    """The variance of μ, its covariance with σ, and the variance of σ, in units of σ²/n."""

    mu: float
    both: float
    sigma: float

    def of_quantile(self, p: float) -> float:
        """The variance of the estimate of μ + σ·z(p), in the same units."""
        score = float(special.ndtri(p))
        return self.mu + 2 * score * self.both + score**2 * self.sigma

    @classmethod
    def inverting(cls, v11: float, v12: float, v22: float) -> "Factors":
        """From one specimen's information."""
        inverse = np.array([v22, -v12, v11]) / (v11 * v22 - v12 * v12)
        return cls(*inverse.tolist())


def variance_factors(failed: Floats, shares: Floats) -> Factors:
    """Benenson's equations 11, for specimens that are watched until so many would have `failed`.

    `shares` says how many of the specimens are watched to each of those points.

    >>> [round(v, 5) for v in variance_factors(np.array([0.5]), np.array([1.0]))]
    [1.51709, 0.60523, 1.24145]
    """
    eta = np.clip(special.ndtri(failed), -30, 30)
    density = np.exp(NORMAL.logpdf(eta)[0])
    excess = -NORMAL.logsf(eta)[1] - eta
    v11 = failed + density * excess
    v12 = -density + eta * density * excess
    v22 = 2 * failed - eta * density + eta**2 * density * excess
    return Factors.inverting(float(shares @ v11), float(shares @ v12), float(shares @ v22))


def curtailed(fraction: float) -> Factors:
    """The factors of a test that stops when this fraction has failed (Benenson's Table VIII)."""
    return variance_factors(np.array([fraction]), np.ones(1))
