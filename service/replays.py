"""Replaying a finished test, to see when it could have stopped. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import dataclass

from curtail.core.analysis import evaluate
from curtail.core.evaluation import Evaluation
from curtail.core.kinds import record_of
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.feasibility import require_feasible
from curtail.core.stopping.tank import Tank
from curtail.core.wording import amount, counted, moment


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
        noun = "trial" if plan.kind == "sensitivity" else "result"
        ran = amount(plan, self.length) if plan.kind == "life" else counted(self.length, noun)
        if self.unordered:
            return (
                f"The file gives no order of testing, so its {ran} count as one look, and no "
                "early stop can be shown."
            )
        if at is None:
            return f"The test ran to {ran}, and the rule would have had it go on."
        if self.evaluation.decision.verdict == "inconclusive":
            return f"The test ran to {ran}. This plan runs out {moment(plan, at)}, undecided."
        if not self.saved:
            return f"The test ran to {ran}, and could not have stopped any sooner."
        return (
            f"The test ran to {ran}. It could have stopped {moment(plan, at)}, "
            f"which saves {self.saved:.0%} of it."
        )


def replay(plan: Plan, results: Sequence[Result], in_order: bool = False) -> Replay:
    """Replay results in force. `in_order` vouches that they stand in the order of testing."""
    require_feasible(plan)
    if plan.kind == "life":
        return Replay(plan, results, evaluate(plan, results), Tank.of(plan, results).latest, False)
    if in_order:
        results = [r.model_copy(update={"sequence": at}) for at, r in enumerate(results, start=1)]
    record = record_of(plan, results)
    unordered = len(record.observations.counts) > 1 and record.course.last[0] <= 0
    return Replay(plan, results, evaluate(plan, results), record.observations.size, bool(unordered))
