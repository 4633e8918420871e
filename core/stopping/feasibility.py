"""Refusing a plan that could never pass."""

from curtail.core.errors import InputError
from curtail.core.goals import Demonstrate
from curtail.core.plan import Plan


def require_feasible(plan: Plan) -> None:
    """Raise `InputError`, with the specimens or time that it takes, if nothing could pass."""
    goal = plan.goal
    if not isinstance(goal, Demonstrate) or goal.at_least is None or plan.time_limit is None:
        return
    needed = goal.at_least + min(plan.starts.values(), default=0)
    if plan.time_limit < needed and any(plan.known_sigma(f) is None for f in plan.families):
        raise InputError(f"the test could never pass; it must run to {needed:g}", "time_limit")
