"""One sample of a campaign: its observations, its looks and its fit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from curtail.core.arrays import Floats, real
from curtail.core.campaign.evaluation import (
    AnalysisWarning,
    Estimate,
    Next,
    Progress,
    ResponseLevel,
    SpecimenState,
    Target,
)
from curtail.core.kinds.futures import Futures
from curtail.core.models.fit import fit
from curtail.core.models.observations import Observations
from curtail.core.sequential.count_first import OpeningRun
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.rule import StoppingRule
from curtail.core.sequential.signed_root import MIN_OBSERVED, Boundaries

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Group(ABC):
    """The results in force of one sample. It is made by `plan.test.group(results)`.

    Attributes:
        plan: The plan of the campaign.
        observations: All the results, each as an interval that holds the specimen's value.

    Example:
        >>> from curtail import Plan, Result
        >>> plan = Plan.parse({"kind": "measurement"})
        >>> group = plan.test.group([Result(value=2, sequence=1), Result(value=4, sequence=2)])
        >>> group.estimate.mu, group.seen
        (3.0, 2.0)
    """

    plan: Plan
    observations: Observations

    @property
    @abstractmethod
    def looks(self) -> Looks:
        """The looks so far, as a batch of one."""

    @property
    @abstractmethod
    def progress(self) -> Progress:
        """How far the test has come."""

    @property
    @abstractmethod
    def length(self) -> float:
        """The time or the count of the latest result."""

    @property
    def seen(self) -> float:
        """The time or the count at the latest look."""
        return float(np.nan_to_num(self.looks.at[self.looks.last[0], 0]))

    @property
    def specimens(self) -> tuple[SpecimenState, ...]:
        """What became of each specimen, where that is derived and not reported."""
        return ()

    @cached_property
    def estimate(self) -> Estimate | None:
        """Maximum likelihood under the plan's distribution, if a maximum exists."""
        plan, data = self.plan, self.observations
        found = fit(data.lower, data.upper, plan.distribution, counts=data.counts, sigma=plan.sigma)
        if not found.exists:
            return None
        mean = real(plan.family.mean(found.mu, found.sigma))
        return Estimate(mu=found.mu, sigma=found.sigma, loglik=found.loglik, mean=mean)

    def no_estimate(self) -> AnalysisWarning:
        """Why the likelihood has no maximum, and what would give it one."""
        data = self.observations
        if not data.size:
            message = "There is no estimate without a valid result."
            return AnalysisWarning(code="no-results", message=message)
        code, cause, details = self._separation(float(data.lower.max()), float(data.upper.min()))
        message = f"There is no estimate yet: {cause}."
        return AnalysisWarning(code=code, message=message, details=details)

    @abstractmethod
    def warnings(self, target: Target) -> list[AnalysisWarning]:
        """Warnings about the way in which the results came in."""

    @abstractmethod
    def futures(self) -> Futures:
        """The ways in which the test may go on."""

    def boundaries(self, calibrated: Boundaries) -> Boundaries:
        """The signed root's boundaries for these results, given those for the plan."""
        return calibrated

    def opening_run(self, value: float) -> OpeningRun | None:
        """The first looks, for as long as every specimen was tried at this value."""
        return None

    def one_look_boundaries(self, calibrated: Boundaries, effort: float) -> Boundaries:
        """Likewise, under the rule for an end that is fixed beforehand."""
        return calibrated

    def one_look_method(self, fitted: bool) -> str:
        """How that rule's bounds were found."""
        return self.method(fitted)

    def response_levels(self, rule: StoppingRule, target: Target) -> tuple[ResponseLevel, ...]:
        """The table of levels, where results are responses to a level."""
        return ()

    @property
    def strayed_at(self) -> float:
        """The count from which on the results are not such as the calibration simulated."""
        return np.inf

    @property
    def any_design(self) -> Boundaries | None:
        """Boundaries from a martingale, which hold however the results were brought about."""
        return None

    def if_all_last(self, times: Floats) -> Looks | None:
        """The looks to come if nothing else fails by these times; `None` if time is no matter."""
        return None

    def method(self, fitted: bool) -> str:
        """How the bounds were found."""
        return f"{'likelihood ratio' if fitted else 'binomial count'}, {self.plan.goal.validity}"

    def advice(self) -> tuple[Next, tuple[AnalysisWarning, ...]]:
        """What can be said of the next step with no rule at hand."""
        return Next(), ()

    def following(self, rule: StoppingRule, question: str) -> tuple[Next, str]:
        """The next step of a test that goes on, and the sentence for it and the open `question`."""
        return Next(), f"Keep testing: {question}."

    @abstractmethod
    def _separation(self, floor: float, ceiling: float) -> tuple[str, str, dict[str, Any]]:
        """The code, cause and details of a missing estimate, given the innermost ends."""

    def _coarse_step(self, share: float) -> float | None:
        """The step that exact values are rounded to, if it is at least this share of σ."""
        plan, data, estimate = self.plan, self.observations, self.estimate
        values = np.unique(data.lower[data.exact])
        if estimate is None or len(values) < 2 or data.counts[data.exact].sum() < MIN_OBSERVED:
            return None
        low, high = plan.family.quantile(np.array([0.16, 0.84]), estimate.mu, estimate.sigma)
        gaps = np.diff(values)
        # The step divides every gap, so it is the smallest gap or a simple part of that.
        for step in (gaps.min() / np.arange(1, 11)).tolist():
            if step >= share * (high - low) / 2 and np.allclose(
                values / step, np.rint(values / step), rtol=0, atol=1e-6
            ):
                return float(step)
        return None


NO_SPREAD = (
    "the results could all come from one and the same value, so they do not show the spread; it "
    "takes a result that clearly differs from the others"
)
