"""The plots of measurements."""

from collections.abc import Sequence

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.diagnostics.nonparametric import MOST_SHOWN, NonparametricEstimate, thinned
from curtail.core.models.observations import Observations
from curtail.service.report.drawing import Plot
from curtail.service.report.groups import overlays
from curtail.service.report.plots import probability_plot


def plots(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    """The probability plot."""
    marks = {"exact": "Measured", "between": "Within a range", "above": "Run-out"}
    marks["below"] = "Non-detect"
    return [probability_plot(plan, evaluation, "Value", "Share below", marks)]


def of_groups(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot]:
    """The share of each group that lies below each value."""
    caption = "These are the results as measured. A curve that starts high has non-detects."
    return list(overlays(plan, results, evaluation, _below, "Value", "Share below", caption))


def _below(plan: Plan, evaluation: Evaluation, values: Observations) -> tuple[Floats, Floats]:
    curve = NonparametricEstimate.of(values)
    steps = thinned(np.flatnonzero(np.isfinite(curve.upper)), MOST_SHOWN)
    shares = np.append(0, curve.share[steps]).repeat(2)[1:-1]
    ends = np.c_[curve.lower, curve.upper][steps].ravel()
    known = np.isfinite(ends) & ((ends > 0) | (not plan.family.log))
    return ends[known], shares[known]
