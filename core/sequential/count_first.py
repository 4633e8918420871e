"""The rule for trials whose levels the operator chooses, and may keep at the requirement.

While they are all there, the test is the exact binomial one. From the first other level on it is
the mixture's, with the risk that the count has left.

For one side, let the count err with the chance a at the start, and with the chance A after the
run. Let E be the mixture's likelihood ratio by then. A + (α − a)·E is a martingale that starts at
α, so the rest of the test may err with that chance. By Ville's inequality it does, if the
mixture's ratio has to reach E over that chance in place of 1/α.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import Verdict
from curtail.core.models.distributions import Family
from curtail.core.sequential.binomial import BinomialRule
from curtail.core.sequential.likelihood_ratio import CurtailedRule
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.reach import Ending
from curtail.core.sequential.rule import RuleId, StoppingRule
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group

_LEAST_RISK = 1e-300


class OpeningRun(NamedTuple):
    """The first trials, all at one level, and the logarithm of the mixture's likelihood of them."""

    size: int
    responses: int
    mixed: Callable[[Family], float]


class CountFirstRule(CurtailedRule):
    """Serves plans with specimens enough for the count to pass."""

    id = RuleId("count-first", 2)
    _counted = 0  # the trials that the count has judged
    _lost = False  # whether it has ruled out a pass, and so said `cannot-pass`

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        held = _held(plan) if super().suits(plan) else None
        return held is not None and BinomialRule.could_pass(held)

    def for_group(self, group: Group) -> StoppingRule:
        held, required = _held(self.plan), self.plan.goal.requirement
        assert held is not None
        assert required is not None
        if (run := group.opening_run(required)) is None:
            return super().for_group(group)
        count = BinomialRule(held, BinomialRule.calibrate(held))
        if run.size == group.length or count.replay(group.looks).at[0] <= run.size:
            return count
        mixture = group.boundaries(self.boundaries)

        def boundaries(statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
            (upper, lower), more = mixture(statistic, at), _forfeit(count, run, statistic.family)
            return np.sqrt(upper**2 + 2 * more[0]), -np.sqrt(lower**2 + 2 * more[1])

        adapted = copy(self)
        adapted.boundaries, adapted._counted = boundaries, run.size
        chances = count.chances(run.size, run.responses)
        adapted._lost = not chances[held.goal.side_shown(Verdict.PASS) < 0]
        return adapted

    def _may_pass(self, looks: Looks, campaigns: Ints) -> Flags:
        return np.zeros(len(campaigns), bool) if self._lost else super()._may_pass(looks, campaigns)

    def promise(self) -> str:
        return (
            f"{super().promise()} For as long as every trial was at the requirement, the rule was "
            "an exact binomial count, which rests on no distribution."
        )

    def _margins(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Floats:
        margins = super()._margins(looks, indices, campaigns, at)
        if self._lost:
            margins[0] = -1
        return np.where(looks.at[indices, campaigns] <= self._counted, -1, margins)

    def _within_reach(
        self, looks: Looks, indices: Ints, campaigns: Ints, verdicts: int, endings: Sequence[Ending]
    ) -> Flags:
        found = super()._within_reach(looks, indices, campaigns, verdicts, endings)
        return found | (looks.at[indices, campaigns] <= self._counted)


def _held(plan: Plan) -> Plan | None:
    required = plan.goal.requirement
    return None if required is None else plan.test.held_at(required)


def _forfeit(count: BinomialRule, run: OpeningRun, family: Family) -> Floats:
    """What the mixture's log 1/α grows by, to show "above" and to show "below"."""
    goal, (size, responses, mixed) = count.plan.goal, run
    at_requirement = responses * math.log(goal.quantile)
    at_requirement += (size - responses) * math.log1p(-goal.quantile)
    risk, log_ratio = 1 - goal.confidence, mixed(family) - at_requirement
    unspent = np.maximum(risk - np.array(count.chances(0, 0)), _LEAST_RISK)
    left = np.maximum(count.chances(size, responses), _LEAST_RISK)
    allowed = np.logaddexp(np.log(left) - log_ratio, np.log(unspent))
    # The boundaries never shrink, so the bounds still hold for every other value.
    return np.asarray(np.maximum(math.log(risk) - allowed, 0))
