"""The plots of a campaign, and the curves of a study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Evaluation, Look
from curtail.core.campaign.plan import Plan
from curtail.core.planning.findings import Curve
from curtail.core.wording import counted, percent, with_unit
from curtail.service.report.drawing import CURVES, Axis, Layer, Plot, Style, draw
from curtail.service.report.words import subject

_PAPER = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999])
_CHANCES = {share: percent(share) for share in (0, 0.25, 0.5, 0.75, 1)}
_BEYOND_THE_TEST = 5  # times its length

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
    """The estimate and its bounds, look by look. A count rests on neither, and has no such plot."""
    rows = [(look.at, look.value, look.lower, look.upper) for look in looks]
    at, value, lower, upper = np.array(rows, dtype=float).reshape(-1, 4).T
    if plan.goal.counts or np.isnan([value, lower, upper]).all():
        return None
    # A trace simulates less than an evaluation. It must end on the bounds that are in print.
    lower[-1], upper[-1] = np.array([evaluation.target.lower, evaluation.target.upper], dtype=float)
    goal, decision = plan.goal, evaluation.decision
    x = Axis(plan.test.looks_name, (0, 1.08 * at[-1] or 1), whole=plan.test.sequenced)
    y = _bounds_axis(plan, at, np.array([value, lower, upper]))
    sure, caption = percent(goal.confidence), ""
    if np.isnan(lower[-1]) or np.isnan(upper[-1]):  # a band with an open side would fill the plot
        layers = [
            Layer("third", at, lower, f"{sure} lower bound"),
            Layer("fourth", at, upper, f"{sure} upper bound"),
            Layer("filled", at[[-1, -1]], [lower[-1], upper[-1]]),
        ]
    else:
        beyond = Axis.around("", y.limits, y.log, pad=0.02).limits
        low = np.where(np.isnan(lower), beyond[0], lower).clip(*beyond)
        high = np.where(np.isnan(upper), beyond[1], upper).clip(*beyond)
        layers = [
            Layer("band", at, low, f"{sure} bounds", high),
            Layer("interval", at[[-1, -1]], [low[-1], high[-1]]),  # one look has no width to fill
        ]
        caption = "Where the band meets the edge, that bound is off the plot or does not exist yet."
    layers += [Layer("line", at, value, "Estimate"), Layer("next", at[-1:], value[-1:])]
    if (required := goal.requirement) is not None:
        label = f"Requirement, {goal.figure(plan, required, 10)}"
        layers.append(Layer("requirement", x.limits, [required] * 2, label))
        caption = f"The test can stop once a bound clears the requirement. {caption}"
    elif not goal.sequential:
        caption = f"These bounds hold only at the planned end, so do not stop on them. {caption}"
    if decision.at is not None:
        label = f"Verdict {plan.test.moment(decision.at)}"
        layers.append(Layer("stop", [decision.at] * 2, y.limits, label))
    return draw("How the bounds closed in", caption.strip(), x, y, layers)


def _bounds_axis(plan: Plan, at: Floats, traces: Floats) -> Axis:
    """An axis for the rows of `traces`: the estimate, the lower bound and the upper."""
    contrast, title = plan.goal.contrast, subject(plan, unit=True)
    scale, log = contrast or plan.family, contrast.needs_positive if contrast else plan.family.log
    required = [] if plan.goal.requirement is None else [plan.goal.requirement]
    closed = np.isfinite(traces[1:, -1]).all()
    # Earlier bounds can be so wide that they would squash the rest, so they run off the plot.
    shown = np.append(traces[:, len(at) // 2 :], required)
    if closed:
        latest = scale.transform(np.append(traces[:, -1], required))
        latest = latest[np.isfinite(latest)]
        reach = np.ptp(latest) if latest.size else 0
        if reach:
            shown = shown.clip(
                *scale.inverse(np.array([latest.min() - reach, latest.max() + reach]))
            )
    if contrast:
        return Axis.around(title, shown, log, pad=0.3)
    if not plan.test.sequenced:  # a fit to a few early failures can put a life anywhere
        shown = shown.clip(max=_BEYOND_THE_TEST * max([at[-1], *required]))
    if not plan.test.nonnegative or (closed and log):
        return Axis.around(title, shown, log, pad=0.3)
    low, high = Axis.around(title, shown if closed else [0, *shown], pad=0.3).limits
    return Axis(title, (max(low, 0), high))


def probability_plot(
    plan: Plan, evaluation: Evaluation, x_title: str, y_title: str, marks: dict[str, str]
) -> Plot | None:
    """The results on the distribution's own paper. `marks` names each sort of point."""
    plot = evaluation.checks.get("plot")
    if not plot or not plot["line"] or plan.goal.counts:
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
