"""What to warn of in the outcomes of trials, whatever chose their levels."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import real
from curtail.core.campaign.evaluation import AnalysisWarning, Estimate
from curtail.core.kinds.sensitivity.designs.recognition import recognised
from curtail.core.kinds.sensitivity.designs.settings import MOST_TRIALS, Bruceton, FixedLevels
from curtail.core.models.maximum import maximise
from curtail.core.models.observations import Observations
from curtail.core.models.samples import Samples
from curtail.core.models.separation import best_binomial
from curtail.core.wording import amount, number

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_FAR = 0.5  # the quantile is far outside the levels when it is this share of their range beyond
_CLEAR_FALL = 2.0  # as a signed root, which a flat response reaches about once in 40


def falling_response(plan: Plan, trials: Observations) -> list[AnalysisWarning]:
    """A warning if a curve fits the swapped outcomes clearly better than a flat line does."""
    family = plan.family
    told = np.isfinite(family.transform(trials.limits))
    levels, fired, counts = trials.limits[told], trials.left_censored[told], trials.counts[told]
    hits, misses, x = counts * fired, counts * ~fired, family.transform(levels)
    if hits @ x * misses.sum() >= misses @ x * hits.sum():
        return []
    swapped = np.where(fired, levels, -np.inf), np.where(fired, np.inf, levels), counts
    optimum = maximise(family.standard, Samples.of(family, *(each[:, None] for each in swapped)))
    if 2 * (optimum.loglik - best_binomial(hits.sum(), misses.sum())).item() < _CLEAR_FALL**2:
        return []
    value = real(family.quantile(plan.goal.quantile, optimum.mu, optimum.sigma))
    message = (
        "Responses grow rarer as the level rises, so the outcomes may be swapped. A response is "
        "what a higher level makes more likely, such as a fire or a break. Swap the two outcomes, "
        "and rely on no bound or verdict until then."
    )
    if value is not None:
        message += f" That would put the {plan.test.quantile_name} at {amount(plan, value, 6)}."
    return [AnalysisWarning(code="falling-response", message=message, details={"value": value})]


def unstated_design(plan: Plan, trials: Observations) -> list[AnalysisWarning]:
    """An offer of the design that the levels seem to follow."""
    if (design := recognised(trials)) is None or (plan.logarithmic and _passes_zero(trials)):
        return []
    if isinstance(design, Bruceton):
        seen = f"These trials follow a staircase: {design.described(plan)}. If it was run that way"
    elif len(design.levels) > 1:
        seen = f"These trials look like a tally. {design.described(plan)}. If that was intended"
    elif design.levels[0] == plan.goal.requirement:
        return []  # they are counted as they are
    else:
        design = FixedLevels(levels=design.levels, each=min(plan.size or design.size, MOST_TRIALS))
        seen = f"Every trial is at {amount(plan, design.levels[0], 6)}. If that was intended"
    message = f'{seen}, state the design "{design.type}" in the plan, for calibrated bounds.'
    details = {"design": design.to_dict()}
    return [AnalysisWarning(code="design-recognised", message=message, details=details)]


def _passes_zero(trials: Observations) -> bool:
    """Whether single trials include a control at zero, which no staircase can take."""
    return bool(trials.limits.min() <= 0 and (trials.counts == 1).all())


def far_outside(plan: Plan, trials: Observations, estimate: Estimate) -> list[AnalysisWarning]:
    """A warning if the goal's quantile lies well beyond the levels tested."""
    family = plan.family
    levels = trials.limits[np.isfinite(family.transform(trials.limits))]
    low, high = float(levels.min()), float(levels.max())
    ends = family.transform([low, high])
    at = estimate.mu + estimate.sigma * float(family.standard.quantile(plan.goal.quantile))
    beyond = max(ends[0] - at, at - ends[1])
    if beyond <= min(_FAR * (ends[1] - ends[0]), estimate.sigma * family.standard.deviation / 2):
        return []
    message = (
        f"The {plan.test.quantile_name} lies well outside the levels tested, "
        f"{number(low, 6)} to {amount(plan, high, 6)}, so it rests on the {plan.distribution} "
        "distribution, which these trials cannot check there. List another under also to see "
        "how much that matters."
    )
    return [AnalysisWarning(code="extrapolated", message=message, details={"levels": [low, high]})]
