"""The three standard distributions, as log-probabilities with their first two derivatives."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from curtail.core.arrays import Floats

Terms = tuple[Floats, Floats, Floats]
"""A logarithm, its slope and its curvature, all with respect to the standard score z."""

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class Standard(ABC):
    """A distribution with location 0, scale 1 and a log-concave density."""

    mean: float
    deviation: float

    @abstractmethod
    def density(self, z: Floats) -> Terms:
        """Log f(z)."""

    @abstractmethod
    def survival(self, z: Floats) -> Terms:
        """Log (1 − F(z))."""

    def failure(self, z: Floats) -> Terms:
        """Log F(z), here by symmetry."""
        log, slope, curvature = self.survival(-z)
        return log, -slope, curvature

    @abstractmethod
    def quantile(self, p: Floats | float) -> Floats:
        """The inverse of F."""

    @abstractmethod
    def log_mean_exp(self, sigma: float) -> float:
        """Log E[exp(σZ)]; infinite where the mean does not exist."""

    def cdf(self, z: Floats) -> Floats:
        """F(z)."""
        return np.exp(self.failure(z)[0])

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Random standard scores."""
        return self.quantile(np.maximum(generator.random(shape), 1e-300))


class Normal(Standard):
    """The standard normal distribution."""

    mean, deviation = 0.0, 1.0

    def density(self, z: Floats) -> Terms:
        return -0.5 * z * z - _LOG_ROOT_2PI, -z, np.full_like(z, -1.0)

    def survival(self, z: Floats) -> Terms:
        tail = special.ndtr(-z)
        log = np.log(tail + 1e-300)
        hazard = np.exp(-0.5 * z * z - _LOG_ROOT_2PI - log)
        curvature = hazard * (z - hazard)
        if z.size and z.max() > 25:  # the tail underflows
            far = z > 25
            log[far] = special.log_ndtr(-z[far])
            hazard[far] = math.sqrt(2 / math.pi) / special.erfcx(z[far] / math.sqrt(2))
            curvature[far] = z[far] ** -2 - 1
        return log, -hazard, curvature

    def quantile(self, p: Floats | float) -> Floats:
        return np.asarray(special.ndtri(p))

    def log_mean_exp(self, sigma: float) -> float:
        return sigma * sigma / 2


class Logistic(Standard):
    """The standard logistic distribution."""

    mean, deviation = 0.0, math.pi / math.sqrt(3)

    def density(self, z: Floats) -> Terms:
        log, slope, curvature = self.survival(z)
        return z + 2 * log, 1 + 2 * slope, 2 * curvature

    def survival(self, z: Floats) -> Terms:
        odds = np.exp(-np.abs(z))
        likelier = 1 / (1 + odds)
        rarer = odds * likelier
        log = np.minimum(-z, 0) - np.log1p(odds)
        return log, -np.where(z > 0, likelier, rarer), -rarer * likelier

    def quantile(self, p: Floats | float) -> Floats:
        return np.asarray(special.logit(p))

    def log_mean_exp(self, sigma: float) -> float:
        return -math.log(np.sinc(sigma)) if sigma < 1 else math.inf


class SmallestExtreme(Standard):
    """The smallest extreme value distribution: that of the logarithm of a Weibull life."""

    mean, deviation = -np.euler_gamma, math.pi / math.sqrt(6)

    def density(self, z: Floats) -> Terms:
        log, _, _ = self.survival(z)
        return z + log, 1 + log, log

    def survival(self, z: Floats) -> Terms:
        log = -np.exp(np.minimum(z, 300))
        return log, log, log

    def failure(self, z: Floats) -> Terms:
        held = np.clip(z, -300, 6)  # beyond these, log F is z, or zero, to the last digit
        hazard = np.exp(held)
        share = -np.expm1(-hazard)
        slope = np.exp(held - hazard) / share
        curvature = np.minimum(slope * (1 - hazard - slope), 0)
        return np.log(share) + np.minimum(z - held, 0), slope, curvature

    def quantile(self, p: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.asarray(p))))

    def log_mean_exp(self, sigma: float) -> float:
        return math.lgamma(1 + sigma)


NORMAL, LOGISTIC, SMALLEST_EXTREME = Normal(), Logistic(), SmallestExtreme()
