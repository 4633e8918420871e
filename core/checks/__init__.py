"""Checks of the model. They warn and show their numbers; none drops a result or moves a verdict."""

from typing import Any

import numpy as np

from curtail.core.checks.distributions import compare, models_of
from curtail.core.checks.finding import unjudged
from curtail.core.checks.nonparametric import Curve
from curtail.core.checks.outlier import find_outlier
from curtail.core.checks.plot import probability_plot
from curtail.core.checks.populations import find_populations
from curtail.core.evaluation import Caution, Decision, Estimate
from curtail.core.kinds.record import Record
from curtail.core.stopping.rule import Rule


def examine(
    record: Record, estimate: Estimate | None, rule: Rule, decision: Decision
) -> tuple[dict[str, Any], list[Caution]]:
    """What each check found, by its name, and the warnings. With no results there is nothing."""
    plan, data = record.plan, record.observations
    if not data.size:
        return {}, []
    findings = [unjudged("there is no estimate to check yet")] * 3
    # Trial fits may overflow or have no peak; each check looks at what it reports.
    with np.errstate(all="ignore"):
        if estimate and (models := models_of(plan, data))[0].peak.exists.item():
            findings = [
                compare(record, models, rule, decision),
                find_outlier(plan, data, models[0]),
                find_populations(plan, data, models),
            ]
    curve = Curve.of(data)
    return {
        "nonparametric": curve.summary(plan.goal.quantile),
        "plot": probability_plot(plan, data, curve, estimate),
        "distributions": findings[0].numbers,
        "outlier": findings[1].numbers,
        "two_populations": findings[2].numbers,
    }, [caution for finding in findings for caution in finding.cautions]
