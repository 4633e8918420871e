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
_SIDES = {"<": "<", "≤": "<", ">": ">", "≥": ">"}


class Amount(NamedTuple):
    """A number, the side of it on which the value lies, and any text after it."""

    number: float
    side: str = ""
    rest: str = ""


class Numbers:
    """Reads the numbers of one file. Those that show its decimal mark settle those that do not."""

    def __init__(self, cells: Iterable[str], decimal: str | None, separator: str) -> None:
        self._cells = cells
        self._decimal = decimal
        self._separator = separator

    def read(self, cell: str) -> Amount | None:
        """The amount in a cell; `None` if it holds none."""
        if isinstance(cell, Exact) or (_PLAIN.fullmatch(cell) and self._has_a_decimal_point(cell)):
            return Amount(_finite(float(cell), cell))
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

    def _has_a_decimal_point(self, cell: str) -> bool:
        """The quick way for most cells. False means only that a closer look is needed."""
        if self._decimal or cell[-4:-3] != ".":
            return self._decimal != "comma"
        return (self._shown or self._usual(cell)) == "point"

    @cached_property
    def _survey(self) -> set[str]:
        """The marks that some cell can only be read with, and "whole" if one has no mark."""
        found = set()
        for cell in self._cells:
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
        return "point" if self._separator == "," or "whole" not in self._survey else None


def is_amount(cell: str) -> bool:
    """Whether a cell holds a number, however it is to be read."""
    return _written(cell) is not None


def _written(cell: str) -> re.Match[str] | None:
    if len(cell) > 100 or re.search(r"\d[⁰¹²³⁴-⁹⁻]", cell):  # NFKC would make 10⁷ into 107
        return None
    return _WRITTEN.fullmatch(unicodedata.normalize("NFKC", cell).translate(_SIGNS).lstrip("'"))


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
