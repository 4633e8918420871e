"""The rows of a life test, and what they come to."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.wording import amount as in_words
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.life import counts, inspections
from curtail.service.intake.kinds.words import said_in
from curtail.service.intake.mapping import Choices, Meaning, Role, ask, quoted
from curtail.service.intake.reading import Given, Reading, some_rows
from curtail.service.intake.tables import account, units
from curtail.service.intake.tables.blocks import BLOCK
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import Amount
from curtail.service.intake.tables.rows import NoResult, RowReader

_GOING_ON = hints.any_of("running, on test, in progress, alive, intact")


def reader_of(layout: Layout, rows: list[Row]) -> RowReader:
    """The reader that suits a life test's columns."""
    tabled = layout.at.keys() & counts.ROLES.keys()
    return (counts.LifeTableRows if tabled else LifeRows)(layout, rows)


class LifeRows(RowReader):
    """A row is a failure, a survivor, a withdrawal or a check."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self._rows = rows
        super().__init__(layout, rows)
        self._stopped_at = layout.mapping.stopped_at or math.inf

    def finish(self, rows: list[Row], reading: Reading) -> None:
        layout = self._layout
        if layout.flags and "specimen" in self._at and layout.table.is_a_labs_own:
            written = layout.table.as_written
            found = self._header[layout.flags[0]]
            wide = written is not None and found != BLOCK and not written.find(found)
            layout.table.skipped |= inspections.as_intervals(reading, layout.plan, wide)
        self._find_checks(rows, reading)

    def _when_empty(self, at: int) -> str | None:
        unmarked = super()._when_empty(at)
        return "" if unmarked is None and self._goes_on_after_a_blank(at) else unmarked

    def _goes_on_after_a_blank(self, at: int) -> bool:
        """Whether a specimen with no status is inspected again, so that this was no failure."""
        layout, roles = self._layout, self._layout.at
        is_a_log = layout.flags == [at] and roles.keys() >= {"specimen", "value"}
        if not (is_a_log and layout.table.is_a_labs_own) or roles.keys() & {"reason", "void"}:
            return False
        blank_at: dict[tuple[str | None, str], str] = {}
        for _, cells in self._rows:
            name, age = cells[roles["specimen"]], cells[roles["value"]]
            who = layout.groups.of(cells), name
            if blank_at.get(who, age) != age:
                return True
            if name and age[:1].isdigit() and not cells[at]:
                blank_at[who] = age
        return False

    def _find_checks(self, rows: list[Row], reading: Reading) -> None:
        """Where all else is named, "intact" with no name and no count is a check, as in JSON."""
        layout = self._layout
        unnamed = [line for line in reading.lines if "specimen" not in line.result]
        if not unnamed or len(unnamed) == len(reading.lines):
            return
        cells, count = dict(rows), layout.at.get("count")
        bare = [line for line in unnamed if count is None or not cells[line.row][count]]
        checks = [
            x for x in bare if any(cells[x.row][at].lower() == "intact" for at in layout.flags)
        ]
        distinct = len({(x.result.get("group"), x.result.get("value")) for x in checks}) == len(
            checks
        )
        if checks and distinct and len(checks) == len(bare):
            for line in checks:
                line.result.pop("count", None)
            reading.notes.append(
                "Rows that say intact and name no specimen were read as checks, which vouch for "
                f"every specimen not reported: {some_rows([line.row for line in checks])}."
            )

    def _stated(self, amount: Amount, said: set[Meaning], result: Given) -> Given:
        if not amount.side and not said and amount.number >= self._stopped_at:
            amount = Amount(amount.number, ">")
        if amount.side == "<":
            return super()._stated(amount, said, result)
        return {"value": amount.number} | self._status(amount.side, said, result)

    def _status(self, side: str, said: set[Meaning], result: Given) -> Given:
        if "check" in said:
            if result.keys() & {"specimen", "count"}:
                raise self._fault("specimen", "a check is of all specimens; name and count none")
            return {"status": "intact"}
        if side != ">":
            return {"status": "failed"}
        if "withdrawn" in said:
            return {"status": "withdrawn"}
        # Without its count, one survivor's row would be a check, and vouch for all the others.
        return {"status": "intact"} | (
            {} if result.keys() & {"specimen", "count"} else {"count": 1}
        )

    def _reported(self, cells: list[str], said: set[Meaning], result: Given) -> list[Given]:
        if self._cell(cells, "age") or self._cell(cells, "reading"):
            fields: tuple[Role, ...] = ("age", "reading")
            return [result | {x: self._exact(cells, x) for x in fields if self._cell(cells, x)}]
        if not self._cell(cells, "suspended"):
            return super()._reported(cells, said, result)
        survivor = result | self._stated(Amount(self._exact(cells, "suspended"), ">"), said, result)
        if not self._cell(cells, "value"):
            return [survivor]
        failure = super()._reported(cells, said, result)
        # With no names, the two columns are lists of their own, and a row holds two specimens.
        return failure if "specimen" in self._at else [*failure, survivor]

    def _value(self, cells: list[str], said: set[Meaning]) -> tuple[Amount | None, float | None]:
        if "value" in self._at:
            return super()._value(cells, said)
        seen, cell = self._age(cells, "after"), self._cell(cells, "end")
        worded = bool(cell) and not any(map(str.isdigit, cell))
        if worded:
            said.update(self._meanings_of_no_date(cell))
        age = None if worded else self._age(cells, "end")
        if age is None and (removed := self._age(cells, "removed")):
            said.add("withdrawn")
            return removed, None
        if age is None and (until := self._age(cells, "until")):
            return Amount(until.number, ">"), None
        return age, seen and seen.number

    def _age(self, cells: list[str], role: Role) -> Amount | None:
        return self._in(role, self._amounts.age, cells, role)

    def _meanings_of_no_date(self, word: str) -> set[Meaning]:
        meaning = self._words.meaning(word) or said_in(word)
        if meaning is None:
            raise self._words.question(word, self._header[self._at["end"]], marked=True)
        if meaning == "skip":
            raise NoResult("it has no result yet")
        return set() if meaning == "detected" else {meaning}

    def _from_a_limit(self, cells: list[str], said: set[Meaning], after: float | None) -> Amount:
        word = self._cell(cells, "value" if "value" in self._at else "end")
        if after is None and word and said == {"intact"}:
            return Amount(self._age_of_a_runout(cells, word), ">")
        return super()._from_a_limit(cells, said, after)

    def _age_of_a_runout(self, cells: list[str], word: str) -> float:
        """A word such as "runout" in place of an age: the specimen outlasted the file's others."""
        plan, choice = self._layout.plan, self._layout.mapping.runouts
        start = self._layout.start_of(cells)
        age = self._latest_age(cells, start)
        if plan.end and choice == "at-limit":
            return plan.end - start
        if plan.end and choice is None and not _GOING_ON.search(hints.phrase(word)):
            choices: Choices = [
                (f"to the plan's limit, {in_words(plan, plan.end)}", {"runouts": "at-limit"}),
                ("as long as the latest result in the file", {"runouts": "at-latest"}),
            ]
            raise ask(f"{quoted(word)} gives no age. How long did such specimens last?", choices)
        if age <= 0:
            raise NoResult("it has not failed, and has no age")
        self._layout.table.note(
            f"{quoted(word)} gives no age, so it was read as intact at the file's latest time. "
            "If the specimen lasted longer, write its age like >1000."
        )
        return age

    def _latest_age(self, cells: list[str], start: float) -> float:
        """The age of this row's specimen when the file's latest result came."""
        if "value" in self._at:
            return self._latest_time - start
        dated = list(cells)
        dated[self._at["end"]] = self._latest_date
        if self._cell(cells, "start"):
            self._in("start", self._amounts.dates.read, self._cell(cells, "start"))
        try:
            age = self._amounts.age(dated, "end")
        except InputError:
            return 0  # it joined the test after that
        return age.number if age else 0

    @cached_property
    def _latest_time(self) -> float:
        times = [0.0]
        for _, cells in self._rows:
            try:
                amount = self._amounts.read(cells, "value")
            except InputError:
                continue  # that row is refused in its turn
            if amount and (not amount.rest or units.is_known(amount.rest)):
                times.append(self._layout.start_of(cells) + amount.number)
        return max(times)

    @cached_property
    def _latest_date(self) -> str:
        moments = {}
        for cell in {cells[self._at["end"]] for _, cells in self._rows}:
            with suppress(InputError):  # a word, or a date that is refused in its turn
                moments[cell] = self._amounts.dates.read(cell)
        return max(moments, key=moments.__getitem__, default="")

    def _without_a_value(self, cells: list[str], said: set[Meaning]) -> None:
        if said <= {"intact"} and (said or "value" not in self._at):
            raise NoResult("it has not failed, and has no age")
        if said:
            raise self._not_a_number(cells, "value" if "value" in self._at else "end")


