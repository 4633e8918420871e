"""The groups of a campaign, side by side: in a table, and in plots."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.campaign.evaluation import Comparison, Evaluation, Target
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.models.observations import Observations
from curtail.core.planning.findings import Table
from curtail.core.wording import estimate_within, percent, quoted, with_unit
from curtail.service.report import words
from curtail.service.report.drawing import CURVES, Axis, Layer, Plot, draw
from curtail.service.report.plots import chance_axis

Outline = Callable[[Plan, Evaluation, Observations], tuple[ArrayLike, ArrayLike]]
"""A sample's curve for an overlay, as values and shares."""


class Sample(NamedTuple):
    """One sample's own figures. `of` follows a heading, and names the group if there is one."""

    of: str
    plan: Plan
    evaluation: Evaluation


def samples(plan: Plan, evaluation: Evaluation) -> list[Sample]:
    """Each group; or, where there are none, the campaign itself."""
    shown = (name for name in plan.parts if name in evaluation.groups)
    each = [Sample(f": {name}", plan.parts[name], evaluation.of_group(name)) for name in shown]
    return each or [Sample("", plan, evaluation)]


def table(plan: Plan, evaluation: Evaluation) -> Table:
    """Each group's verdict, its progress and its figures, with their bounds."""
    goal, rows = plan.goal, []
    for name, own in evaluation.groups.items():
        part = plan.part(name)
        row = [
            name,
            words.VERDICTS[own.decision.verdict] if own.decision else "Control",
            part.test.headline(own.progress)[1],
            _bounded(part, own.target),
        ]
        rows.append(row + [_bounded(plan, own.comparison)] * bool(goal.contrast))
    counted, within = plan.test.headline(evaluation.progress)[0], percent(goal.confidence)
    own_figure = with_unit(plan, words.capital(plan.test.quantile_heading))
    columns = ["Group", "Verdict", counted, own_figure]
    columns += [words.subject(plan, unit=True)] * bool(goal.contrast)
    return Table.of(f"The groups, with {within} bounds in brackets", columns, rows)


def _bounded(plan: Plan, figure: Target | Comparison | None) -> str:
    if figure is None:
        return "–"
    value, lower, upper = figure.value, figure.lower, figure.upper
    estimate = "No estimate" if value is None else estimate_within(value, lower, upper)
    bounds = words.bounds(plan, lower, upper)
    return f"{estimate} ({bounds})" if bounds else estimate


def overlays(
    plan: Plan,
    results: Sequence[Result],
    evaluation: Evaluation,
    outline: Outline,
    x_title: str,
    y_title: str,
    caption: str,
) -> Iterator[Plot]:
    """The groups' curves in one plot; or in several, each with the control, if they are many."""
    groups, control = plan.test.groups(results), plan.goal.control_of(plan)
    curves = {
        name: outline(plan.parts[name], evaluation.of_group(name), group.observations)
        for name, group in groups.items()
        if name in evaluation.groups and group.observations.size
    }
    values = np.concatenate([[], *(np.ravel(x) for x, _ in curves.values())])
    if not values.size:
        return
    log = plan.family.log and plan.test.sequenced
    x, y = Axis.around(with_unit(plan, x_title), values, log, pad=0.03), chance_axis(y_title)
    shared = [name for name in curves if name == control]
    others, room = [name for name in curves if name != control], len(CURVES) - len(shared)
    for first in range(0, len(others) or 1, room):
        layers = [
            Layer(style, *curves[name], name + ", the control" * (name == control))
            for name, style in zip([*shared, *others[first : first + room]], CURVES, strict=False)
        ]
        yield draw("The groups together", caption, x, y, layers)


def contrasts_plot(plan: Plan, evaluation: Evaluation) -> Plot | None:
    """Each candidate's ratio or difference with its bounds, against the requirement."""
    compared = {name: own.comparison for name, own in evaluation.groups.items() if own.comparison}
    rows = np.array([(c.value, c.lower, c.upper) for c in compared.values()], dtype=float)
    contrast, required = plan.goal.contrast, plan.goal.requirement
    if contrast is None or required is None or np.isnan(rows).all():
        return None
    places = np.arange(1, len(rows) + 1)
    shown = [*rows.ravel(), required]
    y = Axis.around(words.subject(plan, unit=True), shown, contrast.needs_positive, pad=0.15)
    x = Axis(
        "Candidate", (0.4, len(rows) + 0.6), ticks={place: str(place) for place in places.tolist()}
    )
    lower, upper = np.where(np.isnan(rows[:, 1:]), y.limits, rows[:, 1:]).clip(*y.limits).T
    spans = np.c_[lower, upper, np.full(len(rows), np.nan)].ravel()
    layers = [
        Layer("interval", places.repeat(3), spans, f"{percent(plan.goal.confidence)} bounds"),
        Layer("next", places, rows[:, 0], "Estimate"),
        Layer("requirement", x.limits, [required] * 2, f"Requirement, {required:.10g}"),
    ]
    key = "; ".join(f"{place} is {quoted(name)}" for place, name in enumerate(compared, 1))
    caption = f"{key}. A bar that meets the edge has no bound there yet."
    return draw("Each candidate against the control", caption, x, y, layers)
