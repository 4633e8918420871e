"""Replaying a finished test, to see when it could have stopped. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import dataclass

from curtail.core.analysis import evaluate
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result


@dataclass(frozen=True)
class Replay:
    """What the rule makes of a test that ran for `length`: a time, or a count of results.

    A test is `unordered` if its results had no order of testing, and so were one look.
    """

    plan: Plan
    results: Sequence[Result]
    evaluation: Evaluation
    length: float
    unordered: bool

    @property
    def saved(self) -> float:
        """The share of the test that came after the stop."""
        at = self.evaluation.decision.at
        return 0 if at is None or at >= self.length else 1 - at / self.length

    @property
    def summary(self) -> str:
        """What stopping by the rule would have saved."""
        plan, at = self.plan, self.evaluation.decision.at
        ran = plan.test.moment(self.length).partition(" ")[2]  # less its "at" or "after"
        if self.unordered:
            return (
                f"The file gives no order of testing, so its {ran} are judged together, and no "
                "early stop can be shown."
            )
        if at is None:
            return f"The test ran to {ran}, and the rule would have had it go on."
        if self.evaluation.decision.verdict == "inconclusive":
            return f"The test ran to {ran}. This plan runs out {plan.test.moment(at)}, undecided."
        if not self.saved:
            return f"The test ran to {ran}, and could not have stopped any sooner."
        return (
            f"The test ran to {ran}. It could have stopped {plan.test.moment(at)}, "
            f"which saves {self.saved:.0%} of it."
        )


def replay(plan: Plan, results: Sequence[Result], in_order: bool = False) -> Replay:
    """Replay results in force. `in_order` vouches that they stand in the order of testing."""
    plan.require_feasible()
    if in_order and plan.test.sequenced:
        results = [r.model_copy(update={"sequence": at}) for at, r in enumerate(results, start=1)]
    groups = plan.test.groups(results).values()
    several = any(len(group.observations.counts) > 1 for group in groups)
    unordered = plan.test.sequenced and several and all(g.looks.last[0] <= 0 for g in groups)
    length = (sum if plan.test.sequenced else max)([group.length for group in groups])
    return Replay(plan, results, evaluate(plan, results), length, unordered)
