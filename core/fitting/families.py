"""The distributions that a plan can name."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.arrays import Floats
from curtail.core.errors import InputError
from curtail.core.fitting.standards import LOGISTIC, NORMAL, SMALLEST_EXTREME, Standard

Distribution = Literal["normal", "lognormal", "weibull", "exponential", "logistic", "loglogistic"]


@dataclass(frozen=True)
class Family:
    """Values, or their natural logarithms, distributed as μ + σZ for a standard Z."""

    name: Distribution
    standard: Standard
    log: bool
    sigma: float | None = None

    def forward(self, values: ArrayLike) -> Floats:
        """From the user's unit to the scale of μ and σ. In a log family, zero becomes -inf."""
        values = np.asarray(values, dtype=float)
        if not self.log:
            return values
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(values, 0)))

    def back(self, values: ArrayLike) -> Floats:
        """From the scale of μ and σ to the user's unit."""
        values = np.asarray(values, dtype=float)
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(values)) if self.log else values

    def quantile(self, p: Floats | float, mu: Floats | float, sigma: Floats | float) -> Floats:
        """The value below which the share `p` lies, in the user's unit."""
        return self.back(mu + sigma * self.standard.quantile(p))

    def mean(self, mu: float, sigma: float) -> float:
        """The mean in the user's unit; infinite where it does not exist."""
        shift = self.standard.log_mean_exp(sigma) if self.log else sigma * self.standard.mean
        return float(self.back(mu + shift))


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family("normal", NORMAL, log=False),
        Family("lognormal", NORMAL, log=True),
        Family("weibull", SMALLEST_EXTREME, log=True),
        Family("exponential", SMALLEST_EXTREME, log=True, sigma=1.0),
        Family("logistic", LOGISTIC, log=False),
        Family("loglogistic", LOGISTIC, log=True),
    )
}


def family_named(name: str) -> Family:
    """Look a distribution up, or say which there are."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"must be one of {', '.join(FAMILIES)}", "distribution")
    return FAMILIES[name]
