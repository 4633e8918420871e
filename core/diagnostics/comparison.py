"""Whether two groups lie within what their comparison was calibrated for."""

import numpy as np

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.group import Group
from curtail.core.sequential.groups.calibration import SPREAD_RATIO
from curtail.core.sequential.signed_root import MIN_OBSERVED
from curtail.core.wording import amount, number


def comparison_warnings(plan: Plan, control: Group, candidate: Group) -> list[AnalysisWarning]:
    """A warning if a ratio has no meaning, or if the spreads differ too much."""
    contrast, family, p = plan.goal.contrast, plan.family, plan.goal.quantile
    if contrast is None or control.estimate is None:
        return []
    level = float(family.quantile(p, control.estimate.mu, control.estimate.sigma))
    if contrast.needs_positive and level <= 0 and not plan.test.nonnegative:
        message = (
            f"The control's {plan.test.quantile_name} is {amount(plan, level)}, and a ratio has no "
            "meaning unless that is above zero. There will be no verdict; compare by difference."
        )
        return [AnalysisWarning(code="ratio-of-negatives", message=message)]
    if min(group.progress.observed for group in (control, candidate)) < MIN_OBSERVED:
        return []
    ratio = _spread(plan, candidate) / _spread(plan, control)
    if plan.known_sigma(family) or not (ratio > SPREAD_RATIO or 0 < ratio < 1 / SPREAD_RATIO):
        return []
    message = (
        f"Its spread seems to be {number(ratio, 2)} times the control's, and the comparison is "
        f"calibrated for spreads within a factor of {SPREAD_RATIO}. If that persists, a wrong "
        "verdict may be somewhat more likely than stated."
    )
    return [AnalysisWarning(code="spread-ratio", message=message, details={"ratio": ratio})]


def _spread(plan: Plan, group: Group) -> float:
    """A group's σ, on the scale on which the contrast is a difference; NaN if it has none."""
    assert plan.goal.contrast is not None
    if (estimate := group.estimate) is None:
        return np.nan
    level = float(plan.family.quantile(plan.goal.quantile, estimate.mu, estimate.sigma))
    spread = estimate.sigma * (level if plan.family.log else 1)
    if plan.goal.contrast.needs_positive:
        return spread / level if level > 0 else np.nan
    return spread
