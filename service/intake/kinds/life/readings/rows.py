"""From a row of a sheet to its readings."""

import re
from collections.abc import Callable
from itertools import chain, islice
from typing import TypeVar

from curtail.core.errors import InputError
from curtail.core.kinds.life.schedule import tidy
from curtail.core.wording import amount as in_words
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.kinds.life.readings.ages import Ages
from curtail.service.intake.kinds.life.readings.columns import AMBIENT
from curtail.service.intake.kinds.life.readings.gauge import electrode_in
from curtail.service.intake.kinds.life.readings.layout import ReadingsLayout
from curtail.service.intake.kinds.life.readings.shapes import Slot
from curtail.service.intake.kinds.words import YES, key, said_in
from curtail.service.intake.mapping import AmbiguityError, Choices, Meaning, ask, quoted, refuse
from curtail.service.intake.reading import Given, Reading, ResultLine
from curtail.service.intake.tables import units
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import Numbers, roughly
from curtail.service.intake.tables.rows import NoResult, RowReader

T = TypeVar("T")

_UNREAD = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "n/a", "na", "n.a.", "#n/a", "nan", "null"}
)
_ERROR_CODES = frozenset({6999, 7999, 8888, 9999, 99999, 999999, 999.9, 9999.9, 32767, 32768})
_OVERLOAD = 1e30  # meters answer 9.9E37
_IN_A_TITLE = re.compile(r"(?:\bin |[(\[]|\b[Uu]nits?:? )([^\s()\[\],;.]+)")
_ENDINGS = ("failed", "withdrawn")


