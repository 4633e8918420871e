"""Numbers and names in the lab's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from curtail.core.campaign.evaluation import Target
    from curtail.core.campaign.plan import Plan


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


AS_GIVEN = 12
"""Digits that show a number as a person gave it, without float error."""


def as_bound(plan: Plan, value: float | None) -> float | None:
    """The bound, unless it puts a life below zero. The first rule reports such numbers."""
    return None if value is None or (value < 0 and plan.test.nonnegative) else value


def span(plan: Plan, lower: float | None, upper: float | None) -> str:
    """What a pair of bounds says of the target: "lies between 41 and 56 days, with 95% ..."."""
    sure = f"with {percent(plan.goal.confidence)} confidence"
    lower, upper = as_bound(plan, lower), as_bound(plan, upper)
    if lower is not None and upper is not None:
        digits = next((n for n in range(4, 12) if number(lower, n - 1) != number(upper, n - 1)), 12)
        return f"lies between {number(lower, digits)} and {amount(plan, upper, digits)}, {sure}"
    if lower is not None:
        return f"is at least {amount(plan, lower)}, {sure}"
    return "cannot be bounded" if upper is None else f"is at most {amount(plan, upper)}, {sure}"


def sidedness(target: Target) -> str:
    """Whether the target's confidence is that of the pair of bounds, or of each."""
    if target.sides == 2:
        return "two-sided"
    return "one-sided" if None in (target.lower, target.upper) else "each one-sided"
