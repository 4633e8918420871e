"""What a forecast supposes of μ and σ before it reads the results.

The prior is weak, and is set by the plan wherever the plan has a scale. It decides the forecast
only while the results say little, as they do of σ before the second failure.
"""

import math
from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.futures import Futures
from curtail.core.models.distributions import Family
from curtail.core.models.observations import Observations
from curtail.core.wording import amount, number

_FREEDOM = 4  # of Student's t, whose tails give way to results far from the requirement
_T_95 = 2.776
_NEAR, _VAGUE = 2.0, 10.0  # in standard deviations
_USUAL, _UNKNOWN = 0.75, 1.5  # how unsure log σ is, with and without a scale in the plan


@dataclass(frozen=True)
class Prior:
    """Log σ is normal about log `sigma`, with the standard deviation `doubt`.

    Given σ, the `p`-quantile is `centre` plus σ × `reach` × Student's t, on the scale of μ.
    """

    family: Family
    p: float
    centre: float
    reach: float
    sigma: float
    doubt: float

    def draw(self, generator: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Values of μ and σ."""
        sigma = self.sigma * np.exp(self.doubt * generator.normal(size=size))
        offset = self.reach * generator.standard_t(_FREEDOM, size)
        return self.centre + sigma * (offset - self.family.standard.quantile(self.p)), sigma

    def log_density(self, mu: Floats, sigma: Floats) -> Floats:
        """Up to a constant, with respect to μ/σ and log σ."""
        offset = (mu - self.centre) / sigma + self.family.standard.quantile(self.p)
        log = -(_FREEDOM + 1) / 2 * np.log1p((offset / self.reach) ** 2 / _FREEDOM)
        return np.asarray(log - (np.log(sigma / self.sigma) / (self.doubt or 1)) ** 2 / 2)

    def described(self, plan: Plan) -> str:
        """The prior in a sentence."""
        factor = math.exp(1.96 * self.doubt)
        low, high = number(self.sigma / factor, 2), number(self.sigma * factor, 2)
        sigma = f"between {low} and {high}" if self.doubt else number(self.sigma)
        name = plan.test.quantile_name if self.p == plan.goal.quantile else "median"
        return (
            f"Before the results, σ was taken to be {sigma}, and the {name} to lie within "
            f"{number(_T_95 * self.reach, 2)}σ of "
            f"{amount(plan, float(self.family.inverse(self.centre)))} (with a chance of 95%)."
        )


def prior_for(plan: Plan, futures: Futures) -> Prior:
    """The prior; or `InputError`, saying what is missing, if nothing gives it a scale."""
    if plan.goal.requirement is None:
        return _about(futures, 0.5, futures.typical(), _VAGUE)
    return _about(futures, plan.goal.quantile, plan.goal.requirement, _NEAR)


def prior_beside(plan: Plan, futures: Futures, control: Observations, is_control: bool) -> Prior:
    """In a comparison: vague for the control, and about its requirement for a candidate."""
    contrast, required = plan.goal.contrast, plan.goal.requirement
    assert contrast is not None
    assert required is not None
    if is_control or not control.size:
        return _about(futures, 0.5, futures.typical(), _VAGUE)
    centre = float(contrast.applied(required, float(np.median(control.limits))))
    if centre <= 0 and (plan.family.log or plan.test.nonnegative):
        centre = futures.typical()
    return _about(futures, 0.5, centre, 2 * _NEAR)


def _about(futures: Futures, p: float, centre: float, reach: float) -> Prior:
    plan, family = futures.plan, futures.plan.family
    sigma, doubt = plan.known_sigma(family), 0.0
    if sigma is None:
        sigma, planned = futures.spread(centre)
        doubt = _USUAL if planned else _UNKNOWN
    reach *= family.standard.deviation
    return Prior(family, p, float(family.transform(centre)), reach, sigma, doubt)
