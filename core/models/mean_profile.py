"""The signed root of the likelihood ratio for the mean of a log family, with σ profiled out.

The log of the mean is θ = μ + g(σ), where g is the log of E[exp(σZ)]. It is no quantile, so the
root's distribution depends on the true σ.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.models.likelihood import LOGLIK, likelihood
from curtail.core.models.maximum import Maximum
from curtail.core.models.standards import LOGISTIC, NORMAL, Standard

_MOST_STEPS = 80


@dataclass(frozen=True)
class MeanProfile:
    """The evidence of each sample about its mean. Each must have a maximum.

    With a `stretch`, the samples stand for ones that are that many times as wide, so one simulated
    sample serves for every true σ.
    """

    optimum: Maximum
    stretch: float = 1

    @property
    def estimate(self) -> Floats:
        """The log of the mean at the maximum; infinite where the mean does not exist."""
        sigma = self.stretch * self.optimum.sigma
        return self.stretch * self.optimum.mu + log_mean(self.optimum.standard, sigma)[0]

    def root(self, theta: float) -> Floats:
        """The signed root, positive where the data put the log of the mean above θ."""
        optimum = self.optimum
        unit = self.stretch * optimum.scale
        at = (theta - self.stretch * optimum.centre) / unit
        loss = optimum.terms[LOGLIK] - self._constrained(at, unit)
        return np.asarray(np.copysign(np.sqrt(2 * np.maximum(loss, 0)), self.estimate - theta))

    def _constrained(self, at: Floats, unit: Floats) -> Floats:
        """The greatest log-likelihood given the mean: Newton's method on log σ, in a bracket."""
        standard, samples = self.optimum.standard, self.optimum.samples
        ceiling = 0 if standard is LOGISTIC else 50  # a log-logistic has a mean only for σ < 1
        low, high = np.full(samples.size, -np.inf), np.full(samples.size, float(ceiling))
        log_sigma = np.minimum(np.log(unit / self.optimum.b), ceiling - 0.1)
        found, going = np.full(samples.size, -np.inf), np.arange(samples.size)
        for _ in range(_MOST_STEPS):
            sigma = np.exp(log_sigma)
            g, g1, g2 = log_mean(standard, sigma)
            # The standard score is c + b·x, and b1, c1 and c2 are derivatives in log σ.
            b = unit / sigma
            c = g / sigma - b * at
            b1, c1, c2 = -b, g1 - c, sigma * g2 - g1 + c
            loglik, by_c, by_b, cc, cb, bb = likelihood(standard, samples, c, b)
            slope = by_c * c1 + by_b * b1
            curvature = cc * c1 * c1 + 2 * cb * c1 * b1 + bb * b1 * b1 + by_c * c2 + by_b * b
            step = np.where(curvature < 0, -slope / curvature, np.sign(slope))
            arrived = (curvature < 0) & (slope * step < 1e-4)
            found[going] = np.fmax(found[going], loglik + arrived * slope * step / 2)

            rising = ~(slope < 0)
            low, high = np.where(rising, log_sigma, low), np.where(rising, high, log_sigma)
            log_sigma = log_sigma + np.clip(step, -1, 1)
            inside = (low < log_sigma) & (log_sigma < high)
            log_sigma = np.where(inside, log_sigma, (np.maximum(low, high - 100) + high) / 2)
            rest = np.flatnonzero(~arrived & (high - low > 1e-12))
            if not rest.size:
                break
            samples, going, at, unit = samples.take(rest), going[rest], at[rest], unit[rest]
            low, high, log_sigma = low[rest], high[rest], log_sigma[rest]
        return found


def log_mean(standard: Standard, sigma: Floats) -> tuple[Floats, Floats, Floats]:
    """The function g(σ) with its first two derivatives."""
    if standard is NORMAL:
        return sigma * sigma / 2, sigma, np.ones_like(sigma)
    g, g1, g2 = special.gammaln(1 + sigma), special.psi(1 + sigma), special.zeta(2, 1 + sigma)
    if standard is not LOGISTIC:
        return g, g1, g2
    rest = np.maximum(1 - sigma, 0)
    return g + special.gammaln(rest), g1 - special.psi(rest), g2 + special.zeta(2, rest)
