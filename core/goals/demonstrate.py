"""The goal `demonstrate`: pass or fail against a requirement."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Progress, Target, Verdict
from curtail.core.documents import Number
from curtail.core.errors import InputError
from curtail.core.goals import feasibility
from curtail.core.goals.goal import Goal, Input
from curtail.core.sequential.signed_root import Judged
from curtail.core.wording import AS_GIVEN, amount, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Demonstrate(Goal):
    """Stop when the quantile is shown to meet, or to miss, a requirement."""

    title = "Pass or fail"
    purpose = "Stop when a requirement is shown to be met, or missed."
    inputs = (
        Input(
            "requirement",
            "Requirement",
            {"at_least": "at least", "at_most": "at most"},
            choice="side",
            choice_label="To pass, it must be",
            unit=True,
        ),
    )
    verdicts = (Verdict.PASS, Verdict.FAIL, Verdict.INCONCLUSIVE)
    sides = 1

    type: Literal["demonstrate"] = "demonstrate"
    at_least: Number | None = None
    at_most: Number | None = None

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

    def side_shown(self, verdict: str | None) -> int:
        return self.direction * ((verdict == Verdict.PASS) - (verdict == Verdict.FAIL))

    def check_plan(self, plan: Plan) -> None:
        super().check_plan(plan)
        field = "goal.at_least" if self.direction > 0 else "goal.at_most"
        plan.test.check_requirement(self.requirement, field)

    def require_feasible(self, plan: Plan) -> None:
        feasibility.require_feasible(plan)

    def canonical(self) -> dict[str, Any]:
        return self.to_dict() | {"at_least": 1, "at_most": None}

    def margins(self, each: Iterable[Judged]) -> Floats:
        margins = []
        for statistic, upper, lower in each:
            above, below = statistic.roots(self.requirement)
            margins.append([above - upper, lower - below])
        return np.asarray(np.min(margins, axis=0)[:: self.direction])

    def contradicted(self, decision: Decision, target: Target, value: float) -> bool:
        # A verdict by count can come while a fit to two or three failures is still wild.
        side = self.side_shown(decision.verdict)
        bound = target.lower if side > 0 else target.upper
        stands = bound is not None and side * (bound - self.requirement) >= 0
        return not stands and side * (value - self.requirement) < 0

    def effect(self, plan: Plan, true: float, chance: float) -> tuple[float, float]:
        if (true - self.requirement) * self.direction <= 1e-9 * abs(true):
            raise InputError(
                f"has a {plan.test.quantile_name} of {amount(plan, true)}, which does not clear "
                f"the requirement of {amount(plan, self.requirement)}: no number of specimens "
                "makes a pass likely",
                "truth",
            )
        return self.requirement, chance

    def statement(self, plan: Plan) -> str:
        return f"Show that the {plan.test.quantile_name} is {self._met(plan, AS_GIVEN)}"

    def open_question(self, plan: Plan, progress: Progress) -> str:
        return f"it is not yet known whether the {plan.test.quantile_name} is {self._met(plan)}"

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        name, sure = plan.test.quantile_name, f"with {percent(self.confidence)} confidence"
        shown = f"{when}, the {name} was shown to be"
        if decision.verdict == Verdict.PASS:
            return f"The requirement is met: {shown} {self._met(plan)}, {sure}."
        if decision.verdict == Verdict.FAIL:
            side = "below" if self.direction > 0 else "above"
            required = amount(plan, self.requirement, 10)
            return f"The requirement is missed: {shown} {side} {required}, {sure}."
        return (
            f"The test ran out {when} without showing whether the {name} is {self._met(plan)}; "
            "only a new test with more specimens or time can tell."
        )

    def promise(self) -> str:
        return (
            "The results were replayed in order, and the verdict is the first point at which a "
            "bound cleared the requirement. The bounds are wider than a textbook's, to allow for "
            "looking again and again. If the assumptions below hold, the chance of a wrong pass "
            f"is at most {percent(1 - self.confidence)}, and so is the chance of a wrong fail, "
            "however often anyone looked."
        )

    def _met(self, plan: Plan, digits: int = 10) -> str:
        side = "at least" if self.direction > 0 else "at most"
        return f"{side} {amount(plan, self.requirement, digits)}"


GOAL = Demonstrate
