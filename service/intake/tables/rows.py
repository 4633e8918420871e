"""From a row of cells to the results that it reports."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

from curtail.core.errors import InputError
from curtail.service.intake.formats import text
from curtail.service.intake.formats.cells import FORMULA_SIGNS, Row
from curtail.service.intake.kinds.headings import FLAGS
from curtail.service.intake.kinds.words import CENSORS, NO, YES, key, said_in
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Meaning,
    Role,
    ask,
    quoted,
    refuse,
)
from curtail.service.intake.reading import Given, Reading
from curtail.service.intake.tables import splits, units
from curtail.service.intake.tables.amounts import Amounts
from curtail.service.intake.tables.dates import looks_converted, sequence_of
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import OPEN_ENDS, Amount, ends_of, without_remark

T = TypeVar("T")

TEXTS: tuple[Role, ...] = ("specimen", "mode", "note", "reason")
_NO_WORDS = ("nan", "inf", "k", "m", "e", "x", "true", "false")
_FLOATED = re.compile(r"[0-9]+[.,]0")  # what a program that took names for numbers makes of 7
_SPAN = re.compile(r"(\D{0,20})(\d{1,6}) ?(?:-|–|\.\.\.?|to|bis) ?\1?(\d{1,6})")
_THE_REST = re.compile(r"(?i)(the |all )?(remaining|other|others|rest|übrige\w*|restliche\w*)\b")
_SURE_NAME = re.compile(r"[A-Za-z]{1,2}[-_]?[0-9]+")  # as most are; nothing else looks like them
_LETTERED = re.compile(r"^[A-Za-z#]+[-_ #]*(?=[0-9]+$)")


class NoResult(Exception):  # noqa: N818
    """A row that rightly reports nothing. The message says why."""


class RowReader:
    """Reads the rows that one campaign takes from a table."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self._layout, self._at, self._header = layout, layout.at, layout.table.header
        self._words = layout.words
        self._verbatim = layout.table.format == "curtail"
        self._guards = bool(layout.table.separator) or not self._verbatim  # a workbook needs none
        self._amounts = Amounts(layout, rows)
        self._texts = [(role, layout.at[role]) for role in TEXTS if role in layout.at]
        names = layout.table.values(layout.at["specimen"]) if "specimen" in layout.at else ()
        self._floated = all(map(_FLOATED.fullmatch, names))
        self._unmarked = {at: self._when_empty(at) for at in layout.flags}
        self._one_ended = "value" in layout.at and "after" not in layout.at
        self._sequence_at = lru_cache(maxsize=1024)(self._place_in_time)
        self._values_by_word = cache(self._sorted_by_word)

    def results(self, cells: list[str]) -> list[Given]:
        """What a row reports: one result, or two for a tally of responses."""
        result = self._labels(cells)
        said = self._said(cells)
        if "skip" in said:
            raise NoResult("it has no result yet")
        if "void" in self._at and key(cells[self._at["void"]]) in YES:
            result["void"] = True
        return self._reported(cells, said, result)

    def finish(self, rows: list[Row], reading: Reading) -> None:
        """Put the results in the order of testing, if the file gives it for them all."""
        reading.put_in_order()

    def _reported(self, cells: list[str], said: set[Meaning], result: Given) -> list[Given]:
        return [result | self._measured(cells, said, result)]

    def _in(self, role: Role, read: Callable[..., T], *given: Any) -> T:
        """Call `read`, and give whatever it refuses this role's column."""
        try:
            return read(*given)
        except AmbiguityError as error:
            placed = {"column": self._layout.name(role)}
            raise AmbiguityError.of(
                [q.model_copy(update=placed) for q in error.questions]
            ) from None
        except InputError as error:
            raise self._fault(role, error.faults[0].message) from None

    def _fault(self, role: Role, message: str) -> InputError:
        return refuse(message, column=self._layout.name(role))

    def _cell(self, cells: list[str], role: Role) -> str:
        return cells[self._at[role]] if role in self._at else ""

    def _labels(self, cells: list[str]) -> Given:
        result: Given = {}
        for role, at in self._texts:
            if cell := cells[at]:
                guarded = cell[0] == "'" and self._guards and cell[1:].startswith(FORMULA_SIGNS)
                cell = str(cell[1:] if guarded else cell)
                result[role] = cell if self._verbatim else unicodedata.normalize("NFC", cell)
        if "specimen" in result and not (
            self._verbatim or _SURE_NAME.fullmatch(result["specimen"])
        ):
            result["specimen"] = self._in("specimen", self._name, result["specimen"])
        if group := self._layout.groups.of(cells):
            result["group"] = group
        roles = self._at
        if "metadata" in roles and (cell := cells[roles["metadata"]]):
            result["metadata"] = self._in("metadata", text.parsed, cell)
        if "count" in roles and (cell := cells[roles["count"]]):
            result["count"] = self._in("count", self._amounts.whole, cell)
            if result["count"] == 0:
                raise NoResult("its count is 0")
        if "sequence" in roles and (cell := cells[roles["sequence"]]):
            number = cell if cell.isdigit() else _LETTERED.sub("", cell)
            result["sequence"] = self._in("sequence", self._amounts.whole, number)
        elif "date" in roles and (cell := cells[roles["date"]]):
            result["sequence"] = self._sequence_at(cell, self._cell(cells, "time_of_day"))
        return result

    def _place_in_time(self, day: str, clock: str) -> int:
        return sequence_of(self._in("date", self._amounts.dates.read, day, clock))

    def _name(self, name: str) -> str:
        layout = self._layout
        if looks_converted(name) and not (layout.mapping.names or name in layout.groups.listed):
            raise ask(
                f"A spreadsheet seems to have turned a name into the date or number "
                f"{quoted(name)}. If so, format the column as text and type the names again. "
                "Is this the real name?",
                [("yes", {"names": "as-written"})],
            )
        if not (name.isalnum() or layout.mapping.names or name in layout.groups.listed):
            self._require_one_specimen(name)
        return name[:-2] if self._floated and name not in layout.groups.listed else name

    def _require_one_specimen(self, name: str) -> None:
        """A name such as "A5-A20" after A4, or "the other 16", stands for several."""
        span, names = _SPAN.fullmatch(name), self._layout.table.values(self._at["specimen"])
        follows = span and f"{span[1]}{int(span[2]) - 1:0{len(span[2])}}" in names
        if "count" not in self._at and (follows or _THE_REST.match(name)):
            question = (
                f"{quoted(name)} seems to stand for several specimens. If so, give each a row, or "
                "leave the name empty and add a column count. Is it one specimen's name?"
            )
            raise ask(question, [("yes", {"names": "as-written"})])

    def _said(self, cells: list[str]) -> set[Meaning]:
        """What the row's flags say, apart from those that let it stand."""
        said: set[Meaning] = set()
        for at, unmarked in self._unmarked.items():
            if cells[at]:
                said.update(self._meanings(cells[at], at))
            elif unmarked is not None and self._cell(cells, "value")[:1] not in ("", ">"):
                said.update(self._meanings(unmarked, at))
        return said - {"detected"}

    def _meanings(self, word: str, at: int) -> list[Meaning]:
        header = self._header[at]
        parts = [word] if self._words.meaning(word, header) else re.split(r"[;,]", word)
        meanings = [self._words.meaning(part.strip(), header) for part in parts]
        if None in meanings:
            unknown = parts[meanings.index(None)].strip()
            raise self._words.question(unknown, header, values=self._values_by_word(at))
        return [meaning for meaning in meanings if meaning]

    def _sorted_by_word(self, at: int) -> splits.Labelled:
        layout = self._layout
        main = self._at.get("value", self._at.get("level"))
        if main is None or len(layout.table.values(at)) > 2:
            return {}
        return splits.by_label(layout.column(at).cells, layout.column(main).sizes)

    def _when_empty(self, at: int) -> str | None:
        """The word that an empty flag stands for; `None` where it says nothing."""
        values = self._layout.table.values(at)
        if self._words.meaning("") is not None:
            return ""
        if self._layout.headings[at].name in FLAGS and set(map(key, values)) <= YES | NO | {"x"}:
            return ("" if set(map(key, values)) & NO else "no") if values else None
        # Where only the failures are marked, an unmarked row is likelier a survivor.
        marked = {self._words.meaning(word, self._header[at]) for word in values}
        return "" if "failed" in marked and not marked & {*CENSORS, "check"} else None

    def _exact(self, cells: list[str], role: Role) -> float:
        amount = self._in(role, self._amounts.read, cells, role)
        if amount is None or amount.rest or (amount.side and role != "limit"):
            raise self._not_a_number(cells, role)
        return amount.number

    def _not_a_number(self, cells: list[str], role: Role) -> InputError:
        if cell := self._cell(cells, role):
            limit = ", or a limit such as <0.7 or >120" * (role == "value")
            return self._fault(role, f"{quoted(cell)} is not a number; write one{limit}")
        return self._fault(role, "is empty; fill it in")

    def _blank(self, role: Role, others: Choices | None = None) -> Exception:
        if self._layout.mapping.blanks == "skip":
            return NoResult(f"it has no {role}")
        choices = [("no result yet; pass such rows over", {"blanks": "skip"}), *(others or ())]
        question = (
            "The cell is empty, or holds a formula's error. Fill it in, or say what it means."
        )
        return ask(question, choices, column=self._layout.name(role))

    def _measured(self, cells: list[str], said: set[Meaning], result: Given) -> Given:
        """The value of a life result or a measurement, with its status."""
        if "invalid" in said or "void" in result:
            return self._struck(cells, said)
        if self._one_ended and not said and (number := self._amounts.plain(cells)) is not None:
            return self._stated(Amount(number), said, result)
        amount, after = self._value(cells, said)
        if "invalid" in said:
            return {"status": "invalid"}
        if amount is None:
            amount, after = self._from_a_limit(cells, said, after), None
        else:
            amount = self._flagged(cells, said, amount)
        side = self._side(amount, said)
        if after is not None and after <= amount.number and (side == ">" or after == amount.number):
            after = None  # an exact value, or a survivor's earlier inspection
        found: Given = {} if after is None else {"after": after}
        return found | self._stated(Amount(amount.number, side), said, result)

    def _flagged(self, cells: list[str], said: set[Meaning], amount: Amount) -> Amount:
        """The number to take, given the row's flags."""
        return amount

    def _stated(self, amount: Amount, said: set[Meaning], result: Given) -> Given:
        """The value, and any status, as a result has them."""
        return {"value": f"{amount.side}{amount.number!r}" if amount.side else amount.number}

    def _struck(self, cells: list[str], said: set[Meaning]) -> Given:
        """A no-test or a void, with whatever value it has that can be read."""
        struck: Given = {"status": "invalid"} if "invalid" in said else {}
        if "intact" in said or "check" in said:
            struck.setdefault("status", "intact")
        try:
            amount, after = self._value(cells, set())
        except (InputError, NoResult):
            return struck
        if amount is not None:
            struck["value"] = f"{amount.side}{amount.number!r}" if amount.side else amount.number
        return struck if after is None else struck | {"after": after}

    def _value(self, cells: list[str], said: set[Meaning]) -> tuple[Amount | None, float | None]:
        """The value and the `after`. A word in the value's cell is added to what is `said`."""
        after, cell = None, cells[self._at["value"]]
        if "after" in self._at:
            lower = cells[self._at["after"]].lower()
            if lower not in OPEN_ENDS:
                after = self._exact(cells, "after")
                if cell.lower() in OPEN_ENDS:
                    return None, after
            elif (self._layout.two_ended or lower == "*") and cell.lower() not in OPEN_ENDS:
                return Amount(self._exact(cells, "value"), "<"), None
        amount = self._in("value", self._amounts.read, cells, "value")
        if amount is None and self._layout.takes_ranges and (ends := ends_of(cell)):
            at = self._at["value"]
            after, end = (self._exact([*cells[:at], x, *cells[at + 1 :]], "value") for x in ends)
            return Amount(end), after
        if cell and (amount is None or amount.rest):
            amount = self._remarked(cells, said, amount)
        return amount, after

    def _remarked(
        self, cells: list[str], said: set[Meaning], amount: Amount | None
    ) -> Amount | None:
        """The value in a cell that holds a word, such as "0.7 U", "ND (0.5)" or "runout"."""
        at = self._at["value"]
        number, word = without_remark(cells[at])
        if word:
            bare = [*cells[:at], number, *cells[at + 1 :]]
            amount = self._in("value", self._amounts.read, bare, "value")
            if amount is None or amount.rest:
                raise self._not_a_number(cells, "value")
        elif amount is None:
            word = cells[at]
        else:
            unit, _, rest = amount.rest.partition(" ")
            word = rest if rest and units.is_known(unit) else amount.rest
            amount = self._in("value", self._amounts.qualified, cells, amount)
        # A word beside a sign, as in "<0.5 (LOQ)", may only name the limit.
        meaning = self._words.meaning(word) or (
            self._words.meaning(amount.side + word) if amount and amount.side else None
        )
        if meaning is None and amount and said_in(word) in ("intact", "below"):
            meaning = said_in(word)
        if meaning == "skip":
            raise NoResult("it has no result yet")
        if meaning is None and _is_a_word(word):
            raise self._words.question(word, self._header[at], marked=True)
        if meaning is None or (amount is None and meaning in ("detected", "failed")):
            raise self._not_a_number(cells, "value")
        said.update({meaning} - {"detected"})
        return amount

    def _from_a_limit(self, cells: list[str], said: set[Meaning], after: float | None) -> Amount:
        """The limit that a row with no value lies beyond."""
        if after is not None and not said & {"failed", "below"}:
            return Amount(after, ">")
        self._without_a_value(cells, said)
        if said & {"below", "above"}:
            if (limit := self._limit(cells)) is None:
                raise self._no_limit()
            return Amount(limit)
        if said:
            raise self._not_a_number(cells, "value")
        raise self._blank("value", self._ways_to_a_limit(cells))

    def _ways_to_a_limit(self, cells: list[str]) -> Choices:
        """The answers that take a row with no value for a non-detect."""
        if "limit" in self._at:
            return [("a non-detect", {"blanks": "below"})]
        return []

    def _without_a_value(self, cells: list[str], said: set[Meaning]) -> None:
        """Add what an empty value means to what is `said`, or refuse it."""
        if not said and self._layout.mapping.blanks == "below":
            said.add("below")

    def _limit(self, cells: list[str]) -> float | None:
        if "limit" in self._layout.undecided:
            raise self._layout.undecided["limit"]
        return self._exact(cells, "limit") if self._cell(cells, "limit") else None

    def _no_limit(self) -> InputError:
        layout = self._layout
        numeric = [at for at in layout.free() if layout.column(at).is_numeric]
        if numeric and "limit" not in self._at and layout.table.is_a_labs_own:
            choices = [
                (self._header[at], {"columns": {"limit": self._header[at]}}) for at in numeric
            ]
            question = "A non-detect needs its limit; write it like <0.7. Or which column holds it?"
            return ask(question, choices, column=layout.name("value"))
        return self._fault(
            "value",
            "a non-detect needs its limit; write it like <0.7, or add a column detection limit",
        )

    def _side(self, amount: Amount, said: set[Meaning]) -> str:
        if not said:
            return amount.side
        sides = {"<" if meaning == "below" else ">" for meaning in said & CENSORS}
        sides |= {amount.side} - {""}
        if len(sides) > 1 or ("failed" in said and ">" in sides):
            claims = sorted({*said, f"{amount.side}{amount.number:g}"})
            raise self._fault("value", f"the row contradicts itself: {', '.join(claims)}")
        return "".join(sides)


def _is_a_word(text: str) -> bool:
    """Whether this could be a lab's flag, and not a slip, a formula's error or a multiplier."""
    if any(map(str.isdigit, text)) or (text.startswith("#") and len(text) > 1):
        return False
    return not units.is_known(text) and key(text) not in _NO_WORDS
