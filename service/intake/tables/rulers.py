"""Headers that are themselves times, dates, levels or trial numbers, as a wide sheet has them."""

import re
from itertools import pairwise
from typing import NamedTuple

from curtail.service.intake.tables import units
from curtail.service.intake.tables.dates import Dates

_MARK = re.compile(r"(\D*?)[\s_=#.]*(\d+(?:[.,]\d+)?)[\s_(]*(\D*?)\)?")


class Tick(NamedTuple):
    """A header such as "Day 7", "24 h" or "2026-01-12": its place on the ruler, and its parts."""

    place: float
    text: str
    unit: str | None = None
    dated: bool = False


def ruler(header: list[str]) -> dict[int, Tick]:
    """The columns whose headers differ only in a number or a date that rises or falls."""
    dates = Dates(header, None)
    families: dict[tuple[str, str], dict[int, Tick]] = {}
    for at, name in enumerate(header):
        if moment := dates.roughly(name):
            families.setdefault(("", "date"), {})[at] = Tick(moment.timestamp(), name, dated=True)
        elif len(name) < 60 and (match := _MARK.fullmatch(name)):
            before, number, after = match.groups()
            words = re.findall(r"[^\s_()\[\]]+", f"{after} {before}")
            unit = next(filter(None, map(_as_a_unit, words)), None)
            place = float(number.replace(",", "."))
            timed = unit and units.factor(unit, "s")
            family = ("", "time") if timed else (before.casefold(), after.casefold())
            families.setdefault(family, {})[at] = Tick(place * float(timed or 1), number, unit)
    ticks = max(families.values(), key=len, default={})
    steps = {(a.place < b.place) - (a.place > b.place) for a, b in pairwise(ticks.values())}
    dated = any(tick.dated for tick in ticks.values())  # their order may rest on a question
    return ticks if dated or steps <= {1} or steps <= {-1} else {}


def _as_a_unit(word: str) -> str | None:
    return word if units.is_known(word) and word not in ("in", "A", "N", "S") else None
