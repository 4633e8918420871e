"""The makings of the sentence that says back what a file holds."""

import re
from collections.abc import Iterable

from curtail.core.campaign.plan import Plan
from curtail.core.wording import amount, counted, number
from curtail.service.intake.reading import Given

_SIGNS = re.compile(r"[<>≤≥=\s]*")


def weight(result: Given) -> int:
    """How many specimens a result stands for."""
    return int(result.get("count") or 1)


def side(result: Given) -> str:
    """The sign of a value beyond a limit; otherwise empty."""
    value = result.get("value")
    sign = value.lstrip()[:1] if isinstance(value, str) else ""
    return {"<": "<", "≤": "<", ">": ">", "≥": ">"}.get(sign, "")


def size(result: Given) -> float:
    """A result's value, or the limit that it lies beyond."""
    value = result["value"]
    return float(_SIGNS.sub("", value) if isinstance(value, str) else value)


def reach(plan: Plan, values: Iterable[float]) -> str:
    """Where some values lie: "40 days", or "26 to 51 days"."""
    distinct = set(values)
    least, most = min(distinct), amount(plan, max(distinct), 6)
    return most if len(distinct) == 1 else f"{number(least, 6)} to {most}"


def sentence(noun: str, parts: list[tuple[int, str]]) -> str:
    """The total, and then each part that is not empty.

    >>> sentence("specimen", [(16, "failed"), (0, "withdrawn"), (4, "intact at 40 days")])
    '20 specimens: 16 failed, 4 intact at 40 days.'
    """
    listed = ", ".join(f"{count:,} {what}" for count, what in parts if count)
    return f"{counted(sum(count for count, _ in parts), noun)}: {listed}." if listed else ""
