"""The plots that suit each kind of campaign."""

from collections.abc import Sequence

from curtail.core.analysis import trace
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.rule import Calibration
from curtail.service.report.drawing import Plot
from curtail.service.report.kinds import life, sensitivity
from curtail.service.report.plots import bounds_plot, probability_plot


def campaign_plots(
    plan: Plan, results: Sequence[Result], evaluation: Evaluation, calibration: Calibration | None
) -> list[Plot]:
    """The bounds over time, then the plots of the kind. Empty ones are left out."""
    bounds = bounds_plot(plan, evaluation, trace(plan, results, calibration))
    return [plot for plot in (bounds, *_PLOTS[plan.kind](plan, results, evaluation)) if plot]


def _values(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    marks = {"exact": "Measured", "between": "Within a range", "above": "Run-out"}
    marks["below"] = "Non-detect"
    return [probability_plot(plan, evaluation, "Value", "Share below", marks)]


_PLOTS = {"life": life.plots, "measurement": _values, "sensitivity": sensitivity.plots}
