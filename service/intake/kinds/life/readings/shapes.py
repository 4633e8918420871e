"""Whether a table holds readings, and where they stand in it.

A long sheet has a row for each reading. A wide one has a column for each time, and a logger's has
a column for each specimen. Each column of readings is a `Slot`.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from curtail.service.intake.formats.cells import folded, squeezed
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import (
    is_known,
    names,
    names_a_row,
)
from curtail.service.intake.kinds.life.readings.columns import (
    AMBIENT,
    GAUGED,
    SPECIMENS,
    TIME_ROLES,
    Columns,
    has_digits,
    is_a_time,
)
from curtail.service.intake.mapping import Choices, Role, ask, quoted, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.dates import SERIAL_DATES
from curtail.service.intake.tables.groups import GroupNames
from curtail.service.intake.tables.numbers import roughly
from curtail.service.intake.tables.rulers import Tick, ruler
from curtail.service.intake.tables.table import SheetTable

_PLAIN = names("value, result, wert")
_INITIAL = names("initial, start, baseline, as received, initial reading")


class Slot(NamedTuple):
    """A column of readings, with what its header says of them."""

    at: int
    unit: str | None = None
    electrode: str | None = None
    specimen: str | None = None
    time: Tick | None = None
    group: str | None = None


@dataclass
class Shape:
    """Where a table's readings stand. `roles` has the columns that say whose they are, and when."""

    slots: list[Slot]
    roles: dict[Role, int] = field(default_factory=dict)


