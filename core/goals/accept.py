"""The goal `accept`: a procedure's count, such as "three panels, and none may fail"."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Progress, Target, Verdict
from curtail.core.documents import Whole
from curtail.core.errors import InputError
from curtail.core.goals.feasibility import NEVER_PASSES
from curtail.core.goals.goal import Input
from curtail.core.goals.requirement import REQUIREMENT, RequirementGoal
from curtail.core.sequential.signed_root import Judged
from curtail.core.wording import AS_GIVEN, amount, counted, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Accept(RequirementGoal):
    """Stop when all but `failures` of the specimens have met a requirement, or more have missed."""

    title = "Pass a count"
    purpose = "A procedure's rule: at most so many of the specimens may miss a requirement."
    inputs = (
        REQUIREMENT,
        Input(
            "allowed",
            "Specimens that may miss it",
            {"failures": ""},
            required=False,
            hint="None, if left empty.",
        ),
    )
    counts = True

    type: Literal["accept"] = "accept"
    failures: Annotated[Whole, Field(le=1_000_000)] = 0

    @property
    def misses_allowed(self) -> int:
        return self.failures

    def check_plan(self, plan: Plan) -> None:
        if plan.size is None:
            raise InputError("say how many specimens the procedure tests", "specimens")
        super().check_plan(plan)
        if self.failures >= plan.size:
            message = f"must be fewer than the {counted(plan.size, 'specimen')}, or all would pass"
            raise InputError(message, "goal.failures")

    def require_feasible(self, plan: Plan) -> None:
        if self.direction < 0 or plan.end is None:
            return
        # All but the latest starters must be able to reach the required age.
        starts = sorted(plan.starts.values())
        needed = self.requirement + (starts[-1 - self.failures] if starts else 0)
        if plan.end < needed * (1 - 1e-12):
            cause = f"it must be able to run to {amount(plan, needed, AS_GIVEN)}"
            raise InputError(f"{NEVER_PASSES}: {cause}", "time_limit")

    def margins(self, each: Iterable[Judged]) -> Floats:
        return np.empty((0, 0))

    def contradicted(self, decision: Decision, target: Target, value: float) -> bool:
        return False

    def effect(self, plan: Plan, true: float, chance: float) -> tuple[float, float]:
        message = "is a count, which fewer specimens pass more easily; use the study acceptance"
        raise InputError(message, "plan.goal")

    def statement(self, plan: Plan) -> str:
        meet = "meets" if plan.size == 1 else "meet"
        return f"Pass if {self._enough(plan)} {meet} {self._named(plan)}"

    def claim(self, plan: Plan) -> str:
        enough = f"{'at least ' * bool(self.failures)}{self._enough(plan)}"
        return f"To pass, {enough} must {self._meeting(plan)}"

    def open_question(self, plan: Plan, progress: Progress) -> str:
        return f"the count is open until {self._enough(plan)} have met {self._named(plan)}"

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        if decision.verdict == Verdict.PASS:
            return f"The count is met: {when}, {self._enough(plan)} had met {self._named(plan)}."
        if decision.verdict == Verdict.FAIL:
            many = f"more than {self.failures:,}" if self.failures else "at least one"
            allowed = f"{self.failures:,}" if self.failures else "none"
            return (
                f"The count is missed: {when}, {many} of {counted(plan.size or 0, 'specimen')} had "
                f"missed {self._named(plan)}, and the plan allows {allowed}."
            )
        why = "a result lies on both sides of it"
        why = why if plan.test.sequenced else "one is withdrawn too soon"
        return (
            f"The count can no longer be decided: {when}, too many specimens had neither met nor "
            f"missed {self._named(plan)}, as when {why}."
        )

    def promise(self) -> str:
        return (
            "The verdict is a count of specimens, and rests on no distribution. A specimen whose "
            "result lies on both sides of the requirement counts for neither. The reliability "
            "that a pass shows is the exact lower limit of Clopper and Pearson (1934), at "
            f"{percent(self.confidence)} confidence."
        )

    def _enough(self, plan: Plan) -> str:
        size = plan.size or 0
        needed = f"{size - self.failures:,} of" if self.failures else "all" * (size > 1)
        return f"{needed} {counted(size, 'specimen')}".strip()

    def _named(self, plan: Plan) -> str:
        return f"the requirement to {self._meeting(plan)}"


GOAL = Accept
