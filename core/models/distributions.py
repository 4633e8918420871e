"""The distributions that a plan can name."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.arrays import Floats
from curtail.core.errors import InputError
from curtail.core.models.standards import LOGISTIC, NORMAL, SMALLEST_EXTREME, Standard


@dataclass(frozen=True)
class Family:
    """Values, or their natural logarithms, distributed as μ + σZ for a standard Z.

    Attributes:
        name: What a plan calls it.
        title: What the pages and the report call it.
        standard: The distribution of Z.
        log: Whether μ and σ are those of the natural logarithm.
        sigma: The scale, where the family fixes it.

    Source: Meeker and Escobar (1998), chapter 4.

    Example:
        >>> round(float(FAMILIES["lognormal"].quantile(0.5, mu=np.log(40), sigma=0.3)), 6)
        40.0
    """

    name: str
    title: str
    standard: Standard
    log: bool
    sigma: float | None = None

    def transform(self, values: ArrayLike) -> Floats:
        """From the user's unit to the scale of μ and σ. In a log family, zero becomes -inf."""
        values = np.asarray(values, dtype=float)
        if not self.log:
            return values
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(values, 0)))

    def inverse(self, values: ArrayLike) -> Floats:
        """From the scale of μ and σ to the user's unit."""
        values = np.asarray(values, dtype=float)
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(values)) if self.log else values

    def quantile(self, p: Floats | float, mu: Floats | float, sigma: Floats | float) -> Floats:
        """The value below which the share `p` lies, in the user's unit."""
        return self.inverse(mu + sigma * self.standard.quantile(p))

    def mean(self, mu: float, sigma: float) -> float:
        """The mean in the user's unit; infinite where it does not exist."""
        shift = self.standard.log_mean_exp(sigma) if self.log else sigma * self.standard.mean
        return float(self.inverse(mu + shift))


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family("normal", "Normal", NORMAL, log=False),
        Family("lognormal", "Lognormal", NORMAL, log=True),
        Family("weibull", "Weibull", SMALLEST_EXTREME, log=True),
        Family("exponential", "Exponential", SMALLEST_EXTREME, log=True, sigma=1.0),
        Family("logistic", "Logistic", LOGISTIC, log=False),
        Family("loglogistic", "Log-logistic", LOGISTIC, log=True),
    )
}

if TYPE_CHECKING:
    Distribution = str
else:
    Distribution = Literal[tuple(FAMILIES)]


def family_named(name: str) -> Family:
    """Look a distribution up, or say which there are."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"must be one of {', '.join(FAMILIES)}", "distribution")
    return FAMILIES[name]


@dataclass(frozen=True)
class Population:
    """What specimens are drawn from, and the limits beyond which they cannot be measured."""

    family: Family
    mu: float
    sigma: float
    lower_limit: float = -np.inf
    upper_limit: float = np.inf

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Lives, values or thresholds, in the user's unit."""
        return self.family.inverse(
            self.mu + self.sigma * self.family.standard.draw(generator, shape)
        )

    def quantile(self, p: Floats | float) -> Floats:
        """The true quantile, in the user's unit."""
        return self.family.quantile(p, self.mu, self.sigma)

    @classmethod
    def with_quantile(cls, family: Family, p: float, value: float, sigma: float) -> Self:
        """The population with this σ whose `p`-quantile is `value`."""
        score = family.standard.quantile(p)
        return cls(family, float(family.transform(value) - sigma * score), sigma)
