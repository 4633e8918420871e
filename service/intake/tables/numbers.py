"""Numbers as labs write them: with a sign of censoring, a decimal comma, or a unit."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from curtail.core.documents import LARGEST
from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Exact
from curtail.service.intake.mapping import ask, quoted
from curtail.service.intake.tables import units

_COUNT = re.compile(
    r"(?:n ?= ?)?(\d{1,9}(?:[.,]00?)?|\d(?:[.,]\d{1,9})?e\+?0?\d)"
    r"(?: ?(?:x|×|pcs?|pieces?|ea|stk|stück)\.?| ?\([\d.,]{1,9} ?%\))?",
    re.IGNORECASE,
)

OPEN_ENDS = frozenset({"", "*", "-", "–", ".", "inf", "+inf", "-inf", "infinity", "∞", "na"})
"""What stands for the missing end of an interval."""
CLOCK = ":"
"""The unit of 36:30, which is hours or minutes."""

_PLAIN = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,17})?")
_WRITTEN = re.compile(
    r"(?P<side>[<>≤≥]=?)?\s*(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]{3}))*)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,3}))?\s*(?P<plus>\+)?\s*(?P<rest>(?:[^\W\d_]|[%°]).*)?"
)
_FORMS = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.(\d*))?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,(\d+))?"),
}
_SIGNS = str.maketrans("−–≦≧⩽⩾", "--≤≥≤≥")
_POWER = re.compile(r"(?:(?<=\d)\s*[x×X*·⋅]\s*|(?<![\d.,]))10\s*(?:\^|\*\*)\s*([-+]?\d{1,3})")
_RAISED = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_CLOCK = re.compile(r"([<>≤≥]?)=?\s*(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(\+?)")
_PART = r"(\d+(?:\.\d{1,2})?)\s*([^\W\d_]+)[\s,]*"
_REMARKED = re.compile(
    r"(?P<before>[<>]?\s*[^\W\d_][^\d<>≤≥(\[]*?)?(?:\s+(?:at|after)\b|[@:=,])?\s*[(\[]?\s*"
    r"(?P<number>[<>≤≥]?=?\s*[.,]?\d[^()\[\]*†‡#→↑]*?)\s*[)\]]?"
    r"\s*(?P<after>[*†‡#→↑]+|[(\[][^()\[\]]+[)\]])?"
)
_END = r"(\d{1,12}(?:[.,]\d{1,6})?)"
_RANGE = re.compile(rf"{_END} ?(?:-|–|—|\.\.\.?|…|~|to|bis|à) ?{_END} ?([^\W\d_]{{0,12}})")
_BRACKETED = re.compile(rf"[(\[\]]{_END}(?:, | ?; ?){_END}[)\]] ?([^\W\d_]{{0,12}})")
_SIDES = {"<": "<", "≤": "<", ">": ">", "≥": ">"}


class Amount(NamedTuple):
    """A number, the side of it on which the value lies, and any text after it."""

    number: float
    side: str = ""
    rest: str = ""


class Numbers:
    """Reads the numbers of one file. Those that show its decimal mark settle those that do not."""

    def __init__(
        self, cells: Iterable[str], decimal: str | None, separator: str, whole: bool = False
    ) -> None:
        """`whole` says that the values are counted, as cycles are."""
        self._whole = whole
        self._cells = cells
        self._decimal = decimal
        self._separator = separator

    def read(self, cell: str) -> Amount | None:
        """The amount in a cell; `None` if it holds none."""
        if isinstance(cell, Exact):
            digits, _, unit = cell.lstrip("<>≤≥").partition(" ")
            return Amount(_finite(float(digits), cell), _SIDES.get(cell[0], ""), unit)
        if self.is_plain(cell):
            return Amount(float(cell))
        if duration := _duration(cell):
            return duration
        if (match := _written(cell)) is None or not (readings := _readings(match)):
            return None
        if self._decimal and self._decimal not in readings:
            raise InputError(f"{quoted(cell)} does not have the mapping's decimal {self._decimal}")
        if len(set(readings.values())) == 1:
            number = next(iter(readings.values()))
        elif mark := self._decimal or self._shown or self._usual(match["digits"]):
            number = readings[mark]
        else:
            choices = [(f"{n:g}", {"decimal": mark}) for mark, n in readings.items()]
            raise ask(
                f"{quoted(cell)} can be read in two ways. Which is the decimal mark?", choices
            )
        side = _SIDES.get((match["side"] or " ")[0], ">" if match["plus"] else "")
        return Amount(_finite(number, cell), side, match["rest"] or "")

    def is_plain(self, cell: str) -> bool:
        """Whether `float` reads the cell rightly, as it does most. Others need a closer look."""
        if not _PLAIN.fullmatch(cell):
            return False
        if self._decimal or cell[-4:-3] != ".":
            return self._decimal != "comma"
        return (self._shown or self._usual(cell)) == "point"

    @cached_property
    def _survey(self) -> set[str]:
        """The marks that some cell can only be read with, and "whole" if one has no mark."""
        found = set()
        for cell in self._cells:
            if "point" in found and cell.count(".") == 1 and "," not in cell:
                continue  # it can show nothing new
            if not isinstance(cell, Exact) and (match := _written(cell)):
                if match["digits"].isdigit():
                    found.add("whole")
                elif len(readings := _readings(match)) == 1:
                    found |= readings.keys()
        return found

    @cached_property
    def _shown(self) -> str | None:
        marks = self._survey - {"whole"}
        return marks.pop() if len(marks) == 1 else None

    def _usual(self, digits: str) -> str | None:
        """1.234 has a decimal point, but for the files in which points also mark thousands."""
        if "," in digits or "comma" in self._survey or self._separator == ";":
            return None
        counted = self._whole or "whole" in self._survey
        return "point" if self._separator == "," or not counted else None


def is_amount(cell: str) -> bool:
    """Whether a cell holds a number, however it is to be read."""
    return _written(cell) is not None or _written(without_remark(cell)[0]) is not None


def roughly(cell: str, decimal_comma: bool = False) -> float | None:
    """The number in a cell, by its likelier reading. It is only for comparing cells."""
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if (match := _written(cell)) is None or not (readings := _readings(match)):
        return None
    if match["rest"] and not (units.is_known(match["rest"]) or " " in cell):
        return None  # a name, such as 7A
    number = readings.get("comma" if decimal_comma else "point", next(iter(readings.values())))
    return number if abs(number) <= LARGEST else None


def count_in(cell: str) -> int | None:
    """The count in a cell, however it is dressed.

    >>> [count_in(cell) for cell in ("16", "1.6E+01", "16 pcs", "n=16", "16 (80%)", "16 h", "1.5")]
    [16, 16, 16, 16, 16, None, None]
    """
    match = _COUNT.fullmatch(cell)
    number = roughly(match[1]) if match else None
    return None if number is None or number % 1 else int(number)


def without_remark(cell: str) -> tuple[str, str]:
    """The number in a cell, and the word or the mark that stands with it.

    >>> without_remark("ND (<0.5)"), without_remark("1000*"), without_remark("no failure at 9 h")
    (('<0.5', 'ND'), ('1000', '*'), ('9 h', 'no failure'))
    """
    match = _REMARKED.fullmatch(cell) if len(cell) <= 100 else None
    if match is None or bool(match["before"]) == bool(match["after"]):
        return cell, ""
    joined = match["before"] and match.end("before") == match.start("number")
    if joined and cell[-1].isalnum() and match["number"][0] not in "<>≤≥":
        return cell, ""  # a name, such as A1
    return match["number"], (match["before"] or match["after"]).strip("()[] ")


def ends_of(cell: str) -> tuple[str, str] | None:
    """The two ends of an interval that is written in one cell.

    >>> ends_of("100-200"), ends_of("(7, 14]"), ends_of("7 to 14 d"), ends_of("14-7")
    (('100', '200'), ('7', '14'), ('7 d', '14 d'), None)
    """
    match = _RANGE.fullmatch(cell) or _BRACKETED.fullmatch(cell)
    if match is None or not (roughly(match[1]) or 0) < (roughly(match[2]) or 0):
        return None
    return f"{match[1]} {match[3]}".strip(), f"{match[2]} {match[3]}".strip()


def size_in(cell: str, decimal_comma: bool = False) -> float | None:
    """`roughly`, also for 36:30, 100-200 and ND (0.5)."""
    if (number := roughly(cell, decimal_comma)) is not None:
        return number
    if duration := _duration(cell):
        return duration.number / (3600 if duration.rest == "s" else 1)
    ends = ends_of(cell)
    return roughly(ends[1] if ends else without_remark(cell)[0], decimal_comma)


def _duration(cell: str) -> Amount | None:
    """A time in several parts: 36:30, or 3 d 12 h."""
    if clock := _CLOCK.fullmatch(cell):
        side = _SIDES.get(clock[1], ">" if clock[5] else "")
        seconds = 3600 * int(clock[2]) + 60 * int(clock[3]) + float(clock[4] or 0)
        return Amount(seconds, side, "s") if clock[4] else Amount(seconds / 3600, side, CLOCK)
    if len(cell) > 40 or not re.fullmatch(rf"[<>]?\s*(?:{_PART}){{2,4}}", cell):
        return None
    seconds = 0
    for number, unit in re.findall(_PART, cell):
        if (by := units.factor("min" if unit == "m" else unit, "s")) is None:
            return None
        seconds += units.converted(float(number), by)
    return Amount(seconds, _SIDES.get(cell[0], ""), "s")


def _written(cell: str) -> re.Match[str] | None:
    if len(cell) > 100:
        return None
    if not cell.isascii():
        cell = _RAISED.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), cell)
        if re.search(r"\d[⁰¹²³⁴-⁹⁻]", cell):  # NFKC would make 5² into 52
            return None
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    if "^" in cell or "**" in cell:
        cell = _POWER.sub(lambda power: f"{'1' * power[0].startswith('10')}e{power[1]}", cell)
    return _WRITTEN.fullmatch(cell.lstrip("'"))


def _readings(match: re.Match[str]) -> dict[str, float]:
    readings = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(match["digits"]):
            whole = re.sub(r"\D", "", parts[1])
            if match["power"] is None or whole == parts[1]:
                readings[mark] = float(
                    f"{match['sign']}0{whole}.{parts[2] or 0}e{match['power'] or 0}"
                )
    return readings


def _finite(number: float, cell: str) -> float:
    if not (math.isfinite(number) and abs(number) <= LARGEST):
        raise InputError(f"{quoted(cell)} is too large; no number may pass {LARGEST:g}")
    return number
