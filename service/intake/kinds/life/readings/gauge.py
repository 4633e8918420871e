"""The unit of readings. A potential means something only against its reference electrode."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from curtail.core.errors import InputError
from curtail.core.kinds.life.criterion import Criterion
from curtail.core.kinds.life.reading_warnings import VOLTS
from curtail.service.intake.mapping import ask, quoted
from curtail.service.intake.tables import units
from curtail.service.intake.tables.table import SheetTable

_ELECTRODES = {
    "CSE": r"cse|cu ?[/-]? ?cuso[4₄]|cuso[4₄]|copper[ /-]+(?:copper )?sul(?:f|ph)ate",
    "SCE": r"sce|(?:saturated )?calomel",
    "Ag/AgCl": r"ssce?|ag ?[/|_-]? ?agcl|silver[ /-]+(?:silver )?chloride",
    "SHE": r"(?-i:[SN]HE)",
    "MnO2": r"mn ?/ ?mno[2₂]|mno[2₂]",
}
_AGAINST = {
    name: re.compile(
        rf"(?:[\s_,/]*(?:vs\.?|versus|against|gegen))?[\s_,/]*(?<![^\W_])(?:{said})(?![^\W_])",
        re.IGNORECASE,
    )
    for name, said in _ELECTRODES.items()
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{（]\s*(?:in )?([^()\[\]{}]*?)\s*[)\]}）]\s*")
_LAST_WORD = re.compile(r"(?:(.*?)(?:[ _]in)?[\s_,/]+)?([^\s_,/]+)")
_SMALL = {"mv": "mV", "millivolt": "mV", "millivolts": "mV", "ma": "mA", "vdc": "V", "mvdc": "mV"}


class Labelled(NamedTuple):
    """A header, taken apart: "B1 (mV vs SCE)" is B1, in mV, against SCE."""

    name: str
    unit: str | None = None
    electrode: str | None = None


def electrode_in(text: str) -> str | None:
    """The reference electrode that a text names."""
    return next((name for name, said in _AGAINST.items() if said.search(text[:500])), None)


def _bare(text: str) -> str:
    """The text without its reference electrode."""
    for said in _AGAINST.values():
        text = said.sub("", text[:500])
    return re.sub(r"\(\s*\)|\[\s*\]", "", text).strip()


def _unit(text: str) -> str:
    """Among readings, "mv" is no megavolt."""
    bare = _bare(text)
    return _SMALL.get("".join(unicodedata.normalize("NFKC", bare).lower().split()), bare)


class Gauge:
    """Turns a file's readings into the unit of the criterion."""

    def __init__(self, criterion: Criterion, table: SheetTable) -> None:
        self._criterion, self._table = criterion, table
        self.unit = _unit(criterion.unit or "") or None
        self._electrode = electrode_in(criterion.unit or "")
        self._first: str | None = None  # stands in where the criterion has no unit
        self._factors: dict[str, Fraction] = {}

    def suits(self, unit: str | None) -> bool:
        """Whether readings in this unit can be held against the criterion."""
        return bool(unit and self.unit and units.factor(_unit(unit), self.unit))

    def knows(self, unit: str) -> bool:
        """Whether this is a unit at all."""
        return self.suits(unit) or units.is_known(_unit(unit))

    def label(self, header: str) -> Labelled:
        """What a header names, and in which unit."""
        electrode, text = electrode_in(header), _bare(header)
        if match := _BRACKETED.fullmatch(text):
            return Labelled(match[1], _unit(match[2]) or None, electrode)
        if (match := _LAST_WORD.fullmatch(text)) and self._ends_in_a_unit(match[2]):
            return Labelled(match[1] or "", _unit(match[2]), electrode)
        return Labelled(text, None, electrode)

    def factor(self, unit: str) -> Fraction:
        """What turns a reading in this unit into the criterion's."""
        if unit not in self._factors:
            self.require_electrode(electrode_in(unit))
            self._factors[unit] = self._factor(_unit(unit))
        return self._factors[unit]

    def require_electrode(self, electrode: str | None) -> None:
        """Refuse a second reference electrode. They lie up to 320 mV apart."""
        if electrode is None or electrode == self._electrode:
            return
        if self._electrode is not None:
            whose = "the criterion is" if electrode_in(self._criterion.unit or "") else "others are"
            raise InputError(
                f"these readings are against {electrode}, but {whose} against {self._electrode}; "
                "convert them to one reference electrode"
            )
        self._electrode = electrode
        self._table.note(
            f"The readings are against {electrode}, and the criterion names no electrode. With "
            f'its unit as "{self.unit or "mV"} vs {electrode}", any other would be refused.'
        )

    def require_plausible(self, readings: list[float]) -> None:
        """Ask about readings with no unit that look like volts for millivolts, or the reverse."""
        sizes, limit = sorted(abs(each) for each in readings if each), abs(self._criterion.limit)
        if not sizes or self._criterion.total:
            return
        if self.unit == "mV" and sizes[-1] < VOLTS and limit > 10 * VOLTS:
            likely = "V"
        elif self.unit == "V" and sizes[len(sizes) // 2] > 10 * VOLTS and limit < VOLTS:
            likely = "mV"
        else:
            return
        question = f"The readings have no unit, and look like {likely}. In which unit are they?"
        raise ask(question, [(each, {"unit": each}) for each in (likely, self.unit)])

    def _factor(self, unit: str) -> Fraction:
        if not unit:
            return Fraction(1)
        self._first = self._first or unit
        by = units.factor(unit, self.unit or self._first)
        if self.unit is None and by != 1:
            raise InputError(
                f"the file mixes the units {quoted(self._first)} and {quoted(unit)}, and the "
                "criterion has none; give it its unit"
            )
        if by is not None:
            return by
        problem = f"{quoted(unit)} cannot be converted to the criterion's {self.unit!r}"
        if units.is_known(unit) and units.is_known(self.unit or ""):
            raise InputError(f"{problem}; give the readings in {self.unit}")
        same = f"the readings are in {self.unit} already", {"unit": self.unit}
        raise ask(f"{problem}. What is to be read?", [same])

    def _ends_in_a_unit(self, word: str) -> bool:
        """The A of "Beam A" is no ampere, where a "Beam B" stands beside it."""
        if len(word) > 1 or not word.isalpha():
            return self.knows(word) and not units.is_a_scale(word) and word.lower() != "bar"
        endings = (_LAST_WORD.fullmatch(each[:200]) for each in self._table.header)
        letters = {end[2] for end in endings if end and len(end[2]) == 1 and end[2].isalpha()}
        electrical = self.suits(word) or word in ("V", "A")
        return electrical and letters - set("Chdst") <= {word}
