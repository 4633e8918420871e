"""Dates as labs write them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache

from curtail.core.errors import InputError
from curtail.service.intake.mapping import ask, quoted

SERIAL_DATES = range(36_526, 55_000)
"""A spreadsheet's numbers for the years 2000 to 2050."""

_EPOCH = datetime(1900, 1, 1, tzinfo=UTC)
_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[ée]v", "m[aä]r|maa|mrt", "a[pvb]r", "ma[yijg]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ck]t|ott|out", "nov", "d[eéi]c|dez|des"),
)
"""How the months begin in English and in the other languages of western Europe."""
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_ANY_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d]*"

_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|(?:utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?)$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = re.compile(
    rf"(?:(\d\d?)(?: de |[-/. ]*)({_ANY_MONTH})|({_MONTH})[. ]+(\d\d?)(?:st|nd|rd|th)?)"
    r"(?: de |[-/., ]+)(\d{4}|\d\d)"
)
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_SPOILT_NAME = re.compile(
    rf"\d\d?[-. ]+{_MONTH}|{_MONTH}[- ]\d\d|\d[.,]\d+e\+\d\d"
    r"|(\d{4}-\d\d-\d\d|\d\d?([/.])\d\d?\2\d{4})([ t][\d:]+)?",
    re.IGNORECASE,
)


class Dates:
    """Reads the dates of one file. One such as 31/01 settles how all the others are read."""

    def __init__(self, cells: Iterable[str], order: str | None) -> None:
        self._cells = cells
        self._order = order
        self.read = lru_cache(maxsize=1024)(self._read)  # most rows share their date with others

    def _read(self, cell: str, time_of_day: str = "") -> datetime:
        """The moment in a cell. One with no zone is taken as UTC, so no day has 23 hours."""
        day, clock = _split(cell)
        readings = _readings(day)
        if self._order and readings.keys() & {"day-first", "month-first"}:
            readings = {order: date for order, date in readings.items() if order == self._order}
        if not readings:
            kind = f"{self._order} date" if self._order else "date"
            raise InputError(f"{quoted(cell)} is not a {kind}; write it like 2026-03-31")
        if len(set(readings.values())) > 1:
            if self._shown is None:
                choices = [(f"{d:%d %B %Y}", {"dates": order}) for order, d in readings.items()]
                raise ask(f"Does the day or the month come first in {quoted(cell)}?", choices)
            readings = {self._shown: readings[self._shown]}
        clock = clock or _split(time_of_day)[1] or timedelta()
        return next(iter(readings.values())) + clock

    def roughly(self, cell: str) -> datetime | None:
        """The moment in a cell that is written as a date, and not as a number. Nothing is asked."""
        day, clock = _split(cell)
        readings = {} if day.isdigit() or _SERIAL.fullmatch(day) else _readings(day)
        if not readings:
            return None
        moment = readings.get(self._shown or "") if len(readings) > 1 else None
        return (moment or next(iter(readings.values()))) + (clock or timedelta())

    @cached_property
    def _shown(self) -> str | None:
        readings = (_readings(_split(cell)[0]) for cell in self._cells)
        orders = {order for each in readings if len(each) == 1 for order in each} - {"plain"}
        return orders.pop() if len(orders) == 1 else None


def are_serial_dates(cells: Collection[str]) -> bool:
    """Whether these are dates that a spreadsheet saved as its numbers. Ages would be round."""
    if not all(map(_SERIAL.fullmatch, cells)):
        return False
    days = [int(cell[:5]) for cell in cells]
    return all(day in SERIAL_DATES for day in days) and any(day % 100 for day in days)


def sequence_of(moment: datetime) -> int:
    """A result's place in the order of testing, which no later export changes: its second."""
    return int((moment - _EPOCH).total_seconds())


def is_time_of_day(cell: str) -> bool:
    """Whether a cell holds a time and no date."""
    day, clock = _split(cell)
    return not day and clock is not None


def has_zone(cell: str) -> bool:
    """Whether a moment says how far it is from UTC."""
    return re.search(r"(?i):\d\d[\d.,\sapm]*(z|utc|gmt|[-+]\d[\d:]*)$", cell) is not None


def looks_converted(name: str) -> bool:
    """Whether a name looks like what a spreadsheet makes of 1-10, 7-38 or a long number."""
    return _SPOILT_NAME.fullmatch(name) is not None


def _split(cell: str) -> tuple[str, timedelta | None]:
    text = unicodedata.normalize("NFKC", cell[:60]).lower()
    if ":" not in text or not (match := _CLOCK.search(text)):
        return text, None
    hours, minutes, seconds = (int(part or 0) for part in match.group(1, 2, 3))
    if hours > 24 or minutes > 59 or seconds > 60:
        return text, None
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "p")
    zone = timedelta(hours=int(match[6] or 0), minutes=int(match[7] or 0))
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return text[: match.start()].rstrip("t, "), clock + (zone if match[5] == "-" else -zone)


def _readings(text: str) -> dict[str, datetime]:
    """The dates that a text can be, under "day-first", "month-first" or "plain"."""
    parts: dict[str, tuple[str, str | int, str]] = {}
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
        parts = {"plain": (year, month, day)}
    elif match := _YEAR_LAST.fullmatch(text):
        first, _, second, year = match.groups()
        parts = {"day-first": (year, second, first)}
        if match[2] != ".":  # nobody puts the month first with dots
            parts["month-first"] = year, first, second
    elif match := _NAMED.fullmatch(text):
        named = next(n for n, x in enumerate(_MONTHS, 1) if re.match(x, match[2] or match[3]))
        parts = {"plain": (match[5], named, match[1] or match[4])}
    elif _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        return {"plain": _SERIAL_ZERO + timedelta(seconds=seconds)}
    readings = {}
    for order, (y, m, d) in parts.items():
        century = 0 if len(y) == 4 else 2000 if int(y) < 69 else 1900
        with suppress(ValueError):
            if 1900 < int(y) + century < 2200:
                readings[order] = datetime(int(y) + century, int(m), int(d), tzinfo=UTC)
    return readings
