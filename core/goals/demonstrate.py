"""The goal `demonstrate`: pass or fail against a requirement."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

from curtail.core.campaign.evaluation import Decision, Progress, Verdict
from curtail.core.documents import Probability
from curtail.core.errors import InputError
from curtail.core.goals import feasibility
from curtail.core.goals.goal import Input
from curtail.core.goals.requirement import GIVING_UP, REQUIREMENT, InferenceGoal
from curtail.core.wording import AS_GIVEN, amount, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Demonstrate(InferenceGoal):
    """Stop when the quantile is shown to meet, or to miss, a requirement."""

    title = "Pass or fail"
    purpose = "Stop when a requirement is shown to be met, or missed."

    inputs = (
        REQUIREMENT,
        Input(
            "goal.reliability",
            "Share that must meet it",
            {"reliability": ""},
            required=False,
            hint="90 for 90% reliability, and 50 for the median.",
            percent=("reliability",),
            replaces="quantile",
        ),
        *GIVING_UP,
    )

    type: Literal["demonstrate"] = "demonstrate"
    reliability: Probability | None = Field(
        None, description="The share that meets the requirement, in place of quantile."
    )

    @model_validator(mode="before")
    @classmethod
    def _quantile_of_the_reliability(cls, given: object) -> object:
        share = given.get("reliability") if isinstance(given, Mapping) else None
        if not isinstance(given, Mapping) or not isinstance(share, int | float):
            return given
        if not 1e-6 <= share <= 1 - 1e-6:
            raise InputError("is a share between 0 and 1: write 0.9 for 90%", "reliability")
        quantile = round(1 - share if given.get("at_most") is None else share, 12)
        if given.get("quantile") not in (None, quantile):
            raise InputError("is set by the reliability; give only one of the two", "quantile")
        return {**given, "quantile": quantile}

    def require_feasible(self, plan: Plan) -> None:
        feasibility.require_feasible(plan)

    def plain(self) -> Self:
        return self.model_copy(update=dict.fromkeys(("reliability", "futility", "hoped_for")))

    def canonical(self) -> dict[str, Any]:
        return self.to_dict() | {"at_least": 1, "at_most": None}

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
        if self.reliability is not None:
            return f"Show that a{self.claim(plan)[1:]}"
        return f"Show that the {plan.test.quantile_name} is {self._required(plan, AS_GIVEN)}"

    def claim(self, plan: Plan) -> str:
        share = 1 - self.quantile if self.direction > 0 else self.quantile
        return f"At least {percent(share)} of specimens {self._meeting(plan)}"

    def open_question(self, plan: Plan, progress: Progress) -> str:
        if self.reliability is not None:
            return f"it is not yet known whether a{self.claim(plan)[1:]}"
        return (
            f"it is not yet known whether the {plan.test.quantile_name} is {self._required(plan)}"
        )

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        name, sure = plan.test.quantile_name, f"with {percent(self.confidence)} confidence"
        shown = f"{when}, the {name} was shown to be"
        if decision.verdict in (Verdict.PASS, Verdict.FAIL) and self.reliability is not None:
            met = decision.verdict == Verdict.PASS
            share = f"{'at least' if met else 'fewer than'} {percent(self.reliability)}"
            return (
                f"The requirement is {'met' if met else 'missed'}: {when}, it was shown that "
                f"{share} of specimens {self._meeting(plan)}, {sure}."
            )
        if decision.verdict == Verdict.PASS:
            return f"The requirement is met: {shown} {self._required(plan)}, {sure}."
        if decision.verdict == Verdict.FAIL:
            side = "below" if self.direction > 0 else "above"
            required = amount(plan, self.requirement, 10)
            return f"The requirement is missed: {shown} {side} {required}, {sure}."
        if decision.verdict == Verdict.FUTILE:
            return self._given_up(decision, when, f"the {name}", amount(plan, self.hope or 0, 10))
        return (
            f"The test can end {when}, since it can no longer show whether the {name} is "
            f"{self._required(plan)}; only a new test with more specimens or time can tell."
        )

    def promise(self) -> str:
        return (
            "The results were replayed in order, and the verdict is the first point at which a "
            "bound cleared the requirement. The bounds are wider than a textbook's, to allow for "
            "looking again and again. If the assumptions below hold, the chance of a wrong pass "
            f"is at most {percent(1 - self.confidence)}, and so is the chance of a wrong fail, "
            "however often anyone looked."
        )


GOAL = Demonstrate
