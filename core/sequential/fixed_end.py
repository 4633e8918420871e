"""The rule for a test whose end is fixed beforehand: limits that are valid for one look."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.models.distributions import Distribution
from curtail.core.sequential.likelihood_ratio import LikelihoodRatioRule
from curtail.core.sequential.looks import InterimData, Looks
from curtail.core.sequential.rule import RuleId
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


class OneLookRule(LikelihoodRatioRule):
    """Takes its boundaries from the kind, for the counts or the levels at hand.

    Only an adaptive design is simulated beforehand. Results that are all open on one side, such as
    lives with no failure, can bound the other side alone, which then gets all of the risk.
    """

    id = RuleId("one-look", 2)

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return not plan.goal.sequential and super().suits(plan)

    @classmethod
    def cases(cls, plan: Plan) -> dict[Distribution, str]:
        return {} if plan.design and plan.design.size else super().cases(plan)

    def for_group(self, group: Group) -> Self:
        adapted = copy(self)
        adapted.boundaries = group.one_look_boundaries(self.boundaries, self.effort)
        return adapted

    def method(self, group: Group, fitted: bool) -> str:
        return group.one_look_method(fitted)

    def lone_confidence(self, looks: Looks) -> float:
        [alone] = self._one_sided(looks.interim(looks.last, np.zeros(1, np.intp)))
        return self.plan.goal.confidence if alone else round(1 - self._risk / 2, 12)

    def _calibrated(self, statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
        if self.calibration.boundaries:
            return super()._calibrated(statistic, at)
        alone, found = self._one_sided(statistic.interim), np.empty((2, len(at)))
        for chosen, risk in ((alone, self._risk), (~alone, self._risk / 2)):
            if chosen.any():
                pair = self.plan.test.one_look(statistic, risk, self.effort)
                found[:, chosen] = np.array(pair)[:, chosen]
        return found[0], found[1]

    @property
    def _risk(self) -> float:
        return 1 - self.plan.goal.confidence

    def _one_sided(self, interim: InterimData) -> Flags:
        """The looks at which one bound gets all of the risk."""
        lower, upper, weight = interim.low
        above, below = ((np.isinf(end) | (weight <= 0)).all(axis=0) for end in (upper, lower))
        return np.asarray((above | below) & (not self.calibration.boundaries))
