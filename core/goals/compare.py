"""The goal `compare`: each candidate against a control."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from curtail.core.campaign.evaluation import Decision, Progress, Verdict
from curtail.core.campaign.results import Label
from curtail.core.errors import InputError
from curtail.core.goals import group_feasibility
from curtail.core.goals.goal import Input
from curtail.core.goals.requirement import GIVING_UP, InferenceGoal
from curtail.core.models.contrasts import CONTRASTS, Contrast
from curtail.core.wording import AS_GIVEN, listing, number, percent, quoted

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Compare(InferenceGoal):
    """Stop when each candidate's quantile is shown to outdo the control's by a margin, or not."""

    title = "Beat a control"
    purpose = "Stop when each candidate is shown to outdo the control by a margin, or not to."
    inputs = (
        Input(
            "contrast",
            "Margin",
            {"at_least": "at least", "at_most": "at most"},
            choice="contrast_side",
            choice_label="To pass, a candidate must be",
            hint="1.5 is one and a half times the control's. As a difference, it is in the unit.",
        ),
        *GIVING_UP,
    )

    type: Literal["compare"] = "compare"
    control: Label = Field(description="The group that the others are set against.")
    by: Literal["ratio", "difference"] = "ratio"

    @property
    def contrast(self) -> Contrast:
        return CONTRASTS[self.by]

    def control_of(self, plan: Plan) -> str | None:
        names = (group.name for group in plan.groups or ())
        return next((name for name in names if name.casefold() == self.control.casefold()), None)

    def for_group(self, part: Plan) -> dict[str, Any]:
        if part.size is None:
            raise InputError("say how many specimens will be tested at most", "specimens")
        shared = self.model_dump(include={"quantile", "confidence"})
        return shared | {"type": "demonstrate", "at_least": part.test.any_requirement}

    def check_groups(self, plan: Plan) -> None:
        names = [group.name for group in plan.groups or ()]
        if len(names) < 2:
            message = "a comparison needs a control and a candidate, each with a name and specimens"
            raise InputError(message, "groups")
        if self.control_of(plan) is None:
            message = f"{self.control!r} is not among the groups, which are {listing(names)}"
            raise InputError(message, "goal.control")

    def check_plan(self, plan: Plan) -> None:
        self.check_groups(plan)
        for value, field in ((self.requirement, self._field), (self.hoped_for, "goal.hoped_for")):
            if value is not None and value <= 0 and self.contrast.needs_positive:
                raise InputError('a ratio must be above zero; or add "by": "difference"', field)

    def require_feasible(self, plan: Plan) -> None:
        group_feasibility.require_comparable(plan)

    def subject(self, plan: Plan) -> str:
        return f"{self._against} the control's {plan.test.quantile_name}"

    def unit(self, plan: Plan) -> str | None:
        return None if self.contrast.needs_positive else plan.unit

    def effect(self, plan: Plan, true: float, chance: float) -> tuple[float, float]:
        if (true - self.requirement) * self.direction <= 1e-9 * abs(true):
            raise InputError(
                f"has a {self.by} of {self.figure(plan, true)}, which does not clear the required "
                f"{self.figure(plan, self.requirement)}: no size makes a pass likely",
                "truth",
            )
        return self.requirement, chance

    def statement(self, plan: Plan) -> str:
        return f"Show that {self._whose(plan)} is {self._relation(plan, True)}"

    def open_question(self, plan: Plan, progress: Progress) -> str:
        return f"it is not yet known whether {self._whose(plan)} is {self._relation(plan, True)}"

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        whose = self._whose(plan)
        if decision.verdict in (Verdict.PASS, Verdict.FAIL):
            relation = self._relation(plan, decision.verdict == Verdict.PASS)
            sure = f"with {percent(self.confidence)} confidence"
            return f"T{whose[1:]} is {relation}. That was shown {when}, {sure}."
        if decision.verdict == Verdict.FUTILE:
            subject = f"the {self.by} of {self._candidate(plan)} to the control"
            return self._given_up(decision, when, subject, self.figure(plan, self.hope or 0, 10))
        return (
            f"The comparison can end {when}, since it can no longer show whether {whose} is "
            f"{self._relation(plan, True)}; only a new test with more specimens or time can tell."
        )

    def promise(self) -> str:
        return (
            "The results were replayed in order, and a candidate's verdict is the first point at "
            f"which a bound on its {self._against} the control cleared the requirement. Each group "
            "has its own spread. The bounds allow for looking again and again, and for the number "
            "of candidates. If the assumptions below hold, the chance of any wrong pass is at "
            f"most {percent(1 - self.confidence)}, and so is the chance of any wrong fail."
        )

    @property
    def _against(self) -> str:
        return "ratio to" if self.by == "ratio" else "difference from"

    def _candidate(self, plan: Plan) -> str:
        first, *others = self.judged_groups(plan)
        return "each candidate" if others else quoted(first)

    def _whose(self, plan: Plan) -> str:
        return f"the {plan.test.quantile_name} of {self._candidate(plan)}"

    def _relation(self, plan: Plan, met: bool) -> str:
        """What a pass or a fail shows, such as "at least 1.5 times that of “plain”"."""
        control, value = f"that of {quoted(self.control_of(plan) or '')}", self.requirement
        if self.contrast.needs_positive and value != 1:
            control = f"{number(value, AS_GIVEN)} times {control}"
        elif not self.contrast.needs_positive and value:
            control += (
                f" {'plus' if value > 0 else 'less'} {self.figure(plan, abs(value), AS_GIVEN)}"
            )
        sides = ("at least", "less than") if self.direction > 0 else ("at most", "more than")
        return f"{sides[not met]} {control}"


GOAL = Compare
