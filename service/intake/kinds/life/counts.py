"""A life table: a row for each inspection, with how many had failed, left or survived."""

import re
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

from curtail.core.errors import Fault, InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import OUTCOMES, Heading
from curtail.service.intake.mapping import Choices, Meaning, Role, ask, refuse
from curtail.service.intake.reading import Given, Reading, ResultLine
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import NoResult, RowReader

ROLES: dict[Role, str] = {
    "failures": "how many were newly found failed at each inspection",
    "failures_so_far": "how many had failed so far",
    "survivors": "how many were still intact",
    "withdrawals": "how many were taken off test intact",
}

_SUBJECTS: dict[Role, hints.Test] = {
    "failures": hints.any_of(
        "failed, failures, fails, failing, events, deaths, dead, corroded, broken, cracked"
    ).fullmatch,
    "survivors": hints.any_of(
        "surviv*, remaining, intact, alive, left, unfailed, not failed, ok"
    ).fullmatch,
    "withdrawals": hints.any_of("remov*, withdr*, susp*, censored, lost").fullmatch,
}
_HOW_MANY = hints.any_of("number, num, no, nr, n, count, qty, quantity, of, new, newly")
_SO_FAR = hints.any_of("cum, cumul*, total, so far, to date")
_ON_TEST = hints.any_of("risk, on test, tested, exposed, entering, inspected, n")
_FLAGS = {"1": "failed", "0": "intact"}
_SHARE = re.compile(r"%|percent", re.IGNORECASE)
_FILLER = hints.any_of("specimens, units, panels, samples, items, still, found, in interval")


class Tally(NamedTuple):
    """One sample's part of a column of counts, and how many specimens it has."""

    counts: list[int]
    size: int

    @property
    def rises(self) -> bool:
        """Whether the counts never fall."""
        return self.counts == sorted(self.counts)

    @property
    def falls(self) -> bool:
        """Whether they never rise."""
        return self.counts == sorted(self.counts, reverse=True)

    @property
    def is_too_many(self) -> bool:
        """Whether they cannot each be of other specimens."""
        return sum(self.counts) > self.size


def tallies(layout: Layout, column: Column) -> list[Tally]:
    """A column's counts, for each group."""
    parts = layout.groups.split(column.rows, column.wholes)
    return [Tally(counts, plan.size or 0) for plan, counts in parts]


def find(layout: Layout) -> dict[Role, int]:
    """The unread columns that make a life table; none if they are only flags, with 1 for yes."""
    found: dict[Role, Column] = {}
    counting, unknown = False, []
    for column in map(layout.column, layout.free()):
        if Heading.of(column.header).name in OUTCOMES and max(column.wholes, default=0) > 2:
            unknown.append(column)
        subject = " ".join(
            _FILLER.sub("", _SO_FAR.sub("", _HOW_MANY.sub("", column.phrase))).split()
        )
        role = next((role for role, names in _SUBJECTS.items() if names(subject)), None)
        if role == "failures" and _SO_FAR.search(column.phrase):
            role = "failures_so_far"
        plural = subject.endswith("s") or subject != column.phrase
        none_yet = role == "failures" and plural and not column.labels
        if role is None or role in found or not (column.wholes or none_yet):
            continue
        found[role] = column
        counting |= none_yet or max(column.wholes) > 1 or (plural and 0 in column.wholes)
    if unknown and "group" in layout.at and not found:  # as under "Day, plain, inhibitor"
        question = "These look like counts of specimens at each inspection. What do they say?"
        raise ask(question, choices_for(layout, unknown[0]), column=unknown[0].header)
    if not counting or found.keys() == {"withdrawals"}:
        return {}
    if found.keys() == {"failures"} and set(found["failures"].wholes) == {0, 1}:
        _require_inspections(layout, found["failures"])
    if found.keys() == {"failures"} and _are_running_totals(layout, found["failures"]):
        return {"failures_so_far": found["failures"].at}
    return {role: column.at for role, column in found.items()}


def _require_inspections(layout: Layout, failures: Column) -> None:
    """Noughts and ones may as well flag each specimen, unless the times keep to a schedule."""
    if "value" not in layout.at:
        return
    ages = layout.column(layout.at["value"]).sizes
    for plan, own in layout.groups.split(failures.rows, ages):
        gaps = [b - a for a, b in pairwise(age for age in own if age is not None)]
        step = min(gaps, default=1)
        if len(own) == plan.size or step <= 0 or any(round(gap / step, 6) % 1 for gap in gaps):
            flags = {"columns": {"status": failures.header}, "words": _FLAGS}
            choices: Choices = [
                ("a specimen, with 1 if it failed", flags),
                ("an inspection", {"columns": {"failures": failures.header}}),
            ]
            raise ask("What does each row stand for?", choices, column=failures.header)


