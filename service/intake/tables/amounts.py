"""The numbers of a row, in the plan's unit: as they are written, or as the time between dates."""

from collections.abc import Iterator
from datetime import UTC
from fractions import Fraction

from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.mapping import AmbiguityError, Choices, Role, ask, quoted
from curtail.service.intake.tables import units
from curtail.service.intake.tables.dates import Dates
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import CLOCK, Amount, Numbers, count_in


class Amounts:
    """Reads the numeric cells of the rows that one campaign takes from a table."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self._layout, self._rows = layout, rows
        table, mapping = layout.table, layout.mapping
        numeric = self._cells("value", "after", "suspended", "level", "limit", "count")
        dated = self._cells("date", "start", "end", "until", "removed", "after")
        own = layout.headings[layout.at["value"]].unit if "value" in layout.at else None
        whole = units.factor(mapping.unit or own or layout.plan.unit or "", "cycles") == 1
        new = Numbers(numeric, mapping.decimal, table.separator, whole), Dates(dated, mapping.dates)
        # Each of them surveys the whole table, which is enough once for all its campaigns.
        self.numbers, self.dates = table.readers.setdefault((*layout.at.items(), whole), new)
        self._unit = layout.plan.unit  # where the plan has none, the file's first stands in

    def read(
        self, cells: list[str], role: Role, column: int | None = None, unit_at: int | None = None
    ) -> Amount | None:
        """The amount in a role's cell; `None` if the cell is empty or holds a word.

        `column` stands in for the role's own, as where a file has two kinds of limit, and
        `unit_at` for the column of the limit's unit.
        """
        column = self._layout.at.get(role) if column is None else column
        if column is None or not cells[column]:
            return None
        if (amount := self.numbers.read(cells[column])) is None:
            return None
        unit, source = self._unit_of(cells, role, column, unit_at)
        if amount.rest == CLOCK:
            amount = amount._replace(rest=self._unit_of_a_clock(cells[column], unit))
        elif amount.rest in ("k", "M") and units.factor(unit or self._unit or "", "cycles") == 1:
            amount = amount._replace(rest=f"{amount.rest}cycles")
        if amount.rest:
            foreign = units.is_known(amount.rest) and not self._layout.words.meaning(amount.rest)
            if not (foreign or units.factor(amount.rest, self._unit or unit or "")):
                return amount  # the rest may be a qualifier, as in "0.7 U"
            unit, source = amount.rest, None
        if unit is None or (unit == self._unit and not amount.rest):
            return amount
        return Amount(units.converted(amount.number, self._factor(unit, source)), amount.side)

    def plain(self, cells: list[str]) -> float | None:
        """The value, if it is a bare number in the plan's unit. This is the quick way."""
        at = self._layout.at["value"]
        if self.numbers.is_plain(cells[at]) and self._unit_of(cells, "value", at)[0] in (
            None,
            self._unit,
        ):
            return float(cells[at])
        return None

    def qualified(self, cells: list[str], amount: Amount) -> Amount:
        """An amount that `read` left with a qualifier after it, in the plan's unit."""
        unit, source = self._unit_of(cells, "value", self._layout.at["value"])
        own, _, _ = amount.rest.partition(" ")
        if own != amount.rest and units.is_known(own):
            unit, source = own, None  # as in "1000 h runout"
        by = Fraction(1) if unit is None else self._factor(unit, source)
        return Amount(units.converted(amount.number, by), amount.side)

    def age(self, cells: list[str], role: Role) -> Amount | None:
        """The time from the specimen's start to the date in a role's cell."""
        at, plan = self._layout.at, self._layout.plan
        if role not in at or not cells[at[role]]:
            return None
        by = units.factor("s", plan.unit or "days")
        if by is None:
            raise InputError(f"dates cannot give an age in {plan.unit}; add a column of ages")
        moment, joined = self.dates.read(cells[at[role]]), 0.0
        if "start" in at:
            if not cells[at["start"]]:
                raise InputError("has a date, but the row has no start date")
            start = self.dates.read(cells[at["start"]])
        else:
            assert plan.started is not None
            start = plan.started.replace(tzinfo=UTC)  # the file's dates are by the lab's clock too
            joined = self._layout.start_of(cells)
        age = units.converted((moment - start).total_seconds(), by) - joined
        if age < 0:
            raise InputError(f"{moment:%d %B %Y} is before the start, {start:%d %B %Y}")
        return Amount(age)

    def whole(self, cell: str) -> int:
        """A count, or a number in a sequence."""
        if cell.isascii() and cell.isdigit() and len(cell) < 20:
            return int(cell)
        if (count := count_in(cell)) is not None:
            return count
        amount = self.numbers.read(cell)
        if amount is None or amount[1:] != ("", "") or amount.number % 1 or amount.number < 0:
            raise InputError(f"{quoted(cell)} is not a whole number")
        return int(amount.number)

    def _cells(self, *roles: Role) -> Iterator[str]:
        for role in self._layout.at.keys() & roles:
            yield from self._layout.table.values(self._layout.at[role])

    def _unit_of_a_clock(self, cell: str, unit: str | None) -> str:
        """Whether 36:30 is hours and minutes, or minutes and seconds."""
        seconds = units.factor(unit or self._unit or "", "s")
        if seconds is None:
            raise InputError(f"{quoted(cell)} is a time, but the plan's unit is not one of time")
        if seconds < 3600 and unit is None:
            choices = [
                ("minutes and seconds", {"unit": "min"}),
                ("hours and minutes", {"unit": "h"}),
            ]
            raise ask(f"What are the two parts of {quoted(cell)}?", choices)
        return "h" if seconds >= 3600 else "min"

    def _unit_of(
        self, cells: list[str], role: Role, place: int, own: int | None = None
    ) -> tuple[str | None, int | None]:
        """A cell's unit, and the column of units that gave it."""
        layout, at = self._layout, self._layout.at
        if role == "reading":  # among other results it is as the API has it
            return None, None
        if own is None and role == "limit":
            own = at.get("limit_unit")
        for column in (own, at.get("unit")):
            if column is not None and cells[column]:
                return cells[column], column
        main = at.get("value", at.get("level", place))
        heading = layout.headings[place].unit
        if role == "limit" and heading:
            return heading, None
        return layout.mapping.unit or heading or layout.headings[main].unit, None

    def _factor(self, unit: str, source: int | None) -> Fraction:
        self._unit = self._unit or unit
        by = units.factor(unit, self._unit)
        if by is None or (by != 1 and self._layout.plan.unit is None):
            raise self._doubt(unit, source)
        return by

    def _doubt(self, unit: str, source: int | None) -> AmbiguityError | InputError:
        layout, wanted = self._layout, self._unit
        if layout.plan.unit is None:
            problem = (
                f"The file mixes the units {wanted!r} and {quoted(unit)}, and the plan has none"
            )
        else:
            problem = f"{quoted(unit)} cannot be converted for certain to the plan's {wanted!r}"
        choices: Choices = []
        if source is not None:
            header = layout.table.header[source]
            found = dict.fromkeys(cells[source] for _, cells in self._rows)
            usable = [
                each for each in found if layout.plan.unit is None or units.factor(each, wanted)
            ]
            choices = [(f"only the rows in {each}", {"where": {header: each}}) for each in usable]
            if len(found) == 1:
                choices = [(f"{unit} is the same as {wanted}", {"ignore": [header]})]
                choices += self._as_a_time(unit, {"ignore": [header]})
        elif layout.plan.unit and layout.mapping.unit is None:
            choices = [(f"the values are in {wanted} already", {"unit": wanted})]
            choices += self._as_a_time(unit, {})
        if choices and not (
            len(choices) == 1 and "where" not in choices[0][1] and self._differ(unit)
        ):
            return ask(f"{problem}. What is to be read?", choices)
        return InputError(f"{problem}; give the values in {wanted}")

    def _as_a_time(self, unit: str, also: dict[str, list[str]]) -> Choices:
        """The other units of time that an unknown word may stand for."""
        times = () if units.is_known(unit) else units.other_times(self._unit)
        return [(f"{unit} means {each}", {"unit": each, **also}) for each in times]

    def _differ(self, unit: str) -> bool:
        """Whether this unit is surely not another name for the plan's."""
        return units.is_known(unit) and units.is_known(self._unit or "")