def account_of(plan: Plan, results: list[Given], in_force: Iterable[Result]) -> str:
    """Such as "20 specimens: 16 failed, 4 intact at 40 days."

    The results `in_force`, with these among them, show how many specimens a check speaks for.
    """
    ended = {"failed": 0, "withdrawn": 0, "invalid": 0}
    gone, checks = set(), []
    intact: dict[object, tuple[float, int]] = {}
    for index, result in enumerate(results):
        name, weight = result.get("specimen"), account.weight(result)
        status = result.get("status") or ("intact" if account.side(result) == ">" else "failed")
        if status != "intact":
            ended[status] += weight * (name is None or name not in gone)
            gone.add(name)
        elif name is None and not (result.get("count") or account.side(result)):
            checks.append(account.size(result))
        else:
            who = (index,) if name is None else name
            intact[who] = max(intact.get(who, (0, 0)), (account.size(result), weight))
    survivors = [each for who, each in intact.items() if who not in gone]
    ages, count = [age for age, _ in survivors], sum(weight for _, weight in survivors)
    if checks:
        over = {r.specimen or at: r.weight for at, r in enumerate(in_force) if r.status != "intact"}
        count = (plan.size or 0) - sum(over.values())
        ages = [max(age, *checks) for age in [*ages, 0]]
    parts = [
        (ended["failed"], "failed"),
        (ended["withdrawn"], "withdrawn"),
        (count, f"intact at {account.reach(plan, ages)}" if ages else ""),
        (ended["invalid"], "invalid"),
    ]
    return account.sentence("specimen", parts)
