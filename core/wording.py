"""Numbers and names in the lab's words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from curtail.core.campaign.evaluation import Target
    from curtail.core.campaign.plan import Plan

_PLURALS = frozenset({"seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles"})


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
    """A number with the plan's unit: "7 days", "1 day"."""
    text, unit = number(value, digits), plan.unit or ""
    if text == "1" and unit in _PLURALS:
        unit = unit.removesuffix("s")
    return f"{text} {unit}".strip()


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
    of_life = plan.test.nonnegative and plan.goal.contrast is None
    return None if value is None or (value < 0 and of_life) else value


def supported(value: float, doubt: float | None, side: Literal[-1, 0, 1] = 0) -> str:
    """A number down to the second digit of its `doubt`, or to three digits if that is unknown.

    A bound is rounded to its own `side`, so that it never claims more than was shown.

    >>> supported(49.0341, 7.2), supported(41.87, 7.2, -1), supported(183_456, 21_000)
    ('49.0', '41.8', '183,000')
    """
    if value == 0:
        return "0"
    first = math.floor(math.log10(abs(value)))
    last = min(math.floor(math.log10(doubt)) - 1, first - 1) if doubt else first - 2
    last = max(last, first - AS_GIVEN)
    steps = value / 10.0**last
    steps = side * math.ceil(side * steps - 1e-6) if side else round(steps)
    if not -5 < first < 9:
        return f"{steps * 10.0**last:.{first - last}e}"
    return f"{steps * 10.0**last:,.{max(-last, 0)}f}"


def estimate_within(value: float, lower: float | None, upper: float | None) -> str:
    """An estimate, to the digits that its bounds support."""
    return supported(value, _doubt(lower, upper))


def rounded_bounds(
    plan: Plan, lower: float | None, upper: float | None
) -> tuple[str | None, str | None]:
    """Bounds as every sentence and figure shows them: outwards, but not across the requirement."""

    def rounded(bound: float | None, side: Literal[-1, 1]) -> str | None:
        if bound is None or as_bound(plan, bound) is None:
            return None
        text, required = supported(bound, _doubt(lower, upper), side), plan.goal.requirement
        if lower is None or upper is None:  # most often a result itself, such as the age 91
            text = re.sub(r"\.0+$", "", text)
        shown = float(text.replace(",", ""))
        if required is not None and side * bound <= side * required < side * shown:
            return number(required, AS_GIVEN)
        return text

    return rounded(lower, -1), rounded(upper, 1)


def _doubt(lower: float | None, upper: float | None) -> float | None:
    return None if lower is None or upper is None else abs(upper - lower) / 2


def span(plan: Plan, lower: float | None, upper: float | None) -> str:
    """What a pair of bounds says of the target: "lies between 41 and 56 days, with 95% ..."."""
    low, high = rounded_bounds(plan, lower, upper)
    if not (low or high):
        return "cannot be bounded"
    one_end = f"is at least {low}" if low else f"is at most {high}"
    known = f"lies between {low} and {high}" if low and high else one_end
    known = f"{known} {plan.unit or ''}".strip()
    return f"{known}, with {percent(plan.goal.confidence)} confidence"


def sidedness(target: Target) -> str:
    """Whether the target's confidence is that of the pair of bounds, or of each."""
    sure = percent(target.confidence)
    if target.lower is None or target.upper is None:
        return "the other end is still open"
    return f"{sure} sure of each end" if target.sides == 1 else f"{sure} sure that it lies within"


def quoted(name: str) -> str:
    """A name that a person chose, within a sentence."""
    return f"“{name}”"


def of_group(group: str | None) -> str:
    """What follows a specimen's name, since another group may have one of the same name."""
    return f" of {quoted(group)}" if group else ""


def listing(names: Iterable[str]) -> str:
    """Such names in a row: “a”, “b” and “c”."""
    *others, last = map(quoted, names)
    return f"{', '.join(others)} and {last}" if others else last
