"""The survival curve of a life test."""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.nonparametric import MOST_SHOWN, NonparametricEstimate, thinned
from curtail.core.diagnostics.survival import survival_band
from curtail.core.models.observations import Observations
from curtail.core.wording import amount, percent, with_unit
from curtail.service.report.drawing import Axis, Layer, Plot, draw
from curtail.service.report.plots import chance_axis

_FURTHEST = 20  # times the oldest age; a later requirement would squash the curve to nothing


def survival_plot(plan: Plan, evaluation: Evaluation, lives: Observations) -> Plot | None:
    """The share still intact, by age, with its band, the fit and the requirement."""
    ends = np.concatenate([lives.lower, lives.upper, [0]])
    ends = np.unique(ends[np.isfinite(ends)].clip(min=0))
    if (oldest := ends[-1]) == 0:
        return None
    goal, required = plan.goal, plan.goal.requirement or 0
    required *= required <= _FURTHEST * oldest
    x = Axis(with_unit(plan, "Age"), (0, 1.08 * max(oldest, required)))

    # The band is flat between two ends, so its height in the middle serves for the whole step.
    ends = ends[thinned(np.arange(len(ends)), MOST_SHOWN)]
    risk = (1 - goal.confidence) / goal.sides
    low, high = survival_band(lives, (ends[:-1] + ends[1:]) / 2, risk)
    label = f"{percent(goal.confidence)} band"
    layers = [
        Layer("band", ends.repeat(2)[1:-1], low.repeat(2), label, high.repeat(2)),
        Layer("line", *seen(plan, evaluation, lives), "Seen"),
    ]
    if (estimate := evaluation.estimate) and not goal.counts:
        ages = np.linspace(0, min(x.limits[1], 1.5 * oldest), 81)[1:]
        scores = (plan.family.transform(ages) - estimate.mu) / estimate.sigma
        fitted = 1 - plan.family.standard.cdf(scores)
        layers.append(Layer("third", ages, fitted, f"{plan.family.title} fit"))
    y = chance_axis("Share intact")
    if required:
        label = f"Requirement, {amount(plan, required, 10)}"
        layers.append(Layer("requirement", [required] * 2, y.limits, label))
    if required and not goal.counts:
        share = 1 - goal.quantile
        layers.append(
            Layer(
                "next",
                [required],
                [share],
                f"{percent(share)} must be intact"
                if goal.side_shown("pass") > 0
                else f"At most {percent(share)} intact",
            )
        )
    caption = "The band assumes no distribution, and holds for each age by itself. "
    return draw("Survival curve", caption + "The verdict does not rest on it.", x, y, layers)


def seen(plan: Plan, evaluation: Evaluation, lives: Observations) -> tuple[Floats, Floats]:
    """Ages and the share intact. It slopes where failures lie between two inspections."""
    ends = np.concatenate([lives.lower, lives.upper, [0]])
    curve = NonparametricEstimate.of(lives)
    steps = thinned(np.flatnonzero(np.isfinite(curve.upper)), MOST_SHOWN)
    ages = np.c_[curve.lower.clip(min=0), curve.upper][steps].ravel()
    intact = 1 - np.append(0, curve.share[steps])
    return np.array([0, *ages, ends[np.isfinite(ends)].max()]), intact.repeat(2)
