"""Checks of the model. They warn and show their numbers; none drops a result or moves a verdict."""

from typing import Any

from curtail.core.checks.nonparametric import Curve
from curtail.core.checks.plot import probability_plot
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
    curve = Curve.of(data)
    return {
        "nonparametric": curve.summary(plan.goal.quantile),
        "plot": probability_plot(plan, data, curve, estimate),
    }, []
