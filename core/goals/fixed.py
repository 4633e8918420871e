"""The goal `fixed`: an estimate at an end that is set beforehand."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Progress, Verdict
from curtail.core.documents import Count, Positive
from curtail.core.errors import InputError
from curtail.core.goals.goal import Goal, Input
from curtail.core.sequential.calibration import at_each_count
from curtail.core.sequential.signed_root import Judged
from curtail.core.wording import AS_GIVEN, amount, counted, percent, span

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Fixed(Goal):
    """Stop at a number of failures, at a time, or when every specimen has its result."""

    title = "A fixed end"
    purpose = "Run to a point that is set now."
    inputs = (
        Input(
            "goal.failures",
            "End after so many failures",
            {"failures": ""},
            hint="Leave both empty to wait for every specimen.",
            required=False,
        ),
        Input("goal.time", "Or at this time", {"time": ""}, unit=True, required=False),
    )
    sequential = False
    validity = "for one look, at an end that was fixed beforehand"

    type: Literal["fixed"] = "fixed"
    failures: Count | None = None
    time: Positive | None = None

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return (Verdict.COMPLETE,)

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.failures is not None and self.time is not None:
            raise InputError("give either failures or time; a plan's time_limit can cap the first")
        return self

    @property
    def end_time(self) -> float | None:
        return self.time

    @property
    def end_failures(self) -> int | None:
        return self.failures

    def check_plan(self, plan: Plan) -> None:
        if plan.size is not None and (self.failures or 0) > plan.size:
            raise InputError(f"is more than the {plan.size} specimens on test", "goal.failures")

    def boundaries(self, plan: Plan, skim: bool) -> list[tuple[float, float]]:
        return at_each_count(plan, (1 - self.confidence) / 2)

    def margins(self, each: Iterable[Judged]) -> Floats:
        return np.empty((0, 0))

    def statement(self, plan: Plan) -> str:
        estimate = f"Estimate the {plan.test.quantile_name}"
        if self.failures is not None:
            return f"{estimate} after {counted(self.failures, 'failure')}"
        if self.time is not None:
            return f"{estimate} at {amount(plan, self.time, AS_GIVEN)}"
        return estimate + (" from every specimen" if plan.size else "")

    def open_question(self, plan: Plan, progress: Progress) -> str:
        if plan.size is None:
            return "the plan sets no end, so close the campaign when you have enough"
        if self.failures is None:
            return plan.test.so_far(progress)
        return f"{progress.observed:,} of the planned {counted(self.failures, 'failure')} are in"

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        known = span(plan, decision.lower, decision.upper)
        return f"The test reached its planned end {when}; the {plan.test.quantile_name} {known}."

    def promise(self) -> str:
        return (
            "The bounds are valid at the end that the plan fixed beforehand. If the "
            "assumptions below hold, they then miss the true value with a chance of at most "
            f"{percent(1 - self.confidence)}. Stopping because the bounds looked good would "
            "void that."
        )


GOAL = Fixed