class ReadingRows(RowReader):
    """A row holds one reading for each slot. A word in its place may end the specimen's test."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        assert isinstance(layout, ReadingsLayout)
        super().__init__(layout, rows)
        self._sheet, table = layout, layout.table
        numeric = [*(slot.at for slot in layout.slots), *filter(None, [layout.at.get("age")])]
        cells = chain.from_iterable(map(table.values, numeric))
        self._amounts.numbers = Numbers(cells, layout.mapping.decimal, table.separator)
        self._ages = Ages(layout, self._amounts)
        self._under = self._rows_of_units()
        self._units = {slot.at: self._unit_of(slot) for slot in layout.slots}
        self._require_a_likely_unit(rows)

    def results(self, cells: list[str]) -> list[Given]:
        if any(cells is each for each in self._under):
            raise NoResult("the units")
        if not (filled := [slot for slot in self._sheet.slots if self._is_filled(cells[slot.at])]):
            filled = self._sheet.slots[-1:] if "reading" in self._at else []
        said = self._said(cells)
        if said & {"skip", "invalid"}:
            raise NoResult("it has no reading that counts")
        labels = self._labels(cells)
        if said or "void" in labels or any(self._is_filled(cells[slot.at]) for slot in filled):
            self._require_a_specimen(labels.get("specimen"))
        found: list[Given] = []
        time: tuple[float, bool] | None = None
        for slot in filled:
            value, word = self._placed(slot.at, self._reading, cells, slot)
            ending = word or next((each for each in said if each in _ENDINGS), None)
            if value is None and ending is None and "void" not in labels:
                continue
            if time is None or slot.time:
                time = self._placed(self._time_at(cells, slot), self._ages.of, cells, slot)
            who = labels | ({"specimen": slot.specimen} if slot.specimen else {})
            who |= {"group": slot.group} if slot.group else {}
            if (age := self._age(who, slot, *time)) is None:
                continue
            if value is not None or "void" in labels:
                found.append(who | {"age": age} | ({} if value is None else {"reading": value}))
            if ending and (word or slot is filled[-1]):
                # The failure lies after the last reading before, which the core finds.
                since = {"after": 0.0} if ending == "failed" and age else {}
                found.append(who | {"status": ending, "value": age} | since)
        if not found:
            raise NoResult("it has no reading")
        return found

    def finish(self, rows: list[Row], reading: Reading) -> None:
        reading.lines = _with_first_endings(reading.lines)
        slots, table = self._sheet.slots, self._sheet.table
        if table.format == "senaite":
            if "age" not in self._at and not self._sheet.mapping.columns.keys() & {"date", "end"}:
                table.note(
                    "Each reading is dated when its result was entered. If that is later than it "
                    "was taken, name the field of its age or its date in the mapping."
                )
        elif slots[0].time or slots[0].specimen:
            what = "time" if slots[0].time else "specimen"
            table.note(f"The file was read as readings, with a column for each {what}.")
        elif table.is_a_labs_own:
            table.note(f"The column {self._header[slots[0].at]} was read as the readings.")

    def _labels(self, cells: list[str]) -> Given:
        """A reading's date gives its age, and no place in an order of testing."""
        undated = list(cells)
        if "date" in self._at:
            undated[self._at["date"]] = ""
        return super()._labels(undated) | (
            {"void": True} if key(self._cell(cells, "void")) in YES else {}
        )

    def _placed(
        self, at: int, read: Callable[[list[str], Slot], T], cells: list[str], slot: Slot
    ) -> T:
        """Call `read`, and give whatever it refuses this column."""
        try:
            return read(cells, slot)
        except AmbiguityError as error:
            placed = {"column": self._header[at]}
            raise AmbiguityError.of(
                [q.model_copy(update=placed) for q in error.questions]
            ) from None
        except InputError as error:
            raise refuse(error.faults[0].message, column=self._header[at]) from None

    def _time_at(self, cells: list[str], slot: Slot) -> int:
        aged = "date" not in self._at or self._cell(cells, "age")
        return slot.at if slot.time else self._at["age" if aged else "date"]

    def _is_filled(self, cell: str) -> bool:
        return cell.lower() not in _UNREAD

    def _require_a_specimen(self, name: str | None) -> None:
        if "specimen" not in self._at:
            return
        if name is None:
            raise self._fault("specimen", "is empty; a reading needs its specimen's name")
        if name[-1].isdigit() or not AMBIENT.match(hints.phrase(name)):
            return
        if self._words.meaning(name) == "skip":
            raise NoResult("it is no specimen's")
        if not self._sheet.mapping.names:
            choices: Choices = [
                ("no; pass the row over", {"words": {name: "skip"}}),
                ("yes", {"names": "as-written"}),
            ]
            raise ask(f"Is {quoted(name)} a specimen?", choices)

    def _age(self, who: Given, slot: Slot, time: float, of_the_campaign: bool) -> float | None:
        """The specimen's age; `None` where a logger ran before the specimen was put on test."""
        plan = self._sheet.plan.part(who.get("group"))
        start = plan.start_of(who["specimen"]) if of_the_campaign else 0
        age = float(tidy(time - start)) if start else time
        if age >= 0:
            return age
        if slot.specimen:
            self._sheet.table.note("Readings from before a specimen's start were passed over.")
            return None
        raise InputError(f"the reading is from {in_words(plan, -age)} before its specimen's start")

    def _reading(self, cells: list[str], slot: Slot) -> tuple[float | None, Meaning | None]:
        """The number in a cell, in the criterion's unit; or else the ending that its word tells."""
        sheet, cell = self._sheet, cells[slot.at]
        if not self._is_filled(cell):
            return None, None
        amount = self._amounts.numbers.read(cell)
        if amount is None or (amount.rest and not sheet.gauge.knows(amount.rest)):
            return None, self._word(cell)
        said, size = self._said(cells), abs(amount.number)
        sign = "<" if "below" in said else ">" if "above" in said else ""
        odd = sign or amount.side or size in _ERROR_CODES or size > _OVERLOAD
        if odd and not self._stands(sign + cell):
            return None, None
        own = "" if sheet.unit_at is None else cells[sheet.unit_at]
        for at in sheet.electrodes:
            sheet.gauge.require_electrode(electrode_in(cells[at]))
        unit = amount.rest or sheet.said_unit or own or self._units[slot.at]
        return units.converted(amount.number, sheet.gauge.factor(unit or "")), None

    def _word(self, cell: str) -> Meaning | None:
        meaning = self._words.meaning(cell) or said_in(cell)
        if meaning in _ENDINGS:
            return meaning
        if meaning in ("skip", "invalid"):
            return None
        choices: Choices = [
            ("no reading was taken", {"words": {cell[:500]: "skip"}}),
            ("the specimen failed then", {"words": {cell[:500]: "failed"}}),
            ("it was taken off test", {"words": {cell[:500]: "withdrawn"}}),
        ]
        raise ask(f"{quoted(cell)} is not a number. What does it mean?", choices)

    def _stands(self, cell: str) -> bool:
        """Whether a number that looks like an instrument's error or limit is to count."""
        if (meaning := self._words.meaning(cell)) is not None:
            return meaning == "detected"
        choices: Choices = [
            ("no; pass it over", {"words": {cell: "skip"}}),
            ("yes, take the number as it stands", {"words": {cell: "detected"}}),
        ]
        question = f"{quoted(cell)} looks like an instrument's limit or error. Is it a reading?"
        raise ask(question, choices)

    def _rows_of_units(self) -> list[list[str]]:
        """The rows under the header that have no number, in which loggers give the units."""
        table = self._sheet.table
        found: list[list[str]] = []
        for _, cells in table.rows[:3] if table.is_a_labs_own else ():
            own = [cells[slot.at].strip("()[] ") for slot in self._sheet.slots]
            if any(roughly(cell) is not None for cell in cells):
                break
            marked = any(cells[slot.at][:1] in ("(", "[") for slot in self._sheet.slots)
            goes_on = found and not self._is_dated(cells)
            if not (marked or goes_on or any(map(self._sheet.gauge.knows, own))):
                break
            found.append(cells)
        if found and "age" in self._at and (unit := found[0][self._at["age"]].strip("()[] ")):
            heading = self._sheet.headings[self._at["age"]]
            self._sheet.headings[self._at["age"]] = Heading(heading.name, unit)
        return found

    def _is_dated(self, cells: list[str]) -> bool:
        return any(map(str.isdigit, self._cell(cells, "date") + self._cell(cells, "specimen")))

    def _unit_of(self, slot: Slot) -> str | None:
        """By the header, the row under it, or a title such as "Potentials in V"."""
        under = self._under[0][slot.at].strip("()[] ") if self._under else ""
        said = _IN_A_TITLE.findall(" ".join(self._sheet.table.remarks))
        titled = set(filter(self._sheet.gauge.suits, said))
        return slot.unit or under or (titled.pop() if len(titled) == 1 else None)

    def _require_a_likely_unit(self, rows: list[Row]) -> None:
        sheet = self._sheet
        if sheet.said_unit or sheet.unit_at is not None:
            return
        bare = [slot.at for slot in sheet.slots if not self._units[slot.at]]
        cells = (cells[at] for _, cells in islice(rows, 500) for at in bare)
        numbers = (roughly(cell, "," in cell) for cell in cells if cell[-1:].isdigit())
        sheet.gauge.require_plausible([x for x in numbers if x and abs(x) not in _ERROR_CODES])


def _with_first_endings(lines: list[ResultLine]) -> list[ResultLine]:
    """A sheet may go on saying "removed". The earliest counts."""
    endings = sorted((x for x in lines if "status" in x.result), key=lambda x: -x.result["value"])
    first = {(line.result.get("group"), line.name): id(line) for line in endings}
    kept = set(first.values())
    return [line for line in lines if "status" not in line.result or id(line) in kept]
