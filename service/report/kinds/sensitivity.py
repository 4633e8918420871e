"""The plots of go/no-go trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.models.observations import Observations
from curtail.core.wording import percent, with_unit
from curtail.service.report.drawing import Axis, Layer, Plot, draw
from curtail.service.report.groups import overlays
from curtail.service.report.plots import chance_axis

_MOST_TRIALS = 300


def plots(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    """The trials in order, and the response curve."""
    trials = plan.test.group(results).observations
    # A tally has no order to show.
    drawn = (_response,) if (trials.counts > 1).any() else (_staircase, _response)
    return [plot(plan, evaluation, trials) for plot in drawn if trials.size]


def of_groups(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot]:
    """The groups' response curves, and each one's trials in order."""
    caption = "These are the fits. A group has none until its responses and the others overlap."
    drawn = [*overlays(plan, results, evaluation, _fit, "Level", "Chance of a response", caption)]
    for name, group in plan.test.groups(results).items():
        if (trials := group.observations).size and (trials.counts == 1).all():
            plot = _staircase(group.plan, evaluation.of_group(name), trials)
            drawn.append(replace(plot, title=f"{plot.title}: {name}"))
    return drawn


def _fit(plan: Plan, evaluation: Evaluation, trials: Observations) -> tuple[Floats, Floats]:
    if (estimate := evaluation.estimate) is None:
        return np.empty(0), np.empty(0)
    shares = np.linspace(0.01, 0.99, 99)
    return plan.family.quantile(shares, estimate.mu, estimate.sigma), shares


def _staircase(plan: Plan, evaluation: Evaluation, trials: Observations) -> Plot:
    count = len(trials.limits)
    last = slice(-_MOST_TRIALS, None)
    order, level, responded = (
        np.arange(1, count + 1)[last],
        trials.limits[last],
        trials.left_censored[last],
    )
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
    responses = np.bincount(group, trials.counts * trials.left_censored)
    share = responses / np.bincount(group, trials.counts)
    if control := bool(family.log and levels[0] == 0 and len(levels) > 1):
        levels, share = levels[1:], share[1:]
    required = [] if goal.requirement is None else [goal.requirement]
    shown = [*levels, *required, levels[0] if target.value is None else target.value]
    x = Axis.around(with_unit(plan, "Level"), shown, family.log, pad=0.15)
    y = chance_axis("Chance of a response")
    every = len(levels) // _MOST_TRIALS + 1
    layers = _band(plan, evaluation, x)
    layers += [Layer("filled", levels[::every], share[::every], "Share that responded")]
    if estimate := evaluation.estimate:
        low, high = family.transform(x.limits)
        grid = np.linspace(low, high, 80)
        chance = family.standard.cdf((grid - estimate.mu) / estimate.sigma)
        layers += [
            Layer("line", family.inverse(grid), chance, f"{family.title} fit"),
            Layer("next", [target.value or 0], [goal.quantile], plan.test.quantile_heading),
        ]
    if required:
        layers.append(Layer("requirement", required * 2, y.limits, "Requirement"))
    caption = "A level with few trials can lie far from the curve by chance."
    caption += " The control at zero is not shown." * control
    return draw("Response curve", caption, x, y, layers)


def _band(plan: Plan, evaluation: Evaluation, x: Axis) -> list[Layer]:
    """The table's limits, joined by lines that are straight in the standard score."""
    if not evaluation.levels:
        return []
    family, standard = plan.family, plan.family.standard
    rows = np.array([(row.quantile, row.lower, row.upper) for row in evaluation.levels], float)
    scores, (left, right) = standard.quantile(rows[:, 0]), family.transform(x.limits)
    grid, far = np.linspace(left, right, 120), 1e3 * (right - left)
    lower = np.nan_to_num(family.transform(rows[:, 1]), nan=left - far, neginf=left - far)
    upper = np.nan_to_num(family.transform(rows[:, 2]), nan=right + far, neginf=left - far)
    top, bottom = (
        standard.cdf(np.interp(grid, np.maximum.accumulate(limits), scores))
        for limits in (lower, upper)
    )
    label = f"{percent(plan.goal.confidence)} limits on each level"
    return [Layer("band", family.inverse(grid), bottom, label, top)]
