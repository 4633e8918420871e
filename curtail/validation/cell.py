"""One case of the validation: a plan, and the truth that it is tried on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.validation.rounds import Rounds

TRUE = 100.0
"""Every cell's requirement, and its true quantile unless it says otherwise."""

Reports = list[dict[str, Any]]

_LAWS: dict[str, tuple[stats.rv_continuous, bool]] = {
    "normal": (stats.norm, False),
    "lognormal": (stats.norm, True),
    "weibull": (stats.gumbel_l, True),
    "exponential": (stats.gumbel_l, True),
    "logistic": (stats.logistic, False),
    "loglogistic": (stats.logistic, True),
}


@dataclass(frozen=True)
class Cell:
    """A plan, the truth that its specimens are drawn from, and how the lab reports them."""

    label: str
    plan: Mapping[str, Any]
    sigma: float
    quantile: float = TRUE
    distribution: str | None = None  # of the truth, where it is not the plan's
    withdrawn: float = 0  # the share that is taken off test, if intact, at 0.8 of the requirement
    below: float = 0  # the share of the population under the detection limit
    above: float = 0  # and the share over the run-out limit
    sorted_export: bool = False
    unannounced_inspection: float = 0  # failures come with an `after`, though the plan has none
    one_by_one: bool = False  # each result is evaluated as it comes, and the first stop counts
    levels: tuple[float, ...] = ()  # the operator climbs these, and starts over after a response
    operator: str = ""  # or chooses levels in this way, from a start 0.6 above the true median
    stays: int = 0  # or stays at the requirement up to so many responses, then goes up and down
    mean_limit: str = ""  # what is tried is this side of `mean_limits`, and not the bounds
    rounds: Rounds | None = None  # failures are found in readings, and the first stop counts
    groups: Mapping[str, tuple[float, float]] | None = None  # each one's true quantile and σ
    effort: float = 1
    promised: bool = True  # false where the model is wrong on purpose
    least_right: float = 0
    least_saved: float = 0
    quick: bool = False

    def population(self, plan: Plan, shares: Floats) -> Floats:
        """The values below which these shares of the true population lie."""
        law, log = _LAWS[self.distribution or plan.distribution]
        offsets = self.sigma * (law.ppf(shares) - law.ppf(plan.goal.quantile))
        return np.asarray(self.quantile * np.exp(offsets) if log else self.quantile + offsets)

    def mean(self, plan: Plan) -> float:
        """The true population's mean."""
        law, log = _LAWS[self.distribution or plan.distribution]
        shift = law.ppf(plan.goal.quantile)
        if not log:
            return float(self.quantile + self.sigma * (law.mean() - shift))
        return float(
            self.quantile * law.expect(lambda z: np.exp(self.sigma * (z - shift)), lb=-40, ub=40)
        )