def contradicts(layout: Layout, column: Column) -> bool:
    """Whether a column gives the number on test, and not as the plan and the other counts do."""
    if "survivors" in layout.at or not column.wholes or _SHARE.search(column.header):
        return False
    read = {
        role: tallies(layout, Column(layout.table, layout.at[role], column.rows))
        for role in layout.at.keys() & ROLES.keys()
    }
    for nth, own in enumerate(tallies(layout, column)):
        gone = [
            each[nth].counts if role == "failures_so_far" else accumulate(each[nth].counts)
            for role, each in read.items()
        ]
        left = [own.size - sum(counts) for counts in zip(*gone, strict=False)]
        agrees = own.counts in (left, [own.size, *left[:-1]], [own.size] * len(left))
        in_step = any(
            {b - a for a, b in pairwise(own.counts)} == {b - a for a, b in pairwise(x)} != {0}
            for x in (left, [own.size, *left[:-1]])
        )
        named = _ON_TEST.search(column.phrase)
        if own.falls and not agrees and (named or (in_step and len(left) > 2)):
            return True
    return False


def _are_running_totals(layout: Layout, failures: Column) -> bool:
    """Counts that never fall may be. They surely are if, as new ones, they would be too many."""
    own = tallies(layout, failures)
    if not failures.labels or not all(each.rises for each in own):
        return False
    if any(each.is_too_many and each.counts[-1] <= each.size for each in own):
        return True
    differ = any(any(each.counts[:-1]) and len(each.counts) > 2 for each in own)
    if differ and any(sum(x.counts) != x.size for x in own) and "new" not in failures.phrase:
        question = "These counts never fall, so they may be running totals. What do they say?"
        raise ask(question, choices_for(layout, failures)[:2], column=failures.header)
    return False


def choices_for(layout: Layout, column: Column) -> Choices:
    """What a column of counts can be in a life table, the likeliest first."""
    own = tallies(layout, column)
    may_be_new = not any(each.is_too_many for each in own)
    roles: list[Role] = ["failures"]
    if all(each.rises for each in own):
        roles.insert(may_be_new, "failures_so_far")
    elif all(each.falls for each in own):
        roles.insert(may_be_new and own[0].counts[0] != own[0].size, "survivors")
    roles.append("withdrawals")
    return [(ROLES[role], {"columns": {role: column.header}}) for role in roles]


class _Inspection(NamedTuple):
    row: int
    age: float
    after: float | None
    counts: dict[Role, int]
    labels: Given


