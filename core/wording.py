"""Numbers and names in the lab's words."""

import math

from curtail.core.plan import Plan


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, in powers of ten only when very large or small."""
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded_up(value: float, digits: int = 4) -> float:
    """The value, rounded up to so many significant digits."""
    if value == 0:
        return 0
    unit: float = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return math.ceil(value / unit - 1e-9) * unit


def amount(plan: Plan, value: float, digits: int = 4) -> str:
    """A number with the plan's unit."""
    return f"{number(value, digits)} {plan.unit or ''}".strip()


def with_unit(plan: Plan, heading: str) -> str:
    """A heading, with the plan's unit if it has one."""
    return f"{heading} ({plan.unit})" if plan.unit else heading


def percent(share: float) -> str:
    """A share as a percentage."""
    return f"{number(100 * share, 6)}%"


def counted(count: float, noun: str) -> str:
    """A count with its noun: "1 trial", "20 trials"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def quantile_name(plan: Plan) -> str:
    """What the goal is about: "median life", "10% point", "99% response level"."""
    p = plan.goal.quantile
    if plan.kind == "sensitivity":
        return f"{percent(p)} response level"
    if plan.kind == "life":
        return "median life" if p == 0.5 else f"{percent(p)} point of life"
    return "median" if p == 0.5 else f"{percent(p)} point"


def moment(plan: Plan, at: float) -> str:
    """A point of the replay: "at 35 days", "after 20 trials"."""
    if plan.kind == "life":
        return f"at {amount(plan, at)}"
    return f"after {counted(at, 'trial' if plan.kind == 'sensitivity' else 'result')}"
