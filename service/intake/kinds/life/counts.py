"""A life table: a row for each inspection, with how many had failed, left or survived."""

from itertools import pairwise
from typing import NamedTuple

from curtail.core.errors import Fault, InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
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
        "failed, failures, fails, failing, deaths, dead, corroded, broken, cracked"
    ).fullmatch,
    "survivors": hints.any_of(
        "surviv*, remaining, intact, alive, left, unfailed, not failed, ok"
    ).fullmatch,
    "withdrawals": hints.any_of("remov*, withdr*, susp*, censored, lost").fullmatch,
}
_HOW_MANY = hints.any_of("number, num, no, nr, n, count, qty, quantity, of, new, newly")
_SO_FAR = hints.any_of("cum, cumul*, total, so far, to date")
_FILLER = hints.any_of("specimens, units, panels, samples, items, still, found, in interval")


def find(columns: list[Column], size: int) -> dict[Role, int]:
    """The columns of a life table among these; none if they are only flags, with 1 for yes."""
    found: dict[Role, Column] = {}
    counting = False
    for column in columns:
        subject = " ".join(
            _FILLER.sub("", _SO_FAR.sub("", _HOW_MANY.sub("", column.phrase))).split()
        )
        role = next((role for role, names in _SUBJECTS.items() if names(subject)), None)
        if role == "failures" and _SO_FAR.search(column.phrase):
            role = "failures_so_far"
        if role is None or role in found or not column.wholes:
            continue
        found[role] = column
        plural = subject.endswith("s") or subject != column.phrase
        counting |= max(column.wholes) > 1 or (plural and 0 in column.wholes)
    if not counting or found.keys() == {"withdrawals"}:
        return {}
    if found.keys() == {"failures"}:
        counts = found["failures"].wholes
        if counts == sorted(counts) and counts[-1] <= size < sum(counts):
            return {"failures_so_far": found["failures"].at}  # as new ones, they would be too many
        _require_sure(found["failures"], size)
    return {role: column.at for role, column in found.items()}


def _require_sure(failures: Column, size: int) -> None:
    """Counts that never fall may be running totals."""
    counts = failures.wholes
    rising = counts == sorted(counts) and any(counts[:-1]) and len(counts) > 2
    if rising and sum(counts) != size and "new" not in failures.phrase:
        question = "These counts never fall, so they may be running totals. What do they say?"
        raise ask(question, choices_for(failures, size)[:2], column=failures.header)


def choices_for(column: Column, size: int) -> Choices:
    """What a column of counts can be in a life table, the likeliest first."""
    counts = column.wholes
    roles: list[Role] = ["failures"]
    if counts == sorted(counts):
        roles.insert(sum(counts) <= size, "failures_so_far")
    elif counts == sorted(counts, reverse=True):
        roles.insert(sum(counts) <= size and counts[0] != size, "survivors")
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
        if amount is None or amount.side == ">":
            raise self._not_a_number(cells, "value" if "value" in self._at else "end")
        return [{"age": amount.number, "after": after, "counts": counts, "labels": result}]

    def _count(self, cells: list[str], role: Role) -> int:
        cell = self._cell(cells, role).strip("-–")
        if not cell and role in ("survivors", "failures_so_far"):
            raise self._not_a_number(cells, role)
        return self._in(role, self._amounts.whole, cell or "0")

    def finish(self, rows: list[Row], reading: Reading) -> None:
        table = sorted((_Inspection(x.row, **x.result) for x in reading.lines), key=lambda x: x.age)
        reading.lines = []
        for earlier, later in pairwise(table):
            if earlier.age == later.age:
                message = f"is the same inspection as row {earlier.row}; give each time one row"
                reading.faults.append(Fault(message, row=later.row))
        if table and not (reading.faults or reading.questions):
            try:
                reading.lines = self._lines(table)
            except InputError as error:
                reading.object_to(error)
            reading.notes.append(
                "The file was read as a life table: each row's failures lie between its inspection "
                "and the one before."
            )

    def _lines(self, table: list[_Inspection]) -> list[ResultLine]:
        failures, size = self._failures(table), self._layout.plan.size or 0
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

    def _failures(self, table: list[_Inspection]) -> list[int]:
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
            start = self._start(table[0]) if first is None else survivors[0] + gone[0] + first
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

    def _start(self, first: _Inspection) -> int:
        """How many specimens a table of survivors began with."""
        size, seen = self._layout.plan.size or 0, sum(first.counts.values())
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