class Survey(Columns):
    """Tries each shape on a table."""

    def shape(self) -> Shape | None:
        """Where the readings stand; `None` for a table of failures and other plain results."""
        table = self._table
        if self._mapping.layout == "results" or has_every_field(table):
            return None
        if not table.is_a_labs_own:
            return self._of_a_lims() if table.origins else None
        if not self._said and self._named.keys() & {"value", "end", "upper", "after"}:
            return None
        if "reading" not in self._named and (wide := self._by_time()):
            return wide
        if not self._said and any(map(self._tells_of_an_end, self._free)):
            return None
        if (found := self._long() or self._by_specimen()) is None:
            self._refuse_undated()
        return found

    def _slot(self, at: int) -> Slot:
        _, unit, electrode = self._labels[at]
        timed = unit and is_a_time(unit, self._plan) and not self._gauge.suits(unit)
        return Slot(at, None if timed else unit, electrode)

    def _long(self) -> Shape | None:
        if not self._is_timed or (self._specimen is None and "reading" not in self._named):
            return None
        measured = [at for at in self._measured if not AMBIENT.search(self._phrase(at))]
        gauged = [at for at in measured if self._gauge.suits(self._labels[at].unit)]
        hinted = [at for at in measured if GAUGED.search(self._phrase(at))]
        unmarked = not self._is_marked
        others = [at for at in measured if not hints.INCIDENTAL.search(self._phrase(at))]
        ranks = [
            [at for at in gauged if at in hinted],
            gauged,
            hinted,
            [
                at
                for at in others
                if self._name(at) in _PLAIN and (unmarked or "age" in self._times)
            ],
            others if self._said or (unmarked and self._has_repeats()) else [],
        ]
        if (at := self._one("reading", ranks)) is None:
            if others and unmarked:
                raise self._readings_or_failures(others)
            return None
        if self._specimen is None:
            raise self._whose()
        return Shape([self._slot(at)], {"specimen": self._specimen, "reading": at, **self._times})

    def _readings_or_failures(self, columns: list[int]) -> Exception:
        headers = [self._table.header[at] for at in columns]
        choices: Choices = [(f"readings of {x}", {"columns": {"reading": x}}) for x in headers]
        choices.append(("failures, each at its age", {"layout": "results"}))
        return ask("The plan takes readings. What do these rows hold?", choices, column=headers[0])

    def _has_repeats(self) -> bool:
        assert self._specimen is not None
        named = [cells[self._specimen] for _, cells in self._rows if cells[self._specimen]]
        return len(set(named)) < len(named)

    def _whose(self) -> Exception:
        others = [self._table.header[at] for at in self._free if at not in self._times.values()]
        if not others:
            return refuse("holds readings, but not whose they are; add a column specimen")
        choices: Choices = [(name, {"columns": {"specimen": name}}) for name in others]
        return ask("Which column holds the specimen?", choices)

    def _by_time(self) -> Shape | None:
        ticks = {at: tick for at in self._free if (tick := self._tick(at))}
        if not ticks or self._is_a_loggers(ticks):
            return None
        cells = {cell for at in ticks for cell in self._sample(at)}
        numbers = {roughly(cell) for cell in cells} - {None}
        worded = cells and not any(map(has_digits, cells))
        if not self._said and (worded or (len(ticks) == 1 and self._specimen is None)):
            return None
        if not self._said and numbers and numbers <= {0, 1}:
            choices: Choices = [
                ("readings", {"layout": "readings"}),
                ("marks that say whether the specimen had failed", {"layout": "results"}),
            ]
            raise ask("The sheet holds only 0 and 1. What are they?", choices)
        others = [at for at in self._free if at not in ticks]
        specimen = self._specimen if self._specimen not in (None, *ticks) else None
        specimen = next(iter(others), None) if specimen is None else specimen
        if specimen is None:
            raise self._whose()
        starts = [
            at for at in others if hints.START.search(self._phrase(at)) and self._is_dated(at)
        ]
        for at in others:
            if squeezed(self._labels[at].name) in _INITIAL and self._is_numeric(at):
                ticks[at] = Tick(0, "0")
            elif (
                at != specimen
                and at > min(ticks)
                and self._is_numeric(at)
                and not self._is_aside(at)
            ):
                self._doubt(at, "is no age or date. If it holds readings, head it with one")
        roles: dict[Role, int] = {"specimen": specimen}
        if starts or "start" in self._named:
            roles["start"] = self._named["start"] if "start" in self._named else starts[0]
        return Shape([self._slot(at)._replace(time=ticks[at]) for at in sorted(ticks)], roles)

    def _tick(self, at: int) -> Tick | None:
        """The age or the date that a header is."""
        label, header = self._labels[at], self._table.header[at]
        name = label.name if self._gauge.suits(label.unit) or label.electrode else header
        tick = None if at in self._table.unnamed else ruler([name]).get(0)
        if tick and name.isdigit() and int(name) in SERIAL_DATES and self._counts_days:
            return tick._replace(dated=True)
        if tick is None or tick.dated or name.lstrip("tT= ") == tick.text:
            return tick
        kinds = (self._plan.unit or "?", "s", "cycles", "months")
        timed = tick.unit and any(units.factor(tick.unit, kind) for kind in kinds)
        named = self._specimen is None and re.fullmatch(r"[A-Z]-?\d+|\d+[A-Z]", name)
        return tick if timed and not named else None

    @property
    def _counts_days(self) -> bool:
        return (units.factor(self._plan.unit or "days", "days") or 0) >= 1

    def _is_a_loggers(self, ticks: dict[int, Tick]) -> bool:
        """Whether headers such as 1, 2 and 3 are specimens, beside a column of times."""
        others = [at for at in self._free if at not in ticks]
        if any(tick.dated for tick in ticks.values()):
            return False
        if any(self._is_an_age(at) for at in others) or self._named.keys() & {"age", "date"}:
            return True
        named = any(names_a_row(self._table.header[at]) for at in others)
        return not named and any(self._is_dated(at) for at in others[:2])

    def _by_specimen(self) -> Shape | None:
        if not self._is_timed or self._specimen is not None:
            return None
        slots = [self._slot(at)._replace(specimen=self._labels[at].name) for at in self._measured]
        slots = [self._in_its_group(slot) for slot in slots if self._may_be_a_specimen(slot)]
        if len(slots) == 1 and GAUGED.search(self._phrase(slots[0].at)):
            raise self._whose()
        if not slots or not (self._said or len(slots) > 1 or has_digits(slots[0].specimen or "")):
            return None
        forms = Counter(_form(slot.specimen or "") for slot in slots)
        for slot in slots:
            name = slot.specimen or ""
            odd = forms[_form(name)] == 1 < max(forms.values())
            if odd and not (self._mapping.names or self._is_listed(name)):
                self._doubt(slot.at, "is not named like the specimens", may_be_one=True)
        for (_, twice), count in Counter((slot.group, slot.specimen) for slot in slots).items():
            if count > 1:
                raise refuse("stands twice in the header; give each its own name", column=twice)
        return Shape(slots, dict(self._times))

    def _in_its_group(self, slot: Slot) -> Slot:
        """By a title above the header, by the plan's lists, or by a header such as "plain 3"."""
        plan, name = self._plan, slot.specimen or ""
        if not plan.groups or self._mapping.group or "group" in self._named:
            return slot
        groups, titles = GroupNames(plan, self._mapping), self._table.titles
        above = [cell for cell in titles[-1][: slot.at + 1] if cell] if titles else []
        if above and (group := groups.of(above[-1])):
            return slot._replace(group=group)
        if len(listing := [each for each, part in plan.parts.items() if name in part.starts]) == 1:
            return slot._replace(group=listing[0])
        found = groups.within(name)
        return slot._replace(group=found[0], specimen=found[1]) if found and found[1] else slot

    def _may_be_a_specimen(self, slot: Slot) -> bool:
        header, name = self._table.header[slot.at], slot.specimen or ""
        if self._is_listed(name):
            return True
        if not name or slot.at in self._table.unnamed or folded(name) in ("no", "nr", "#", "row"):
            return False
        if SPECIMENS.search(self._phrase(slot.at)) and not AMBIENT.search(self._phrase(slot.at)):
            return self._gauge.suits(slot.unit) or not self._gauge.knows(slot.unit or "?")
        return not self._is_aside(slot.at) and not (len(name) > 1 and is_known(header))

    def _doubt(self, at: int, cause: str, may_be_one: bool = False) -> None:
        header = self._table.header[at]
        choices: Choices = [("pass the column over", {"ignore": [header]})]
        choices += [("it is a specimen", {"names": "as-written"})] * may_be_one
        raise ask(f"{quoted(header)} {cause}. What is to be done?", choices, column=header)

    def _refuse_undated(self) -> None:
        """One round with no time must not pass for the ages at which its specimens failed."""
        if self._is_timed and not self._said:
            if "date" in self._times and not self._is_marked:
                question = "The plan takes readings, but these rows have none. Is each a failure?"
                raise ask(question, [("yes, on that date", {"layout": "results"})])
            return
        for at in (*self._measured, *filter(None, [self._named.get("reading")])):
            header = self._table.header[at]
            gauged = self._gauge.suits(self._labels[at].unit) or GAUGED.search(self._phrase(at))
            if self._said or gauged:
                message = "holds readings, but not when they were taken; add a column of ages"
                raise refuse(f"{message} or dates", column=header)
            if (self._name(at) in _PLAIN or len(self._measured) > 1) and not self._is_marked:
                question = (
                    "The plan takes readings, but these numbers have no age or date beside them. "
                    "If they are readings, add that column. Are they ages at failure?"
                )
                raise ask(question, [("yes", {"layout": "results"})], column=header)

    def _of_a_lims(self) -> Shape | None:
        """A LIMS's value is a reading unless it is a time. Its date says when it was taken."""
        table = self._table
        if not self._said and self._named.keys() & {"value", "after"}:
            return None
        value, unit = table.require("value"), table.require("unit")
        given = {cells[unit] for _, cells in self._rows if has_digits(cells[value])}
        timed = given and all(is_a_time(each, self._plan) for each in given)
        if timed and not (self._said or "age" in self._named):
            return None
        roles: dict[Role, int] = {name: table.require(name) for name in ("specimen", "date")}
        roles |= {"reading": value, "unit": unit}
        roles |= {role: self._named[said] for role, said in TIME_ROLES if said in self._named}
        roles |= {role: at for role, at in self._named.items() if role in roles}
        return Shape([Slot(roles["reading"])], roles)


def has_every_field(table: SheetTable) -> bool:
    """Whether readings stand among other results under the API's own names, as in an export."""
    return {"age", "reading", "value"} <= set(table.header)


def _form(name: str) -> tuple[bool, bool]:
    """What B1 and C12 have in common, and "Vbat" or "T" has not."""
    return has_digits(name), len(name) > 1 and not has_digits(name)
