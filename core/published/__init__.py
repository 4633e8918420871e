"""Published analyses that a lab's procedure or customer asks to see. No decision rests on them.

A new one is a file here, a line in `METHODS`, and its name in the plan's `Method`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.samples import zeros_lifted
from curtail.core.published import (
    basis,
    benenson,
    blue,
    bruceton_logistic,
    dixon_mood,
    gleit,
    mean_limits,
    tiku,
)
from curtail.core.published.method import InapplicableError, Method, plain

METHODS: dict[str, Method] = {
    "bruceton_logistic": bruceton_logistic.METHOD,
    "dixon_mood": dixon_mood.METHOD,
    "benenson": benenson.METHOD,
    "blue": blue.METHOD,
    "tiku": tiku.METHOD,
    "gleit": gleit.METHOD,
    "basis": basis.METHOD,
    "mean_limits": mean_limits.METHOD,
}


def published(
    plan: Plan, data: Observations
) -> tuple[dict[str, dict[str, Any]], list[AnalysisWarning]]:
    """The figures of each of the plan's `methods`, as plain JSON, and their authors' cautions.

    Each has `applies`. Where that is false, `reason` says why, and so does a warning. The kind's
    usual methods come unasked where they apply, and warn of nothing.
    """
    figures: dict[str, dict[str, Any]] = {}
    warnings: dict[str, AnalysisWarning] = {}
    asked = plan.methods or ()
    if plan.family.sigma:
        lower, upper = zeros_lifted(data.lower, data.upper, data.counts)
        data = replace(data, lower=lower, upper=upper)
    for name in dict.fromkeys((*asked, *plan.test.usual_methods)):
        try:
            if not data.size:
                raise InapplicableError("there are no results yet")
            with np.errstate(all="ignore"):  # what does not exist becomes null
                found, raised = METHODS[name].analyse(plan, data)
            figures[name] = {"applies": True, **plain(found)}
        except InapplicableError as cause:
            if name not in asked:
                continue
            reason = f"The method {name} does not apply: {cause}."
            figures[name] = {"applies": False, "reason": reason}
            raised = [
                AnalysisWarning(
                    code="method-not-applicable", message=reason, details={"method": name}
                )
            ]
        warnings |= {warning.message: warning for warning in raised if name in asked}
    return figures, list(warnings.values())