class LifeTableRows(RowReader):
    """Failures lie between an inspection and the one before, and each inspection is a check."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        super().__init__(layout, rows)
        self._roles = [role for role in ROLES if role in layout.at]
        if self._roles == ["withdrawals"]:
            raise refuse(
                "needs a column of failures or of survivors beside it",
                column=layout.name("withdrawals"),
            )

    def _reported(self, cells: list[str], said: set[Meaning], result: Given) -> list[Given]:
        """The row's figures, which `finish` turns into results once it has all the rows."""
        if not any(self._cell(cells, role) for role in self._roles):
            raise NoResult("it has no counts")
        counts = {role: self._count(cells, role) for role in self._roles}
        if "value" in self._at:
            amount, after = self._value(cells, set())
        else:
            amount, after = self._in("end", self._amounts.age, cells, "end"), None
        beyond = after if amount is None else amount.number if amount.side == ">" else None
        if beyond and counts.keys() <= {"failures", "withdrawals"}:  # a last class, such as >750
            if not sum(counts.values()):
                raise NoResult("its count is 0")
            return [result | {"value": beyond, "status": "intact", "count": sum(counts.values())}]
        if amount is None or amount.side == ">":
            raise self._not_a_number(cells, "value" if "value" in self._at else "end")
        return [{"age": amount.number, "after": after, "counts": counts, "labels": result}]

    def _count(self, cells: list[str], role: Role) -> int:
        cell = self._cell(cells, role).strip("-–")
        if not cell and role in ("survivors", "failures_so_far"):
            raise self._not_a_number(cells, role)
        return self._in(role, self._amounts.whole, cell or "0")

    def finish(self, rows: list[Row], reading: Reading) -> None:
        tables = defaultdict(list)
        found = [_Inspection(x.row, **x.result) for x in reading.lines if "counts" in x.result]
        for each in sorted(found, key=lambda each: each.age):
            tables[each.labels.get("group")].append(each)
        reading.lines = [line for line in reading.lines if "counts" not in line.result]
        for earlier, later in (pair for table in tables.values() for pair in pairwise(table)):
            if earlier.age == later.age:
                message = f"is the same inspection as row {earlier.row}; give each time one row"
                reading.faults.append(Fault(message, row=later.row))
        if tables and not (reading.faults or reading.questions):
            try:
                for group, table in tables.items():
                    reading.lines += self._lines(table, self._layout.plan.part(group).size or 0)
            except InputError as error:
                reading.object_to(error)
            reading.notes.append(
                "The file was read as a life table: each row's failures lie between its inspection "
                "and the one before."
            )

    def _lines(self, table: list[_Inspection], size: int) -> list[ResultLine]:
        failures = self._failures(table, size)
        lines, left, before = [], size, 0.0
        leaving = hints.REMOVAL.search(hints.phrase(self._layout.name("withdrawals") or ""))
        for each, failed in zip(table, failures, strict=True):
            gone = each.counts.get("withdrawals", 0)
            left -= failed + gone
            at = each.labels | {"value": each.age}
            results = []
            if failed:
                after = before if each.after is None else each.after
                since = {"after": after} if after < each.age else {}
                results.append(at | since | {"status": "failed", "count": failed})
            if gone:
                status = "intact" if each is table[-1] and not leaving else "withdrawn"
                results.append(at | {"status": status, "count": gone})
            survivors = each.counts.get("survivors", left)
            if 0 < survivors < left and each is table[-1]:
                results.append(at | {"status": "intact", "count": survivors})
            elif each.age > 0 and survivors >= left > 0:
                results.append(at | {"status": "intact"})
            lines += [ResultLine(each.row, result) for result in results]
            before = each.age
        return lines

    def _failures(self, table: list[_Inspection], size: int) -> list[int]:
        """How many failed by each inspection, since the one before. All columns must agree."""

        def column(role: Role) -> list[int]:
            return [each.counts.get(role, 0) for each in table]

        ways: dict[Role, list[int]] = {}
        if "failures_so_far" in self._at:
            ways["failures_so_far"] = [b - a for a, b in pairwise([0, *column("failures_so_far")])]
        if "failures" in self._at:
            ways["failures"] = column("failures")
        if "survivors" in self._at:
            survivors, gone = column("survivors"), column("withdrawals")
            first = next(iter(ways.values()))[0] if ways else None
            start = self._start(table[0], size) if first is None else survivors[0] + gone[0] + first
            lost = [a - b for a, b in pairwise([start, *survivors])]
            ways["survivors"] = [n - withdrawn for n, withdrawn in zip(lost, gone, strict=True)]
            totals = [b - a for a, b in pairwise([0, *column("failures")])]
            if "failures" in ways and totals == ways["survivors"]:
                del ways["failures"]  # the survivors show these to be running totals
        (role, failures), *others = ways.items()
        for index, each in enumerate(table):
            if failures[index] < 0:
                message = "cannot follow from the rows above and the plan's specimens; check it"
                raise refuse(message, each.row, self._layout.name(role))
            for other, counts in others:
                if counts[index] != failures[index]:
                    message = f"does not agree with {self._layout.name(role)}; check both counts"
                    raise refuse(message, each.row, self._layout.name(other))
        return failures

    def _start(self, first: _Inspection, size: int) -> int:
        """How many specimens a table of survivors began with."""
        seen = sum(first.counts.values())
        if self._layout.mapping.on_test or first.age == 0:
            return self._layout.mapping.on_test or seen
        if 2 * seen >= size:
            return size
        choices: Choices = [
            (f"{size:,}: the other {size - seen:,} had failed by then", {"on_test": size}),
            *[(f"{seen:,}: none had failed yet", {"on_test": seen})] * (seen > 0),
        ]
        question = (
            f"This life table's first count is {seen:,}, but the plan has {size:,} specimens. "
            "How many did the table begin with?"
        )
        raise ask(question, choices, first.row, self._layout.name("survivors"))
