"""The three standard distributions, as log-probabilities with their first two derivatives."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats

Terms = tuple[Floats, Floats, Floats]
"""A logarithm, its slope and its curvature, all with respect to the standard score z."""

SMALL = 256
"""Up to this size, an array's cost is the number of NumPy calls, and not the passes over it."""

_TABLED, _PER_UNIT = 30, 1024  # the normal's table: its reach on each side, and its points to a σ
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class Standard(ABC):
    """A distribution with location 0, scale 1 and a log-concave density."""

    mean: float
    deviation: float
    steep = False  # whether the upper tail falls so fast that Newton's method crawls out of it

    def __reduce__(self) -> str:
        """Each is one object, also in a process that it is sent to."""
        return next(name for name, each in globals().items() if each is self)

    @abstractmethod
    def logpdf(self, z: Floats) -> Terms:
        """Log f(z)."""

    @abstractmethod
    def logsf(self, z: Floats) -> Terms:
        """Log (1 − F(z))."""

    def logcdf(self, z: Floats) -> Terms:
        """Log F(z), here by symmetry."""
        log, slope, curvature = self.logsf(-z)
        return log, -slope, curvature

    def tail(self, z: Floats, upper: Flags) -> Terms:
        """`logsf` where `upper` is set, and `logcdf` elsewhere."""
        sign = np.where(upper, 1.0, -1.0)
        log, slope, curvature = self.logsf(sign * z)
        return log, sign * slope, curvature

    @abstractmethod
    def quantile(self, p: Floats | float) -> Floats:
        """The inverse of F."""

    @abstractmethod
    def log_mean_exp(self, sigma: float) -> float:
        """Log E[exp(σZ)]; infinite where the mean does not exist."""

    def cdf(self, z: Floats) -> Floats:
        """F(z)."""
        return np.exp(self.logcdf(z)[0])

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Random standard scores."""
        return self.quantile(np.maximum(generator.random(shape), 1e-300))


class Normal(Standard):
    """The standard normal distribution."""

    mean, deviation = 0.0, 1.0

    def logpdf(self, z: Floats) -> Terms:
        curvature = np.empty_like(z)
        curvature.fill(-1)
        return -0.5 * z * z - _LOG_ROOT_2PI, -z, curvature

    def logsf(self, z: Floats) -> Terms:
        """In bulk, by Taylor's series about the nearest point of a table."""
        if z.size <= SMALL:
            return self._survival_anywhere(z)
        held = np.fmax(z, -_TABLED, order="C")  # `take` would copy indices of any other layout
        np.minimum(held, _TABLED, out=held)
        offset = np.rint(held * _PER_UNIT)
        nearest = offset.astype(np.intp)
        nearest += _TABLED * _PER_UNIT
        log, slope, second, third = (row.take(nearest, mode="wrap") for row in self._table)
        offset *= -1 / _PER_UNIT
        offset += held
        third *= offset
        second += third
        third += second
        third += second
        second *= offset
        second += slope
        second *= offset
        log += second  # log + d (slope + d (second + d third))
        third *= offset
        slope += third  # its derivative
        curvature = np.negative(held, out=held)
        curvature -= slope
        curvature *= slope
        if not z.max() <= _TABLED:
            far = ~(z <= _TABLED)
            log[far], slope[far], curvature[far] = self._survival_anywhere(z[far])
        return log, slope, curvature

    @cached_property
    def _table(self) -> Floats:
        """The first four coefficients of the series of `logsf`, about evenly spaced points."""
        z = np.arange(-_TABLED * _PER_UNIT, _TABLED * _PER_UNIT + 1) / _PER_UNIT
        log, slope, curvature = self._survival_anywhere(z)
        return np.array([log, slope, curvature / 2, -(curvature * (z + 2 * slope) + slope) / 6])

    def _survival_anywhere(self, z: Floats) -> Terms:
        """Right to the last digits in both tails, for several times the arithmetic."""
        slope = -math.sqrt(2 / math.pi) / special.erfcx(z * math.sqrt(0.5))
        curvature = -slope * (z + slope)
        curvature[z > 1e4] = -1
        return special.log_ndtr(-z), slope, curvature

    def quantile(self, p: Floats | float) -> Floats:
        return np.asarray(special.ndtri(p))

    def log_mean_exp(self, sigma: float) -> float:
        return sigma * sigma / 2


class Logistic(Standard):
    """The standard logistic distribution."""

    mean, deviation = 0.0, math.pi / math.sqrt(3)

    def logpdf(self, z: Floats) -> Terms:
        log, slope, curvature = self.logsf(z)
        return z + 2 * log, 1 + 2 * slope, 2 * curvature

    def logsf(self, z: Floats) -> Terms:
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
    steep = True

    def logpdf(self, z: Floats) -> Terms:
        log, _, _ = self.logsf(z)
        return z + log, 1 + log, log

    def logsf(self, z: Floats) -> Terms:
        log = -np.exp(np.minimum(z, 300))
        return log, log, log

    def logcdf(self, z: Floats) -> Terms:
        held = np.minimum(np.maximum(z, -300), 6.5)  # beyond these, log F is z, or zero
        hazard = np.exp(held)
        odds = 1 / np.expm1(hazard)
        slope = hazard * odds
        curvature = np.minimum(slope * (1 - hazard - slope), 0)
        return np.minimum(z - held, 0) - np.log1p(odds), slope, curvature

    def tail(self, z: Floats, upper: Flags) -> Terms:
        log, slope, curvature = np.where(upper, self.logsf(z), self.logcdf(z))
        return log, slope, curvature

    def quantile(self, p: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.asarray(p))))

    def log_mean_exp(self, sigma: float) -> float:
        return math.lgamma(1 + sigma)


NORMAL, LOGISTIC, SMALLEST_EXTREME = Normal(), Logistic(), SmallestExtreme()
