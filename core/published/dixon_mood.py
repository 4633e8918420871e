"""The normal analysis of a staircase, by Dixon and Mood, with errors found as Hampton's are."""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.standards import NORMAL
from curtail.core.published import tally
from curtail.core.published.method import Analysis, Method, warning
from curtail.core.published.staircase import Staircase
from curtail.core.wording import number

_LEAST_M = 0.3


def normal_spread(variance: Floats) -> Floats:
    """The standard deviation in steps, 1.62·(M + 0.029); NaN where that is not valid."""
    return np.where(variance > _LEAST_M, 1.62 * (variance + 0.029), np.nan)


def analyse(plan: Plan, data: Observations) -> Analysis:
    """The mean and the standard deviation, with their errors and the limits on response levels."""
    stairs = Staircase.of(plan, data)
    sums, figures = tally.tallied(stairs)
    spread = normal_spread(sums.variance)
    figures["sd"] = spread[0] * stairs.step
    figures |= tally.limits(plan, stairs, sums, NORMAL, spread, "s_sd")

    warnings = stairs.warnings + tally.step_cautions(stairs, spread[0], 1, "the deviation")
    if np.isnan(spread[0]):
        message = (
            f"M is {number(figures['M'])}, and Dixon and Mood's standard deviation holds only "
            f"above {_LEAST_M}, so there is just the mean. It takes more trials, or a smaller step."
        )
        warnings.append(warning("m-too-small", message, M=figures["M"], method="dixon_mood"))
    return figures, warnings


METHOD = Method(
    title="Normal Bruceton analysis",
    source="Dixon and Mood's method, with limits as in Hampton, Blum and Ayres (1973)",
    analyse=analyse,
    labels=tally.LABELS
    | {"sd": "Standard deviation s = 1.62·d·(M + 0.029)", "s_sd": "Standard error of s"},
)
