"""The columns of a sheet of readings, and those that are left over."""

from curtail.core.campaign.plan import Plan
from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import MOST_READINGS, Row
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.kinds.life.readings.columns import (
    has_digits,
    is_a_time,
    names_electrodes,
)
from curtail.service.intake.kinds.life.readings.gauge import Gauge, electrode_in
from curtail.service.intake.kinds.life.readings.shapes import Shape
from curtail.service.intake.kinds.words import said_in
from curtail.service.intake.mapping import Choices, Mapping, Role, ask, quoted, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.table import SheetTable

_KEPT: tuple[Role, ...] = ("group", "unit", "note", "metadata", "reason", "void", "reference")


class ReadingsLayout(Layout):
    """`slots` are the columns of readings, and `electrodes` those that name a reference."""

    outcomes = frozenset()

    def __init__(self, shape: Shape, table: SheetTable, plan: Plan, mapping: Mapping) -> None:
        assert plan.criterion is not None
        _require_few_readings(table, shape)
        self.gauge, self.slots, self._roles = Gauge(plan.criterion, table), shape.slots, shape.roles
        self.said_unit = None
        """The readings' unit by the mapping, whose `unit` is otherwise the ages'."""
        if mapping.unit and not is_a_time(mapping.unit, plan):
            self.said_unit, mapping = mapping.unit, mapping.model_copy(update={"unit": None})
        self.electrodes: list[int] = []
        self.unit_at: int | None = None
        """The column of the readings' units. Kept from `at`, where it would be the ages' too."""
        super().__init__(table, plan, mapping)
        self.unit_at = self.at.pop("unit", None)

    def free(self) -> list[int]:
        read = {*(slot.at for slot in self.slots), *self.electrodes, self.unit_at}
        return [at for at in super().free() if at not in read]

    def roles(self) -> dict[str, str]:
        header = self.table.header
        found = {header[slot.at]: "reading" for slot in self.slots}
        found |= {header[at]: "electrode" for at in self.electrodes}
        return (
            found
            | ({} if self.unit_at is None else {header[self.unit_at]: "unit"})
            | super().roles()
        )

    def require_groups(self, rows: list[Row]) -> None:
        if not any(slot.group for slot in self.slots):
            super().require_groups(rows)

    def _find_ends(self) -> None:
        """A reading is no interval."""

    def _find_by_shape(self) -> None:
        self.at = {role: at for role, at in self.at.items() if role in (*_KEPT, "status")}
        self.at |= self._roles
        if self.table.format == "fhir" and self.table.find("age"):
            self.at["age"] = self.table.require("age")
        self.electrodes = [at for at in self.free() if names_electrodes(self.table, at)]

    def _find(self, role: Role) -> None:
        if role in _KEPT:
            super()._find(role)

    def _require_results(self) -> None:
        if (at := self.at.get("age")) is not None and self.headings[at].unit is None:
            found = (
                units.within(self.table.header[at], x) for x in (self.plan.unit, "s", "months") if x
            )
            self.headings[at] = Heading(self.headings[at].name, next(filter(None, found), None))
        dated = [slot.at for slot in self.slots if slot.time and slot.time.dated]
        dated += [self.at["date"]] if "date" in self.at and "age" not in self.at else []
        if dated and "start" not in self.at and self.plan.started is None:
            message = "gives dates but no ages; set the plan's started, or add a column of ages"
            raise refuse(message, column=self.table.header[dated[0]])


def _require_few_readings(table: SheetTable, shape: Shape) -> None:
    rows, columns = (
        len(table.rows) + table.unread,
        sum(bool(table.values(x.at)) for x in shape.slots),
    )
    if rows * columns > MOST_READINGS:
        raise TooLargeError(
            f"a file holds at most {MOST_READINGS:,} readings, and this one has {rows:,} rows "
            f"of {columns:,}; split it"
        )


class ReadingsAudit(Audit):
    """No other column can make a reading into something else, so few need a question."""

    def settle(self) -> None:
        layout = self.layout
        assert isinstance(layout, ReadingsLayout)
        if layout.said_unit is None:
            self._require_one_electrode(layout)
        if layout.table.is_a_labs_own:
            self._ask_about_failures(layout)
            self._ask_about_remarks()
            self._name_the_rest()

    def _require_one_electrode(self, layout: ReadingsLayout) -> None:
        titled = electrode_in(" ".join(layout.table.remarks))
        for slot in layout.slots:
            try:
                layout.gauge.require_electrode(slot.electrode or titled)
            except InputError as error:
                raise refuse(str(error), column=layout.table.header[slot.at]) from None

    def _ask_about_failures(self, layout: ReadingsLayout) -> None:
        """A column that only repeats the criterion would make a failure of every false alarm."""
        for column in map(self.column, layout.flags if self._is_open("status") else ()):
            beside = {x[column.at] for _, x in self.rows if has_digits(x[layout.slots[0].at])}
            meanings = {layout.words.meaning(word, column.header) for word in beside - {""}}
            if meanings & {"failed", None}:
                choices: Choices = [
                    ("no, it follows from the readings", {"ignore": [column.header]}),
                    ("yes, such as a crack", {"columns": {"status": column.header}}),
                ]
                question = f"Does {column.header} tell of anything that the readings do not show?"
                raise ask(question, choices, column=column.header)

    def _ask_about_remarks(self) -> None:
        """A reading that the sheet itself calls invalid must not count unasked."""
        for column in (*self.unread(), *self._remarks()):
            if struck := [label for label in column.labels if said_in(label) == "invalid"]:
                words = dict.fromkeys(column.labels, "detected") | dict.fromkeys(struck, "skip")
                passed = {"columns": {"status": column.header, "note": None}, "words": words}
                kept = {"ignore": [column.header], "columns": {"note": None}}
                question = f"{column.header} says {quoted(struck[0])}. Do such readings count?"
                raise ask(question, [("no", passed), ("yes", kept)], column=column.header)
