"""The logistic analysis of a staircase, by Hampton, Blum and Ayres (1973, ¶23–27)."""

import numpy as np

from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.standards import LOGISTIC
from curtail.core.published import tally
from curtail.core.published.long_run import logistic_spread
from curtail.core.published.method import Analysis, Method, warning
from curtail.core.published.staircase import Staircase
from curtail.core.wording import number

_GREATEST_M = 10


def analyse(plan: Plan, data: Observations) -> Analysis:
    """The mean and g = E·d, with their errors and the limits on response levels."""
    stairs = Staircase.of(plan, data)
    sums, figures = tally.tallied(stairs)
    spread, variance = logistic_spread(sums.variance, sums.offset), sums.variance[0]
    figures |= {"delta": spread[0] - variance, "E": spread[0], "g": spread[0] * stairs.step}
    figures |= tally.limits(plan, stairs, sums, LOGISTIC, spread, "s_g")

    warnings = stairs.warnings + tally.step_cautions(stairs, spread[0], 2, "g")
    if np.isnan(spread[0]):
        message = (
            f"With M at {number(variance)}, the logistic Bruceton analysis gives the mean but no "
            "g. It takes more trials, or a smaller step."
        )
        warnings.append(warning("m-too-small", message, M=variance, method="bruceton_logistic"))
    if variance > _GREATEST_M:
        message = (
            f"M is {number(variance)}, above {_GREATEST_M}: the step is far too small, and the "
            "logistic Bruceton analysis is apt to mislead."
        )
        warnings.append(warning("m-too-large", message, M=variance))
    return figures, warnings


METHOD = Method(
    title="Logistic Bruceton analysis",
    source="Hampton, Blum and Ayres (1973), NOLTR 73-91",
    analyse=analyse,
    labels=tally.LABELS
    | {
        "delta": "Correction δ",
        "E": "E = M + δ",
        "g": "Logistic scale g = E·d",
        "s_g": "Standard error of g",
    },
)
