"""What the goals that pass or fail against a requirement share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Target, Verdict
from curtail.core.documents import Number
from curtail.core.errors import InputError
from curtail.core.goals.goal import Goal, Input
from curtail.core.sequential.signed_root import Judged
from curtail.core.wording import AS_GIVEN, amount

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

REQUIREMENT = Input(
    "requirement",
    "Requirement",
    {"at_least": "at least", "at_most": "at most"},
    choice="side",
    choice_label="To pass, it must be",
    unit=True,
)
GIVING_UP = (
    Input("goal.futility", "Give up once a pass is out of reach", {"futility": ""}, flag=True),
    Input(
        "goal.hoped_for",
        "Hoped-for value",
        {"hoped_for": ""},
        required=False,
        hint="Optional: also give up once the material is shown to be worse than this.",
    ),
)


class RequirementGoal(Goal):
    """A goal with a requirement, which is either a least or a greatest value."""

    sides = 1

    at_least: Number | None = None
    at_most: Number | None = None

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        futile = (Verdict.FUTILE,) if self.gives_up else ()
        return Verdict.PASS, Verdict.FAIL, *futile, Verdict.INCONCLUSIVE

    def check_plan(self, plan: Plan) -> None:
        super().check_plan(plan)
        plan.test.check_requirement(self.requirement, self._field)

    @property
    def _field(self) -> str:
        return "goal.at_least" if self.direction > 0 else "goal.at_most"

    @model_validator(mode="after")
    def _one_requirement(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise InputError("give the requirement as either at_least or at_most")
        return self

    @property
    def requirement(self) -> float:
        return next(value for value in (self.at_least, self.at_most) if value is not None)

    @property
    def direction(self) -> int:
        """1 if more is better, and -1 if less is."""
        return 1 if self.at_most is None else -1

    def _required(self, plan: Plan, digits: int = 10) -> str:
        side = "at least" if self.direction > 0 else "at most"
        return f"{side} {amount(plan, self.requirement, digits)}"

    def _meeting(self, plan: Plan) -> str:
        """What specimens do that meet the requirement, such as "last 1,000 h"."""
        verb = plan.test.meeting[self.direction < 0]
        return f"{verb} {amount(plan, self.requirement, AS_GIVEN)}"

    def side_shown(self, verdict: str | None) -> int:
        return self.direction * ((verdict == Verdict.PASS) - (verdict == Verdict.FAIL))

    def contradicted(self, decision: Decision, target: Target, value: float) -> bool:
        # A verdict by count can come while a fit to two or three failures is still wild.
        side = self.side_shown(decision.verdict)
        bound = target.lower if side > 0 else target.upper
        stands = bound is not None and side * (bound - self.requirement) >= 0
        return not stands and side * (value - self.requirement) < 0


class InferenceGoal(RequirementGoal):
    """A requirement on a population, which a test can show to be met or missed, or give up on."""

    futility: StrictBool | None = Field(None, description="Stop once a pass is out of reach.")
    hoped_for: Number | None = Field(
        None, description="That, and also once the truth is shown to be worse than this."
    )

    @model_validator(mode="after")
    def _hoped_for_is_better(self) -> Self:
        if self.hoped_for is None:
            return self
        if (self.hoped_for - self.requirement) * self.direction <= 0:
            side = "above" if self.direction > 0 else "below"
            raise InputError(f"must be {side} the requirement of {self.requirement:g}", "hoped_for")
        if self.futility is False:
            raise InputError("cannot be false beside hoped_for; remove one of them", "futility")
        return self

    @property
    def gives_up(self) -> bool:
        return bool(self.futility) or self.hoped_for is not None

    @property
    def hope(self) -> float | None:
        return self.hoped_for

    def check_plan(self, plan: Plan) -> None:
        super().check_plan(plan)
        if self.hoped_for is not None:
            plan.test.check_requirement(self.hoped_for, "goal.hoped_for")

    def margins(self, each: Iterable[Judged]) -> Floats:
        margins = []
        for statistic, upper, lower in each:
            above, below = statistic.roots(self.requirement)
            rows = [above - upper, lower - below][:: self.direction]
            if self.hoped_for is not None:
                above, below = statistic.roots(self.hoped_for)
                rows.append(lower - below if self.direction > 0 else above - upper)
            margins.append(rows)
        return np.asarray(np.min(margins, axis=0))

    def _given_up(self, decision: Decision, when: str, subject: str, hoped: str) -> str:
        """The reason for a `futile` verdict. `hoped` is the hoped-for value in words."""
        bound = decision.upper if self.direction > 0 else decision.lower
        cause = "a pass was out of reach"
        if self.hoped_for is not None and bound is not None:
            gap = (self.hoped_for - bound) * self.direction
            if gap >= -1e-4 * abs(self.hoped_for):  # a crossing is solved for to some digits
                cause = f"{subject} was shown to be worse than the {hoped} that was hoped for"
        return (
            f"The test is given up: {when}, {cause}. The material was not shown to fail; "
            "whether it meets the requirement is still unknown."
        )
