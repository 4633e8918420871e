"""When each reading of a sheet was taken, as its specimen's age."""

import re
from datetime import UTC, datetime
from fractions import Fraction

from curtail.core.errors import InputError
from curtail.core.kinds.life.schedule import tidy
from curtail.service.intake.kinds.life.readings.layout import ReadingsLayout
from curtail.service.intake.kinds.life.readings.shapes import Slot
from curtail.service.intake.mapping import ask, quoted
from curtail.service.intake.tables import units
from curtail.service.intake.tables.amounts import Amounts
from curtail.service.intake.tables.dates import Dates, has_zone
from curtail.service.intake.tables.rulers import Tick


class Ages:
    """Reads a row's time, or a header's."""

    def __init__(self, layout: ReadingsLayout, amounts: Amounts) -> None:
        self._layout, self._amounts, self._plan = layout, amounts, layout.plan
        self._ticks = [slot.time for slot in layout.slots if slot.time]
        dated = [at for role, at in layout.at.items() if role in ("date", "start")]
        cells = [tick.text for tick in self._ticks if tick.dated]
        cells += (cell for at in dated for cell in layout.table.values(at))
        self._dates = Dates(cells, layout.mapping.dates)

    def of(self, cells: list[str], slot: Slot) -> tuple[float, bool]:
        """The time of a reading, and whether it is the campaign's and not the specimen's own."""
        at = self._layout.at
        if slot.time and not slot.time.dated:
            return self._of_a_header(slot.time), False
        if "age" in at and (cells[at["age"]] or "date" not in at):
            amount = self._amounts.read(cells, "age")
            if amount is None or amount.side or amount.rest:
                cell = cells[at["age"]]
                raise InputError(
                    f"{quoted(cell)} is not an age" if cell else "is empty; fill it in"
                )
            return amount.number, slot.specimen is not None
        date = slot.time.text if slot.time else cells[at["date"]]
        if not date:
            raise InputError("is empty; say when the reading was taken")
        clock = cells[at["time_of_day"]] if "time_of_day" in at else ""
        return self._since_the_start(cells, date, clock), "start" not in at

    def _since_the_start(self, cells: list[str], date: str, clock: str) -> float:
        plan, at = self._plan, self._layout.at
        if (by := units.factor("s", plan.unit or "days")) is None:
            raise InputError(f"dates cannot give an age in {plan.unit}; add a column of ages")
        if "start" in at:
            if not cells[at["start"]]:
                raise InputError("has a date, but the row has no start date")
            start = self._dates.read(cells[at["start"]])
        elif plan.started is None:
            raise InputError("gives a date but no age; set the plan's started")
        else:
            start = _on_the_files_clock(plan.started, has_zone(f"{date} {clock}".strip()))
        moment = self._dates.read(date, clock)
        if ":" not in date + clock and not re.fullmatch(r"\d+[.,]\d+", date):
            start = datetime.combine(start.date(), moment.timetz())  # whole days
        return float(tidy(units.converted((moment - start).total_seconds(), by)))

    def _of_a_header(self, tick: Tick) -> float:
        layout, wanted = self._layout, self._plan.unit
        above = " ".join(layout.table.titles[-1]) if layout.table.titles else ""
        beside = {each.unit for each in self._ticks if each.unit}
        shared = beside.pop() if len(beside) == 1 else units.within(above, wanted or "s")
        unit = layout.mapping.unit or tick.unit or shared
        amount = self._amounts.numbers.read(tick.text)
        assert amount is not None
        if amount.number == 0:
            return 0.0
        by: Fraction | None = Fraction(1)
        if unit and (first := wanted or next((x.unit for x in self._ticks if x.unit), None)):
            by = units.factor(unit, first)
        if by is None:
            raise InputError(f"{unit} cannot be converted for certain to the plan's {wanted}")
        if unit is None and wanted and self._only_count():
            choices = [(each, {"unit": each}) for each in (wanted, *units.other_times(wanted))]
            question = "The headers may only number the rounds. If they are ages, in which unit?"
            raise ask(question, choices)
        return units.converted(amount.number, by)

    def _only_count(self) -> bool:
        places = [tick.place for tick in self._ticks]
        return places == list(range(1, len(places) + 1))


def _on_the_files_clock(started: datetime, zoned: bool) -> datetime:
    """A date with no zone is by the lab's clock, as the plan's start is."""
    return started.astimezone(UTC) if zoned and started.tzinfo else started.replace(tzinfo=UTC)
