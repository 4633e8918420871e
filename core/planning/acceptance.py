"""Plans that pass on a count: specimens against failures allowed, and against the test's length."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from scipy import special

from curtail.core.campaign.evaluation import Report
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Confidence, Name, Positive, Probability, Whole
from curtail.core.errors import InputError
from curtail.core.planning.findings import Findings, Table, chance
from curtail.core.planning.study import Calculation, example
from curtail.core.sequential.binomial import binomial_size
from curtail.core.sequential.counting import reliability_shown
from curtail.core.wording import counted, percent, rounded_up

_MOST_SPECIMENS = 1_000_000


class CountPlan(Report):
    """One row: how many specimens run for how long, how many may fail, and its `plan` to post."""

    specimens: int
    failures: int
    time_limit: float | None
    reliability: float
    probability: float
    plan: dict[str, Any]


class CountPlans(Findings):
    """The plans `by_failures` allowed and, for a known shape, `by_length` of the test."""

    by_failures: tuple[CountPlan, ...]
    by_length: tuple[CountPlan, ...] = ()


class AcceptanceStudy(Calculation):
    """How many specimens show a reliability if some may fail, or if the test runs longer?"""

    model_config = example(
        type="acceptance", reliability=0.9, confidence=0.95, life=1000, unit="h", shape=2
    )

    type: Literal["acceptance"] = "acceptance"
    reliability: Probability = Field(
        title="Reliability to show", description="The share that must last, such as 90%."
    )
    confidence: Confidence = Field(0.95, title="Confidence")
    life: Positive = Field(1, title="Required life")
    unit: Name | None = Field(None, title="Unit")
    actual_reliability: Probability | None = Field(
        None,
        title="Actual reliability",
        description="The share that you expect to last. By default, a tenth as many fail.",
    )
    most_failures: Annotated[Whole, Field(le=50)] = Field(5, title="Most failures to allow")
    shape: Annotated[Positive, Field(ge=0.2, le=50)] | None = Field(
        None,
        title="Known Weibull shape",
        description="Optional. With it, a longer test can stand in for specimens.",
    )

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        size = binomial_size(1 - self.reliability, self.confidence, self.most_failures)
        if size > _MOST_SPECIMENS:
            message = f"takes {size:,} specimens, and a plan holds at most {_MOST_SPECIMENS:,}"
            raise InputError(message, "reliability")
        return self

    def answer(self) -> CountPlans:
        by_failures = [self._allowing(failures) for failures in range(self.most_failures + 1)]
        first = by_failures[0]
        sizes = {first.specimens // part for part in (1.5, 2, 3, 4, 6, 10)} | {1, 2, 3, 6}
        fewer = sorted((int(size) for size in sizes if 0 < size < first.specimens), reverse=True)
        by_length = [self._longer(size, self.shape) for size in fewer] if self.shape else []
        tables = [self._table("Specimens against failures allowed", by_failures)]
        notes = ["The chances are exact. Each test stops as soon as its count is decided."]
        if by_length:
            tables.append(self._table(f"A longer test, for a shape of {self.shape:g}", by_length))
            notes.append("A longer test passes too easily if the true shape is less than this.")
        return CountPlans(
            summary=f"To show {percent(self.reliability)} reliability with "
            f"{percent(self.confidence)} confidence takes {counted(first.specimens, 'specimen')} "
            f"and no failure. If {percent(self._actual)} really last, that passes "
            f"{chance(first.probability)} of the time.",
            tables=tuple(tables),
            notes=tuple(notes),
            by_failures=tuple(by_failures),
            by_length=tuple(by_length),
        )

    @property
    def _actual(self) -> float:
        return self.actual_reliability or 1 - (1 - self.reliability) / 10

    def _allowing(self, failures: int) -> CountPlan:
        size, life = binomial_size(1 - self.reliability, self.confidence, failures), self.life
        goal = {"type": "accept", "at_least": life, "failures": failures}
        return CountPlan(
            specimens=size,
            failures=failures,
            time_limit=life,
            reliability=reliability_shown(size, failures, self.confidence),
            probability=special.bdtr(failures, size, 1 - self._actual),
            plan=self._plan(size, life, goal),
        )

    def _longer(self, size: int, shape: float) -> CountPlan:
        """All must survive t, where R^(n (t/life)^shape) = 1 − confidence."""
        hazards = math.log(1 - self.confidence) / (size * math.log(self.reliability))
        time = float(f"{rounded_up(self.life * hazards ** (1 / shape)):.4g}")
        goal = {"type": "demonstrate", "at_least": self.life, "reliability": self.reliability}
        return CountPlan(
            specimens=size,
            failures=0,
            time_limit=time,
            reliability=self.reliability,
            probability=self._actual ** (size * hazards),
            plan=self._plan(size, time, goal, distribution="weibull", sigma=1 / shape),
        )

    def _plan(self, size: int, time: float, goal: dict[str, Any], **more: Any) -> dict[str, Any]:
        plan: dict[str, Any] = {
            "name": f"Test of {counted(size, 'specimen')}",
            "kind": "life",
            "unit": self.unit,
        }
        plan |= {"goal": goal | {"confidence": self.confidence}, "time_limit": time}
        return Plan.parse(plan | {"specimens": size} | more).to_dict()

    def _table(self, title: str, plans: list[CountPlan]) -> Table:
        length = f"Length ({self.unit})" if self.unit else "Length"
        columns = "Specimens", "Failures allowed", length, "Reliability shown", "Chance of passing"
        rows = [
            (
                p.specimens,
                p.failures,
                p.time_limit,
                percent(math.floor(p.reliability * 1e5 + 1e-6) / 1e5),
                chance(p.probability),
            )
            for p in plans
        ]
        table = Table.of(title, columns, rows)
        return table.model_copy(update={"plans": tuple(each.plan for each in plans)})
