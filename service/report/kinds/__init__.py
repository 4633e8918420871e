"""The plots that suit each kind of campaign."""

from collections.abc import Sequence

from curtail.core.analysis import trace
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.rule import Calibration
from curtail.service.report.drawing import Plot
from curtail.service.report.kinds import sensitivity
from curtail.service.report.plots import bounds_plot, probability_plot


def campaign_plots(
    plan: Plan, results: Sequence[Result], evaluation: Evaluation, calibration: Calibration | None
) -> list[Plot]:
    """The bounds over time, then the plots of the kind. Empty ones are left out."""
    bounds = bounds_plot(plan, evaluation, trace(plan, results, calibration))
    return [plot for plot in (bounds, *_PLOTS[plan.kind](plan, results, evaluation)) if plot]


def _life(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    marks = {"exact": "Failed", "between": "Found failed", "above": "Still intact"}
    marks["below"] = "Failed by the first look"
    return [probability_plot(plan, evaluation, "Age", "Share failed", marks)]


def _values(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    marks = {"exact": "Measured", "between": "Within a range", "above": "Run-out"}
    marks["below"] = "Non-detect"
    return [probability_plot(plan, evaluation, "Value", "Share below", marks)]


_PLOTS = {"life": _life, "measurement": _values, "sensitivity": sensitivity.plots}
