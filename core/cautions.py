"""Warnings that any kind of campaign can raise."""

import numpy as np

from curtail.core.evaluation import Caution, Decision, Estimate, Target
from curtail.core.goals import Demonstrate
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.stopping.rule import ENOUGH
from curtail.core.wording import amount, number, quantile_name

_NO_TREND = {
    "life": "every failure came before its first inspection; it takes a later failure",
    "measurement": "the share below a limit does not rise with it; it takes a measured value",
    "sensitivity": "the share responding does not rise with the level; try a wider range of levels",
}


def no_estimate(plan: Plan, data: Observations) -> Caution:
    """Why the likelihood has no maximum, and what would give it one."""
    if not data.size:
        return Caution(code="no-results", message="There is no estimate without a valid result.")
    floor, ceiling = float(data.lower.max()), float(data.upper.min())
    if plan.kind == "sensitivity" and floor <= ceiling:
        return _no_overlap(plan, floor, ceiling)
    if data.above.all() and plan.kind == "life":
        code, cause = "no-failures", "no specimen has failed; it takes at least one failure"
    elif data.above.all() or (data.below.all() and plan.kind != "life"):
        code, cause = "all-censored", "every value lies beyond a limit; it takes a measured value"
    elif floor <= ceiling and plan.kind == "life" and data.above.any():
        code = "no-spread"
        cause = "no specimen is known to have outlived a failure; it takes a later check or failure"
    elif floor <= ceiling:
        code = "no-spread"
        cause = (
            "the results could all come from one and the same value, so they do not show the "
            "spread; it takes a result that clearly differs from the others"
        )
    else:
        code, cause = "no-trend", _NO_TREND[plan.kind]
    return Caution(code=code, message=f"There is no estimate yet: {cause}.")


def _no_overlap(plan: Plan, floor: float, ceiling: float) -> Caution:
    if np.isinf(ceiling):
        state = f"nothing has responded up to {amount(plan, floor, 6)}"
    elif np.isinf(floor):
        state = f"everything has responded down to {amount(plan, ceiling, 6)}"
    elif floor == ceiling:
        state = f"only one level, {amount(plan, floor, 6)}, has had both outcomes"
    else:
        state = f"the outcomes change between {number(floor, 6)} and {amount(plan, ceiling, 6)}"
    return Caution(
        code="no-overlap",
        message=f"There is no estimate yet: {state}. It takes a response at a lower level than "
        "some trial with none.",
        details={"bracket": [end if np.isfinite(end) else None for end in (floor, ceiling)]},
    )


def contradiction(plan: Plan, decision: Decision, target: Target) -> list[Caution]:
    """A warning if the results since the stop point the other way."""
    goal, value = plan.goal, target.value
    if value is None or decision.verdict in (None, "inconclusive"):
        return []
    if isinstance(goal, Demonstrate):
        above = (decision.verdict == "pass") == (goal.at_most is None)
        # A verdict by count can come while a fit to two or three failures is still wild.
        bound = target.lower if above else target.upper
        side = 1 if above else -1
        stands = bound is not None and side * (bound - goal.requirement) >= 0
        contradicted = not stands and side * (value - goal.requirement) < 0
    else:
        lower, upper = decision.lower, decision.upper
        contradicted = (lower is not None and value < lower) or (
            upper is not None and value > upper
        )
    if not contradicted:
        return []
    message = (
        f"The results since the stop put the {quantile_name(plan)} at {amount(plan, value)}, "
        f'against the verdict "{decision.verdict}". The verdict stands by its rule, but check the '
        "results and the distribution before you rely on it."
    )
    return [Caution(code="contradicted", message=message, details={"value": value})]


def coarse_step(
    data: Observations, plan: Plan, estimate: Estimate | None, share: float
) -> float | None:
    """The step that the exact values are rounded to, if it is at least this share of the spread."""
    values = np.unique(data.lower[data.exact])
    if estimate is None or len(values) < 2 or data.counts[data.exact].sum() < ENOUGH:
        return None
    low, high = plan.family.quantile(np.array([0.16, 0.84]), estimate.mu, estimate.sigma)
    gaps = np.diff(values)
    # The step divides every gap, so it is the smallest gap or a simple part of that.
    for step in (gaps.min() / np.arange(1, 11)).tolist():
        if step >= share * (high - low) / 2 and np.allclose(
            values / step, np.rint(values / step), rtol=0, atol=1e-6
        ):
            return float(step)
    return None
