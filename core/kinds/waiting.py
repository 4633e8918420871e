"""When a test would end if only time passed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Next
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.rule import StoppingRule
from curtail.core.wording import amount, rounded_up

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_ENDINGS = {
    "pass": "passes",
    "fail": "ends as a fail",
    "inconclusive": "ends inconclusive",
    "futile": "is given up",
}
_AHEAD = 1 + np.geomspace(0.02, 30, 16)  # the times that are tried, as multiples of the present


def times_ahead(plan: Plan, latest: float, required: float = 0) -> Floats:
    """Times for checks to come: the `latest` that was reported, and some after it."""
    times = np.concatenate([latest * _AHEAD, required * _AHEAD, [required, plan.end or 0]])
    if plan.schedule:
        times = plan.schedule.at_or_after(times[times > latest])
    return np.append(times[(times > latest) & np.isfinite(times)], latest)


def if_nothing_fails(
    rule: StoppingRule, future: Looks, question: str, latest: float, begun: bool
) -> tuple[Next, str]:
    """The time at which the rule stops in that `future`, and the sentence for it."""
    plan = rule.plan
    [verdict], _, [at] = rule.replay(future)
    if verdict is None:
        more = ", and only more failures can tell" * (begun and plan.goal.sequential)
        return Next(), f"Keep testing: {question}{more}."
    until = max(at, min(latest, plan.end or np.inf))
    ending = f"{_ENDINGS.get(verdict, 'can end')} at {amount(plan, rounded_up(until))}"
    reason = f"Keep testing: {question}; if nothing else fails, the test {ending}."
    return Next(stop_if_intact_until=until), reason
