"""Diagnostics of the model. They warn, and never drop a result or move a verdict."""

from typing import Any

import numpy as np

from curtail.core.campaign.evaluation import AnalysisWarning, Decision
from curtail.core.diagnostics.distributions import compare, models_of
from curtail.core.diagnostics.finding import unjudged
from curtail.core.diagnostics.nonparametric import NonparametricEstimate
from curtail.core.diagnostics.outlier import find_outlier
from curtail.core.diagnostics.plot import probability_plot
from curtail.core.diagnostics.populations import find_populations
from curtail.core.kinds.group import Group
from curtail.core.sequential.rule import StoppingRule


def diagnose(
    group: Group, rule: StoppingRule, decision: Decision
) -> tuple[dict[str, Any], list[AnalysisWarning]]:
    """What each check found, by its name, and the warnings. With no results there is nothing."""
    plan, data, estimate = group.plan, group.observations, group.estimate
    if not data.size:
        return {}, []
    findings = [unjudged("there is no estimate to check yet")] * 3
    # Trial fits may overflow or have no peak; each check looks at what it reports.
    with np.errstate(all="ignore"):
        if plan.family.log and (data.upper == 0).any():
            findings = [unjudged("the checks work on logarithms, and a zero has none")] * 3
        elif estimate and (models := models_of(plan, data))[0].optimum.exists.item():
            findings = [
                compare(group, models, rule, decision),
                find_outlier(plan, data, models[0]),
                find_populations(plan, data, models),
            ]
    curve = NonparametricEstimate.of(data)
    return {
        "nonparametric": curve.summary(plan.goal.quantile),
        "plot": probability_plot(plan, data, curve, estimate),
        "distributions": findings[0].numbers,
        "outlier": findings[1].numbers,
        "two_populations": findings[2].numbers,
    }, [warning for finding in findings for warning in finding.warnings]
