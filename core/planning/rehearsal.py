"""What a plan would do, were the material as stated."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report, VerdictName
from curtail.core.campaign.plan import Plan
from curtail.core.errors import InputError
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
from curtail.core.planning.simulation import (
    Spread,
    Totals,
    calibrated,
    rehearsals,
    require_simulable,
)
from curtail.core.planning.study import Rounds, Runs, Seed, Study, example
from curtail.core.planning.truth import Material, Truth
from curtail.core.sequential.binomial import BinomialRule
from curtail.core.wording import number, percent

EXAMPLE: dict[str, Any] = {
    "plan": {
        "kind": "life",
        "unit": "days",
        "specimens": 20,
        "goal": {"type": "demonstrate", "at_least": 35},
    },
    "truth": {"mu": 42, "sigma": 12},
}

ENDINGS: dict[str, str] = {
    "pass": "passes",
    "fail": "fails",
    "precise": "reaches its precision",
    "complete": "is completed",
    "inconclusive": "ends inconclusive",
    "futile": "is given up",
}


class Figures(Report):
    """What a rehearsal measures.

    Outside a life test, a duration is a count of results, and there are no failures to count.
    `coverage` is the chance that both bounds at the stop hold the truth.
    """

    verdicts: dict[VerdictName, float]
    coverage: float
    coverage_lower: float
    coverage_upper: float
    mean_duration: float
    mean_specimens: float
    mean_failures: float | None
    saved: float
    duration: Spread
    specimens: Spread


class Rehearsed(Findings, Figures):
    """A rehearsal's figures, and under `errors` the Monte Carlo standard error of each."""

    errors: Figures
    true_value: float
    runs: int
    groups: dict[str, dict[VerdictName, float]] = Field(
        default_factory=dict,
        description="Where several groups get a verdict, the chances of each. The campaign's "
        "figures are then those of the last to be decided, and it passes only if all do.",
    )


class Rehearsal(Study):
    """How would this plan fare, if the material were as I suppose?"""

    model_config = example(type="rehearsal", **EXAMPLE)

    type: Literal["rehearsal"] = "rehearsal"
    plan: Plan
    truth: Truth
    runs: Runs = 10_000
    seed: Seed = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        require_rehearsable(self.plan, self.runs)
        self.truth.material(self.plan)
        return self

    @property
    def expected_parts(self) -> int:
        return 5

    def rounds(self) -> Rounds[Rehearsed]:
        material = self.truth.material(self.plan)
        calibration = yield from calibrated(self.plan)
        tallies = yield rehearsals(self.plan, calibration, material, self.runs, self.seed)
        return rehearsed(self.plan, material, Totals(tallies))


def require_rehearsable(plan: Plan, runs: int, times: int = 1) -> None:
    """Refuse a study's plan if it cannot be simulated, or if the service would refuse it."""
    require_simulable(plan, runs, times)
    try:
        plan.require_feasible()
    except InputError as error:
        raise error.within("plan") from None


def rehearsed(plan: Plan, material: Material, totals: Totals) -> Rehearsed:
    """A rehearsal's totals as figures and in words."""
    pairs = totals.saved(), totals.spread("duration"), totals.spread("specimens")
    found, errors = (
        Figures(
            verdicts={verdict: figure(verdict) for verdict in plan.goal.verdicts},
            coverage=figure("coverage"),
            coverage_lower=figure("coverage_lower"),
            coverage_upper=figure("coverage_upper"),
            mean_duration=figure("duration"),
            mean_specimens=figure("specimens"),
            mean_failures=None if plan.test.sequenced else figure("failures"),
            saved=saved,
            duration=duration,
            specimens=specimens,
        )
        for figure, saved, duration, specimens in zip(
            (totals.mean, totals.error), *pairs, strict=True
        )
    )
    true = material.true_value(plan)
    each = totals.by_group(plan)
    hoped = plan.goal.verdicts[0]
    shares = np.linspace(0.01, 0.99, 50)
    return Rehearsed(
        **dict(found),
        errors=errors,
        true_value=true,
        runs=totals.runs,
        groups=each,
        summary=f"{supposing(plan, material)}, {'every group' if each else 'the test'} "
        f"{ENDINGS[hoped]} {chance(found.verdicts[hoped])} of the time. On average it takes "
        f"{plan.test.length(found.mean_duration, 3)}, {chance(found.saved, 0)} less than the "
        "full test.",
        tables=(_table(plan, found, errors, totals.runs), *_by_group(plan, material, each)),
        curves=(stopping_curve(plan, totals.points("duration", shares), shares),),
        notes=tuple(_notes(plan, material)),
    )


