"""The chance of each verdict against the true value: a plan's operating characteristic."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from curtail.core.campaign.evaluation import Report, VerdictName
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Items, Number
from curtail.core.errors import InputError
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
from curtail.core.planning.rehearsal import EXAMPLE, require_rehearsable
from curtail.core.planning.simulation import Totals, calibrated, rehearsals
from curtail.core.planning.study import Rounds, Runs, Seed, Study, example
from curtail.core.planning.truth import Material, Truth
from curtail.core.sequential.rule import Calibration
from curtail.core.wording import number

USUAL_POINTS = 12

_ERRORS = np.array([-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6])  # from the requirement


class Point(Report):
    """How the plan fares at one true value of its quantile, with each chance's error."""

    true_value: float
    verdicts: dict[VerdictName, float]
    errors: dict[VerdictName, float]
    mean_duration: float


class Charted(Findings):
    """The curve's points, in rising order of the true value."""

    points: tuple[Point, ...]


class PassingCurve(Study):
    """How does this plan's chance of passing depend on how good the material is?"""

    model_config = example(type="curve", **EXAMPLE)

    type: Literal["curve"] = "curve"
    plan: Plan
    truth: Truth
    values: Annotated[tuple[Number, ...], Items(1, 50)] | None = Field(
        None, title="True values", description="By default, a range about the requirement."
    )
    runs: Runs = 2_000
    seed: Seed = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.plan.goal.requirement is None:
            raise InputError(
                "must be one that can pass, such as demonstrate or accept", "plan.goal"
            )
        require_one_figure(self.plan)
        require_rehearsable(self.plan, self.runs, len(self.values or ()) or USUAL_POINTS)
        materials(self.plan, self.truth, self.values)
        return self

    @property
    def expected_parts(self) -> int:
        return 1 + USUAL_POINTS

    def rounds(self) -> Rounds[Charted]:
        plan = self.plan
        calibration = yield from calibrated(plan)
        cases = materials(plan, self.truth, self.values)
        points = yield from chart(plan, calibration, cases, self.runs, self.seed)
        worst, *_, best = sorted(points * 2, key=lambda point: point.verdicts["pass"])
        table, curve = shown(plan, points)
        return Charted(
            summary=f"The chance of passing goes from {chance(worst.verdicts['pass'])} at a true "
            f"{plan.goal.subject(plan)} of {plan.goal.figure(plan, worst.true_value)} to "
            f"{chance(best.verdicts['pass'])} at {plan.goal.figure(plan, best.true_value)}.",
            tables=(table,),
            curves=(curve,),
            notes=(f"Each row is from {self.runs:,} simulated campaigns, with σ as stated.",),
            points=points,
        )


def require_one_figure(plan: Plan) -> None:
    """Refuse groups that are judged alone, since no one true value speaks for them all."""
    if plan.groups and not plan.goal.contrast:
        raise InputError("are each judged alone, so study one of them as a plan", "plan.groups")


def materials(plan: Plan, truth: Truth, values: Sequence[float] | None = None) -> list[Material]:
    """The truth, moved so that what is judged has each value; by default, where the curve turns."""
    assert plan.goal.requirement is not None
    stated, found = truth.material(plan), []
    for index, value in enumerate(values or ()):
        try:
            found.append(truth.moved_to(plan, value).material(plan))
        except InputError as error:
            raise InputError(error.faults[0].message, f"values[{index}]") from None
    if values is None:
        found.append(stated)
        for value in _about_the_requirement(plan, stated):
            with suppress(InputError):  # lives that would be below zero
                found.append(truth.moved_to(plan, value).material(plan))
    return sorted(set(found), key=lambda material: material.true_value(plan))


def _about_the_requirement(plan: Plan, material: Material) -> list[float]:
    """Values that lie some standard errors from it, by normal theory."""
    assert plan.goal.requirement is not None
    size = min(sample.size or 1 for sample in plan.samples.values()) / plan.test.specimens_per_value
    error = math.sqrt((1 + special.ndtri(plan.goal.quantile) ** 2 / 2) / size)
    scale, population = plan.goal.contrast, material.population
    deviation = population.sigma * population.family.standard.deviation
    if scale:
        deviation = material.deviation(scale) * math.sqrt(2)
    on = scale or population.family
    return list(
        on.inverse(on.transform(plan.goal.requirement) + deviation * error * _ERRORS).tolist()
    )


def chart(
    plan: Plan, calibration: Calibration, cases: Sequence[Material], runs: int, seed: int
) -> Rounds[tuple[Point, ...]]:
    """Rehearse each case. They share their random numbers, which keeps the curve smooth."""
    each = [rehearsals(plan, calibration, case, runs, seed) for case in cases]
    tallies = iter((yield [part for parts in each for part in parts]))
    totals = [Totals(list(islice(tallies, len(parts)))) for parts in each]
    return tuple(
        Point(
            true_value=case.true_value(plan),
            verdicts={verdict: total.mean(verdict) for verdict in plan.goal.verdicts},
            errors={verdict: total.error(verdict) for verdict in plan.goal.verdicts},
            mean_duration=total.mean("duration"),
        )
        for case, total in zip(cases, totals, strict=True)
    )


def shown(plan: Plan, points: Sequence[Point]) -> tuple[Table, Curve]:
    """The points for people."""
    title, verdicts = "The chance of each verdict, by the true value", plan.goal.verdicts
    unit = plan.goal.unit(plan)
    axis = f"True {plan.goal.subject(plan)}" + (f" ({unit})" if unit else "")
    columns = axis, *map(str.capitalize, verdicts), f"{plan.test.length_name}, mean"
    rows = [
        (number(p.true_value), *map(chance, p.verdicts.values()), number(p.mean_duration))
        for p in points
    ]
    x = [point.true_value for point in points]
    lines = [Line(label=v.capitalize(), x=x, y=[p.verdicts[v] for p in points]) for v in verdicts]
    curve = Curve(title=title, x_label=axis, y_label="Chance", lines=lines, chance=True)
    return Table.of(title, columns, rows), curve
