"""What the checks share: the form of their answer, and a distribution fitted to the results."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from curtail.core.evaluation import Caution
from curtail.core.fitting.families import Family
from curtail.core.fitting.fit import users_loglik
from curtail.core.fitting.maximum import Maximum, maximise
from curtail.core.fitting.samples import Samples


class Finding(NamedTuple):
    """A check's numbers, as plain JSON, and its warnings."""

    numbers: dict[str, Any]
    cautions: tuple[Caution, ...] = ()


def unjudged(reason: str) -> Finding:
    """The answer of a check that these results are not enough for."""
    return Finding({"applies": False, "reason": reason})


@dataclass(frozen=True)
class Model:
    """A distribution, with its `sigma` if that is known, and the results as a batch of one."""

    family: Family
    sigma: float | None
    samples: Samples

    @cached_property
    def peak(self) -> Maximum:
        """The fit."""
        return maximise(self.family.standard, self.samples, self.sigma, 1e-8)

    @cached_property
    def loglik(self) -> float:
        """The greatest log-likelihood, in the user's unit."""
        return users_loglik(self.family, self.samples, self.peak).item()

    @property
    def parameters(self) -> int:
        """How many are estimated."""
        return 1 if self.sigma else 2

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lower, the better the fit for its number of parameters."""
        return 2 * (self.parameters - self.loglik)

    @property
    def located(self) -> float:
        """How many results are exact, or between two limits."""
        return self.peak.pattern.located.item()

    @property
    def telling(self) -> float:
        """How many results speak of the shape. Go/no-go trials count by their rarer outcome."""
        pattern = self.peak.pattern
        return self.located + min(pattern.below.item(), pattern.above.item())
