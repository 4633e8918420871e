"""The plots of a campaign, and the curves of a study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle

import numpy as np

from curtail.core.campaign.evaluation import Evaluation, Look
from curtail.core.campaign.plan import Plan
from curtail.core.planning.findings import Curve
from curtail.core.wording import amount, counted, percent, with_unit
from curtail.service.report.drawing import CURVES, Axis, Layer, Plot, Style, draw
from curtail.service.report.words import capital

_PAPER = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999])
_CHANCES = {share: percent(share) for share in (0, 0.25, 0.5, 0.75, 1)}

_STYLES: dict[str, Style] = {
    "exact": "filled",
    "between": "open",
    "below": "below",
    "above": "above",
}


@lru_cache(maxsize=64)
def study_plots(curves: tuple[Curve, ...]) -> tuple[Plot, ...]:
    """The curves of a study or a forecast."""
    return tuple(map(_curve, curves))


def _curve(curve: Curve) -> Plot:
    x = Axis.around(curve.x_label, [x for line in curve.lines for x in line.x], pad=0.02)
    y = Axis.around(curve.y_label, [y for line in curve.lines for y in line.y])
    layers = [
        Layer(style, line.x, line.y, line.label if len(curve.lines) > 1 else None)
        for line, style in zip(curve.lines, cycle(CURVES), strict=False)
    ]
    return draw(curve.title, "", x, chance_axis(curve.y_label) if curve.chance else y, layers)


def chance_axis(title: str) -> Axis:
    """An axis from 0 to 100%."""
    return Axis(title, (-0.04, 1.04), ticks=_CHANCES)


def bounds_plot(plan: Plan, evaluation: Evaluation, looks: Sequence[Look]) -> Plot | None:
    """The estimate and its bounds, look by look."""
    rows = [(look.at, look.value, look.lower, look.upper) for look in looks]
    at, value, lower, upper = np.array(rows, dtype=float).reshape(-1, 4).T
    if np.isnan([value, lower, upper]).all():
        return None
    # A trace simulates less than an evaluation. It must end on the bounds that are in print.
    lower[-1], upper[-1] = np.array([evaluation.target.lower, evaluation.target.upper], dtype=float)
    goal, decision, log = plan.goal, evaluation.decision, plan.family.log
    required = [] if goal.requirement is None else [goal.requirement]
    # Earlier bounds can be so wide that they would squash the rest, so they run off the plot.
    late = slice(len(at) // 2, None)
    shown = np.concatenate([value[late], lower[late], upper[late], required])
    latest = plan.family.transform([value[-1], lower[-1], upper[-1], *required])
    latest = latest[np.isfinite(latest)]
    if latest.size and (reach := np.ptp(latest)):
        shown = shown.clip(*plan.family.inverse([latest.min() - reach, latest.max() + reach]))
    name = capital(plan.test.quantile_name)
    y = Axis.around(with_unit(plan, name), shown, log, pad=0.3)
    if plan.test.nonnegative and not log:
        y = replace(y, limits=(max(y.limits[0], 0), y.limits[1]))
    x = Axis.around(plan.test.looks_name, np.append(at, decision.at or at[-1]))
    x = replace(x, whole=plan.test.sequenced)
    beyond = Axis.around("", y.limits, log, pad=0.02).limits
    low = np.where(np.isnan(lower), beyond[0], lower).clip(*beyond)
    high = np.where(np.isnan(upper), beyond[1], upper).clip(*beyond)
    layers = [
        Layer("band", at, low, f"{percent(goal.confidence)} bounds", high),
        Layer("line", at, value, "Estimate"),
        Layer("next", at[-1:], value[-1:]),
    ]
    if at[0] == at[-1]:  # one look has no width to fill
        layers[0] = replace(layers[0], x=x.limits, y=low[[-1, -1]], top=high[[-1, -1]])
    if required:
        label = f"Requirement, {amount(plan, required[0], 10)}"
        layers.append(Layer("requirement", x.limits, required * 2, label))
    if decision.at is not None:
        label = f"Verdict {plan.test.moment(decision.at)}"
        layers.append(Layer("stop", [decision.at] * 2, y.limits, label))
    caption = "Where the band meets the edge, that bound is off the plot or does not exist yet."
    if required:
        caption = f"The test can stop once the band clears the requirement. {caption}"
    elif not goal.sequential:
        caption = f"These bounds are good for one look, so they are no ground to stop. {caption}"
    return draw("How the bounds closed in", caption, x, y, layers)


def probability_plot(
    plan: Plan, evaluation: Evaluation, x_title: str, y_title: str, marks: dict[str, str]
) -> Plot | None:
    """The results on the distribution's own paper. `marks` names each sort of point."""
    plot = evaluation.checks.get("plot")
    if not plot or all(point["kind"] == "above" for point in plot["points"]):
        return None
    points, name = plot["points"], plan.family.title
    x = Axis.around(with_unit(plan, x_title), [point["value"] for point in points], plot["log"])
    scores = plan.family.standard.quantile(_PAPER)
    shown = [*(point["score"] for point in points), *scores[[3, 5]]]
    y = Axis.around(y_title, shown, pad=0.12)
    y = replace(y, ticks=dict(zip(scores, map(percent, _PAPER), strict=True)))
    groups = [("line", f"{name} fit", plot["line"])] + [
        (style, marks[kind], [point for point in points if point["kind"] == kind])
        for kind, style in _STYLES.items()
    ]
    layers = [
        Layer(style, [p["value"] for p in group], [p["score"] for p in group], label)
        for style, label, group in groups
    ]
    caption = "Points near the line suit the distribution. Equal results share one mark."
    if plot["omitted"]:
        caption += f" {counted(plot['omitted'], 'mark')} left out for clarity."
    return draw(f"{name} probability plot", caption, x, y, layers)
