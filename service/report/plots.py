"""The plots of a campaign, and the curves of a study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle

import numpy as np

from curtail.core.analysis import trace
from curtail.core.evaluation import Evaluation, Look
from curtail.core.goals import Demonstrate, Fixed
from curtail.core.kinds import record_of
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.calibration import Calibration
from curtail.core.studies.findings import Curve
from curtail.core.wording import amount, counted, moment, percent, quantile_name, with_unit
from curtail.service.report.drawing import CURVES, Axis, Layer, Plot, Style, draw
from curtail.service.report.words import DISTRIBUTIONS, capital, looks_name

_MOST_TRIALS = 300
_PAPER = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999])
_CHANCES = {share: percent(share) for share in (0, 0.25, 0.5, 0.75, 1)}
_POINTS: dict[str, dict[str, tuple[Style, str]]] = {
    "life": {
        "exact": ("filled", "Failed"),
        "between": ("open", "Found failed"),
        "below": ("below", "Failed by the first look"),
        "above": ("above", "Still intact"),
    },
    "measurement": {
        "exact": ("filled", "Measured"),
        "between": ("open", "Within a range"),
        "below": ("below", "Non-detect"),
        "above": ("above", "Run-out"),
    },
}


def campaign_plots(
    plan: Plan, results: Sequence[Result], evaluation: Evaluation, calibration: Calibration | None
) -> list[Plot]:
    """The bounds over time, then the plots that suit the kind. Empty ones are left out."""
    plots = [_bounds(plan, evaluation, trace(plan, results, calibration))]
    if plan.kind != "sensitivity":
        plots.append(_probability(plan, evaluation))
    elif (trials := record_of(plan, results).observations).size:
        plots += [_staircase(plan, evaluation, trials), _response(plan, evaluation, trials)]
    return [plot for plot in plots if plot]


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
    return draw(curve.title, "", x, _chance(curve.y_label) if curve.chance else y, layers)


def _chance(title: str) -> Axis:
    return Axis(title, (-0.04, 1.04), ticks=_CHANCES)


def _bounds(plan: Plan, evaluation: Evaluation, looks: Sequence[Look]) -> Plot | None:
    rows = [(look.at, look.value, look.lower, look.upper) for look in looks]
    at, value, lower, upper = np.array(rows, dtype=float).reshape(-1, 4).T
    if np.isnan([value, lower, upper]).all():
        return None
    # A trace simulates less than an evaluation. It must end on the bounds that are in print.
    lower[-1], upper[-1] = np.array([evaluation.target.lower, evaluation.target.upper], dtype=float)
    goal, decision, log = plan.goal, evaluation.decision, plan.family.log
    required = [goal.requirement] if isinstance(goal, Demonstrate) else []
    # Earlier bounds can be so wide that they would squash the rest, so they run off the plot.
    late = slice(len(at) // 2, None)
    shown = np.concatenate([value[late], lower[late], upper[late], required])
    latest = plan.family.forward([value[-1], lower[-1], upper[-1], *required])
    latest = latest[np.isfinite(latest)]
    if latest.size and (reach := np.ptp(latest)):
        shown = shown.clip(*plan.family.back([latest.min() - reach, latest.max() + reach]))
    name = capital(quantile_name(plan))
    y = Axis.around(with_unit(plan, name), shown, log, pad=0.3)
    if plan.kind == "life" and not log:
        y = replace(y, limits=(max(y.limits[0], 0), y.limits[1]))
    x = Axis.around(looks_name(plan), np.append(at, decision.at or at[-1]))
    x = replace(x, whole=plan.kind != "life")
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
        label = f"Verdict {moment(plan, decision.at)}"
        layers.append(Layer("stop", [decision.at] * 2, y.limits, label))
    caption = "Where the band meets the edge, that bound is off the plot or does not exist yet."
    if required:
        caption = f"The test can stop once the band clears the requirement. {caption}"
    elif isinstance(goal, Fixed):
        caption = f"These bounds are good for one look, so they are no ground to stop. {caption}"
    return draw("How the bounds closed in", caption, x, y, layers)


def _probability(plan: Plan, evaluation: Evaluation) -> Plot | None:
    plot = evaluation.checks.get("plot")
    if not plot or all(point["kind"] == "above" for point in plot["points"]):
        return None
    points, life, name = plot["points"], plan.kind == "life", DISTRIBUTIONS[plan.distribution]
    x_title = with_unit(plan, "Age" if life else "Value")
    x = Axis.around(x_title, [point["value"] for point in points], plot["log"])
    scores = plan.family.standard.quantile(_PAPER)
    shown = [*(point["score"] for point in points), *scores[[3, 5]]]
    y = Axis.around("Share failed" if life else "Share below", shown, pad=0.12)
    y = replace(y, ticks=dict(zip(scores, map(percent, _PAPER), strict=True)))
    groups = [("line", f"{name} fit", plot["line"])] + [
        (style, label, [point for point in points if point["kind"] == kind])
        for kind, (style, label) in _POINTS[plan.kind].items()
    ]
    layers = [
        Layer(style, [p["value"] for p in group], [p["score"] for p in group], label)
        for style, label, group in groups
    ]
    caption = "Points near the line suit the distribution. Equal results share one mark."
    if plot["omitted"]:
        caption += f" {counted(plot['omitted'], 'mark')} left out for clarity."
    return draw(f"{name} probability plot", caption, x, y, layers)


def _staircase(plan: Plan, evaluation: Evaluation, trials: Observations) -> Plot:
    count = len(trials.limits)
    last = slice(-_MOST_TRIALS, None)
    order, level, responded = np.arange(1, count + 1)[last], trials.limits[last], trials.below[last]
    following = [] if evaluation.next.level is None else [evaluation.next.level]
    layers = [
        Layer("path", order, level),
        Layer("filled", order[responded], level[responded], "Response"),
        Layer("open", order[~responded], level[~responded], "No response"),
        Layer("next", [count + 1] * len(following), following, "Next trial"),
    ]
    x = replace(Axis.around("Trial", [order[0], count + 1]), whole=True)
    y = Axis.around(with_unit(plan, "Level"), [*level, *following], plan.family.log, pad=0.12)
    caption = f"The last {_MOST_TRIALS} are shown." if count > _MOST_TRIALS else ""
    return draw("The trials in order", caption, x, y, layers)


def _response(plan: Plan, evaluation: Evaluation, trials: Observations) -> Plot:
    family, target, goal = plan.family, evaluation.target, plan.goal
    levels, group = np.unique(trials.limits, return_inverse=True)
    share = np.bincount(group, trials.counts * trials.below) / np.bincount(group, trials.counts)
    required = [goal.requirement] if isinstance(goal, Demonstrate) else []
    shown = [*levels, *required, levels[0] if target.value is None else target.value]
    x = Axis.around(with_unit(plan, "Level"), shown, family.log, pad=0.15)
    y = _chance("Chance of a response")
    every = len(levels) // _MOST_TRIALS + 1
    layers = [Layer("filled", levels[::every], share[::every], "Share that responded")]
    if estimate := evaluation.estimate:
        low, high = family.forward(x.limits)
        grid = np.linspace(low, high, 80)
        chance = family.standard.cdf((grid - estimate.mu) / estimate.sigma)
        layers += [
            Layer("line", family.back(grid), chance, f"{DISTRIBUTIONS[family.name]} fit"),
            Layer("next", [target.value or 0], [goal.quantile], quantile_name(plan)),
        ]
    if required:
        layers.append(Layer("requirement", required * 2, y.limits, "Requirement"))
    caption = "A level with few trials can lie far from the curve by chance."
    return draw("Response curve", caption, x, y, layers)
