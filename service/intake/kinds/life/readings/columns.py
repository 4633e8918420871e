"""What the columns of a table hold, under a plan with a criterion."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import (
    DURATIONS,
    FLAGS,
    RANKS,
    STATUSES,
    Heading,
    names,
)
from curtail.service.intake.kinds.life.readings.gauge import Gauge, electrode_in
from curtail.service.intake.mapping import Choices, Mapping, Role, ask
from curtail.service.intake.tables import units
from curtail.service.intake.tables.dates import Dates, is_time_of_day
from curtail.service.intake.tables.numbers import roughly
from curtail.service.intake.tables.rulers import ruler
from curtail.service.intake.tables.table import SheetTable

AMBIENT = hints.any_of(
    "temp*, rh, humidity, ambient, batt*, supply, ph, record*, scan, sweep, index, alarm*, mean,"
    "average, median, minimum, maximum, sd, stdev, std, threshold, limit, criterion"
)
"""What is logged or worked out beside the specimens."""

GAUGED = hints.any_of(
    "reading*, potential*, potenzial, potentiel, potencial, ecorr, e corr, ocp, voltage, current,"
    "icorr, grade, rating, creep, messwert, measurement"
)
_OF_AN_END = hints.any_of("fail*, ttf, nf, life, lifetime, surviv*, intact, last, end, ended, stop")
_AGES = DURATIONS | names("time, day, t, week, hour, exposure, test day, zeit, alter")
SPECIMENS = hints.any_of("beam, bar, cell, channel, ch, cylinder, slab, prism, block, sensor")
_SAMPLED = 300  # different cells that tell what a column holds
TIME_ROLES: tuple[tuple[Role, Role], ...] = (
    ("age", "value"),
    ("age", "age"),
    ("date", "end"),
    ("date", "date"),
    ("time_of_day", "time_of_day"),
    ("start", "start"),
)
_DATES = names("date, datetime, date time, timestamp, datum, reading date, inspection date")
_NO_READINGS = (STATUSES - {"q"}) | FLAGS.keys() | names("count, qty, sequence, after, note, notes")


class Columns:
    """Tells whose each row is, when it was read, and which columns may hold readings."""

    def __init__(self, table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> None:
        assert plan.criterion is not None
        self._table, self._rows, self._plan, self._mapping = table, rows, plan, mapping
        self._gauge = Gauge(plan.criterion, table)
        self._labels = [self._gauge.label(header) for header in table.header]
        self._named = {role: table.require(name) for role, name in mapping.columns.items() if name}
        self._said = "reading" in self._named or mapping.layout == "readings"
        passed = (at for name in (*mapping.ignore, *mapping.where) for at in table.find(name))
        taken = {*self._named.values(), *passed}
        self._free = [at for at in range(len(table.header)) if at not in taken]

    # What a column holds

    def _sample(self, at: int) -> list[str]:
        return list(islice(self._table.values(at), _SAMPLED))

    def _mostly(self, at: int, test: Callable[[str], object]) -> bool:
        """Words such as NaN and a row of units do not count."""
        cells = [cell for cell in self._sample(at) if any(map(str.isdigit, cell))]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def _is_numeric(self, at: int) -> bool:
        return self._mostly(at, lambda cell: roughly(re.sub(r" vs.*", "", cell)) is not None)

    def _is_dated(self, at: int) -> bool:
        return self._mostly(at, Dates((), None).roughly)

    def _phrase(self, at: int) -> str:
        return hints.phrase(self._table.header[at])

    def _name(self, at: int) -> str:
        return Heading.of(self._table.header[at]).name

    def _tells_of_an_end(self, at: int) -> bool:
        timed = self._is_an_age(at) or self._is_dated(at)
        return timed and bool(_OF_AN_END.search(self._phrase(at)))

    def _is_an_age(self, at: int) -> bool:
        header, unit = self._table.header[at], self._plan.unit
        if len(header) == 1 and (at > 1 or (at and (self._is_dated(0) or self._is_an_age(0)))):
            return False  # after the times, T is a temperature and D a specimen
        if re.search(r"(?<![^\W_])\d+(?![^\W_])", header) and ruler([header]):
            return False  # "Day 7" is one age, and no column of them
        in_time = is_a_time(header, self._plan) or (unit and units.within(header, unit))
        return (self._name(at) in _AGES or bool(in_time)) and not self._is_dated(at)

    def _is_aside(self, at: int) -> bool:
        """Whether the header names something that is no reading, such as a temperature."""
        unit, phrase = self._labels[at].unit, self._phrase(at)
        if self._gauge.suits(unit):
            return bool(AMBIENT.search(phrase)) and not GAUGED.search(phrase)
        foreign = unit and self._gauge.unit and (units.is_known(unit) or unit == "C")
        incidental = hints.INCIDENTAL.search(phrase) and not has_digits(phrase)  # unlike "Slot 3"
        return bool(foreign or incidental or AMBIENT.search(phrase))

    def _one(self, role: Role, ranks: Iterable[list[int]]) -> int | None:
        """The column of the first rank that has any. Two of one rank are asked about."""
        if role in self._mapping.columns:
            return self._named.get(role)
        found = next(filter(None, ranks), [])
        if len(found) > 1:
            headers = [self._table.header[at] for at in found]
            choices: Choices = [(header, {"columns": {role: header}}) for header in headers]
            raise ask(f"Which column holds the {role}?", choices)
        return found[0] if found else None

    # Whose, and when

    @cached_property
    def _specimen(self) -> int | None:
        filled = [at for at in self._free if self._table.values(at) or not self._table.rows]
        ranks = [
            [at for at in filled if self._name(at) in rank - {"unit"}]
            for rank in RANKS["life"]["specimen"]
        ]
        plain = [at for at in filled if not any(map(str.isdigit, self._table.header[at]))]
        hinted = [at for at in plain if SPECIMENS.search(self._phrase(at))]
        ranks.append(hinted if len(hinted) == 1 else [])
        ranks.append([at for at in plain if self._holds_names(at)][:1])
        return self._one("specimen", ranks)

    def _is_listed(self, name: str) -> bool:
        return any(name in part.starts for part in self._plan.samples.values())

    def _holds_names(self, at: int) -> bool:
        cells = self._sample(at)
        if cells and all(map(self._is_listed, cells)) and not self._is_numeric(at):
            return True
        numbered = all(re.fullmatch(r"[^\W\d][\w .-]*\d\w?", cell) for cell in cells)
        return len(cells) > 1 and numbered and not self._is_aside(at) and not self._is_dated(at)

    @cached_property
    def _times(self) -> dict[Role, int]:
        """The columns of a row's age, or of its date. The mapping may call them value and end."""
        named: dict[Role, int] = {
            role: self._named[said] for role, said in TIME_ROLES if said in self._named
        }
        free = [at for at in self._free if at != self._specimen]
        clocks = [at for at in free if self._mostly(at, is_time_of_day)]
        dated = [at for at in free if self._is_dated(at) or self._name(at) in _DATES]
        starts = [at for at in dated if hints.START.search(self._phrase(at))]
        dated = [at for at in dated if at not in starts and at not in clocks]
        found: dict[Role, int | None] = {"start": next(iter(starts), None)}
        if not named.keys() & {"age", "date"}:
            ages = [at for at in free if self._is_an_age(at)]
            ages = [at for at in ages if not dated or (self._is_numeric(at) and at not in clocks)]
            own = [at for at in ages if self._in_the_plans_unit(at)]
            found["age"] = self._one("age", [own, ages])
        if "age" not in named and "date" not in named and found["age"] is None:
            found["date"] = self._one(
                "date", [[x for x in dated if self._name(x) in _DATES], dated]
            )
        if "date" in named or found.get("date") is not None:
            found["time_of_day"] = self._one("time_of_day", [clocks])
        return {role: at for role, at in found.items() if at is not None} | named

    def _in_the_plans_unit(self, at: int) -> bool:
        unit = units.within(self._table.header[at], self._plan.unit or "?")
        return units.factor(unit or "?", self._plan.unit or "") == 1

    @property
    def _is_timed(self) -> bool:
        return bool(self._times.keys() & {"age", "date"})

    @cached_property
    def _measured(self) -> list[int]:
        """The columns of numbers that say neither whose a row is, nor when."""
        taken = {self._specimen, *self._times.values()}
        return [
            at
            for at in self._free
            if at not in taken
            and (self._is_numeric(at) or self._may_hold_numbers(at))
            and self._name(at) not in _NO_READINGS
            and not self._is_an_age(at)
        ]

    def _may_hold_numbers(self, at: int) -> bool:
        """A column may be one of readings though it is still empty, or they are mistyped."""
        header, cells = self._table.header[at], self._sample(at)
        if at in self._table.unnamed or self._is_dated(at):
            return False
        if self._gauge.suits(self._labels[at].unit) or GAUGED.search(self._phrase(at)):
            return True
        if any(map(has_digits, cells)):
            return any(roughly(cell) is not None for cell in cells)
        return has_digits(header)

    @cached_property
    def _is_marked(self) -> bool:
        """Whether a column says what became of each row's specimen."""
        named = (self._name(at) in STATUSES | FLAGS.keys() for at in self._free)
        return "status" in self._named or any(named)


def is_a_time(unit: str, plan: Plan) -> bool:
    """Whether a unit is one of age."""
    return any(units.factor(unit, kind) for kind in (plan.unit or "?", "s", "cycles", "months"))


def names_electrodes(table: SheetTable, at: int) -> bool:
    """Whether a column says against which electrode each row was read."""
    cells = list(islice(table.values(at), _SAMPLED))
    headed = re.search(r"(?i)electrode|elektrode|\bref|\bvs\b|\bre\b", table.header[at])
    return bool(headed and cells and any(map(electrode_in, cells)))


def has_digits(text: str) -> bool:
    """Whether a cell may be a number, or a header a specimen's name."""
    return any(map(str.isdigit, text))