def supposing(plan: Plan, material: Material) -> str:
    """The truth as the start of a sentence."""
    values = {plan.goal.figure(plan, value) for value in material.true_values(plan).values()}
    if len(values) > 1:
        return "If the groups are as stated"
    return f"If the true {plan.goal.subject(plan)} is {values.pop()}"


def _by_group(
    plan: Plan, material: Material, each: Mapping[str, Mapping[str, float]]
) -> list[Table]:
    true = material.true_values(plan)
    columns = "Group", f"True {plan.goal.subject(plan)}", *map(str.capitalize, plan.goal.verdicts)
    rows = [(name, number(true[name]), *map(chance, each[name].values())) for name in each]
    return [Table.of("Each group's chances", columns, rows)] if rows else []


def stopping_curve(plan: Plan, at: Floats, shares: Floats) -> Curve:
    """The chance of having stopped, from the times or counts by which these shares have."""
    return Curve(
        title="When the test stops",
        x_label=plan.test.length_name,
        y_label="Chance of having stopped",
        lines=(Line(label="Stopped", x=at.tolist(), y=shares.tolist()),),
        chance=True,
    )


def _table(plan: Plan, found: Figures, errors: Figures, runs: int) -> Table:
    def shares(figures: Figures) -> dict[str, float]:
        rows = {f"The test {ENDINGS[name]}": share for name, share in figures.verdicts.items()}
        if plan.goal.counts:
            return rows | {"Saved": figures.saved}
        if plan.goal.sides == 1:
            rows["The lower bound holds"] = figures.coverage_lower
            rows["The upper bound holds"] = figures.coverage_upper
        return rows | {"Both bounds hold": figures.coverage, "Saved": figures.saved}

    def amounts(figures: Figures) -> dict[str, float]:
        name = plan.test.length_name
        rows = {
            f"{name}, on average": figures.mean_duration,
            f"{name}, 1 test in 10 under": figures.duration.p10,
            f"{name}, half of all tests under": figures.duration.p50,
            f"{name}, 1 test in 10 over": figures.duration.p90,
        }
        if figures.mean_failures is not None:
            rows["Failures at the stop, on average"] = figures.mean_failures
        return rows

    rows = [
        (name, chance(share), f"± {100 * shares(errors)[name]:.2f}%")
        for name, share in shares(found).items()
    ] + [
        (name, number(value), f"± {number(amounts(errors)[name], 2)}")
        for name, value in amounts(found).items()
    ]
    return Table.of(f"{runs:,} simulated campaigns", ("", "Found", "Simulation error"), rows)


def _notes(plan: Plan, material: Material) -> list[str]:
    notes, family = [], material.population.family
    if family not in plan.families and not (plan.goal.counts or BinomialRule.suits(plan)):
        notes.append(
            f"The truth is {family.name} and the plan is not, so wrong verdicts may be more "
            f"common than the plan's confidence of {percent(plan.goal.confidence)} allows."
        )
    if material.cut >= 0.001:
        notes.append(f"The {chance(material.cut)} of specimens below zero were left out.")
    if plan.bounded() is not plan:
        notes.append("The last listed inspection is taken as the test's time limit.")
    return notes
