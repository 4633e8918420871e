"""The plots that suit each kind of campaign."""

from collections.abc import Sequence

from curtail.core.analysis import trace
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.rule import Calibration
from curtail.service.report.drawing import Plot
from curtail.service.report.groups import contrasts_plot
from curtail.service.report.kinds import life, measurement, sensitivity
from curtail.service.report.plots import bounds_plot

_KINDS = {"life": life, "measurement": measurement, "sensitivity": sensitivity}


def campaign_plots(
    plan: Plan, results: Sequence[Result], evaluation: Evaluation, calibration: Calibration | None
) -> list[Plot]:
    """The bounds over time, and the plots of the kind. Empty ones are left out."""
    kind = _KINDS[plan.kind]
    if len(evaluation.decisions) > 1:
        bounds = contrasts_plot(plan, evaluation)
    else:
        bounds = bounds_plot(plan, evaluation, trace(plan, results, calibration))
    each = (kind.of_groups if plan.groups else kind.plots)(plan, results, evaluation)
    return [plot for plot in (bounds, *each) if plot]
