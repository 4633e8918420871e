"""What the checks share: the form of their answer, and a distribution fitted to the results."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.models.distributions import Family
from curtail.core.models.fit import users_loglik
from curtail.core.models.maximum import Maximum, maximise
from curtail.core.models.samples import Samples


class Finding(NamedTuple):
    """A check's numbers, as plain JSON, and its warnings."""

    numbers: dict[str, Any]
    warnings: tuple[AnalysisWarning, ...] = ()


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
    def optimum(self) -> Maximum:
        """The fit."""
        return maximise(self.family.standard, self.samples, self.sigma, 1e-8)

    @cached_property
    def loglik(self) -> float:
        """The greatest log-likelihood, in the user's unit."""
        return users_loglik(self.family, self.samples, self.optimum).item()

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
        return self.optimum.separation.located.item()

    @property
    def telling(self) -> float:
        """How many results speak of the shape. Go/no-go trials count by their rarer outcome."""
        separation = self.optimum.separation
        return self.located + min(separation.left_censored.item(), separation.right_censored.item())
