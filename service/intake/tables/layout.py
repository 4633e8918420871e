"""Which column of a table holds what."""

import re
from typing import ClassVar

from curtail.core.campaign.plan import Plan
from curtail.service.intake.kinds.headings import (
    DURATIONS,
    FLAGS,
    OUTCOMES,
    RANKS,
    SERIES,
    SETTINGS,
    STATUSES,
    TALLIES,
    Heading,
    names,
)
from curtail.service.intake.kinds.words import CENSORS, NO, YES, Words, key
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Mapping,
    Question,
    Role,
    ask,
    refuse,
)
from curtail.service.intake.tables import units
from curtail.service.intake.tables.dates import is_time_of_day
from curtail.service.intake.tables.numbers import is_amount
from curtail.service.intake.tables.table import SheetTable, is_data

_MOST_WORDS = 12  # a column with more different values is no column of flags
_SAYS_CENSORED = re.compile(
    r"\b(run[- ]?out|suspended|censored|survived|still running|no failure|(did )?not fail(ed)?"
    r"|non-?detect|not detected)\b",
    re.IGNORECASE,
)
NUMBERING = names("no, nr, #, row, index")
_TIMES = DURATIONS | names("time")


class Layout:
    """The mapping's columns, then those known by name. A doubtful one is asked about."""

    outcomes: ClassVar[frozenset[str]] = OUTCOMES
    """Names that hold a status, since the values stand elsewhere."""

    def __init__(self, table: SheetTable, plan: Plan, mapping: Mapping) -> None:
        self.table, self.plan, self.mapping = table, plan, mapping
        self.headings = [Heading.of(text) for text in table.header]
        self.ignored = {at for name in mapping.ignore for at in table.find(name)}
        self.at: dict[Role, int] = {
            role: table.require(name) for role, name in mapping.columns.items() if name
        }
        self.undecided: dict[Role, AmbiguityError] = {}
        """Questions that matter only if a row needs the column, as with two kinds of limit."""
        self.flags: list[int] = []
        for role in RANKS[plan.kind]:
            if role not in mapping.columns:
                self._find(role)
        self._require_results()
        if "date" not in self.at or "sequence" in self.at:
            self._drop("date", "time_of_day")
        timed = "value" in self.at and self.headings[self.at["value"]].name in _TIMES
        self.words = Words(plan.kind, mapping.words, timed or self._in_time())
        self._find_flags()
        self._ask_of_the_rest()

    def name(self, role: Role) -> str | None:
        """The header of a role's column."""
        return self.table.header[self.at[role]] if role in self.at else None

    def free(self) -> list[int]:
        """The columns that are neither read nor ignored."""
        taken = {*self.at.values(), *self.flags, *self.ignored}
        return [at for at in range(len(self.table.header)) if at not in taken]

    def roles(self) -> dict[str, str]:
        """What each column is read as, by its header."""
        flags = {self.table.header[at]: "status" for at in self.flags}
        return flags | {self.table.header[at]: role for role, at in self.at.items()}

    def _find(self, role: Role) -> None:
        ranks = [self._free_named(rank) for rank in RANKS[self.plan.kind][role]]
        suited = ([at for at in rank if self._suits(role, at)] for rank in ranks)
        found = next(filter(None, suited), [])
        if not found and role in ("value", "level", "response"):
            found = next(filter(None, ranks), [])[:1]  # its cells will be listed as faults
        if len(found) == 1 or (found and role in ("note", "reference")):
            self.at[role] = found[0]
        elif found:
            headers = [self.table.header[at] for at in found]
            if len(set(headers)) < len(headers):
                self.table.require(max(headers, key=headers.count))
            self.undecided[role] = self._which(role, found)
            if role not in ("limit", "end", "start", "until"):
                raise self.undecided[role]

    def _suits(self, role: Role, at: int) -> bool:
        values = self.table.values(at)
        if role in ("value", "level"):
            return any(map(is_amount, values))
        if role == "time_of_day":
            return any(map(is_time_of_day, values))
        if role == "specimen" and self.headings[at].name == "unit":
            # In reliability work a unit is a specimen. Such names differ, and measure nothing.
            numbered = all(re.search(r"[0-9]$", value) and "/" not in value for value in values)
            return bool(values) and numbered and not any(map(self._is_a_unit, values))
        return bool(values) or role == "end"  # until the first failure, its column is empty

    def _is_a_unit(self, text: str) -> bool:
        return units.is_known(text) or units.factor(text, self.plan.unit or "") is not None

    def _require_results(self) -> None:
        """Settle which columns hold the results themselves."""
        self._require("value")
        self._drop("start", "end", "until")

    def _drop(self, *roles: Role) -> None:
        for role in roles:
            self.at.pop(role, None)

    def _require(self, role: Role) -> None:
        if role in self.at:
            return
        free = [at for at in self.free() if self.table.values(at) or not self.table.rows]
        if role != "response":
            alone = len(free) == 1 and self._may_be_measured(free[0])
            free = [at for at in free if self._suits(role, at)] or free
            in_unit = [at for at in free if self._has_the_plans_unit(at)]
            if alone or len(in_unit) == 1:
                self.at[role] = at = (in_unit or free)[0]
                self.table.notes.append(
                    f"The column {self.table.header[at]} was read as the {role}."
                )
                return
        taken = [at for other, at in self.at.items() if other in ("count", "after")]
        if not free + taken:
            there = ", ".join(self.table.header[:60])
            raise refuse(
                f"a {self.plan.kind} campaign needs a column {role}; the file has: {there}"
            )
        raise self._which(role, free + taken)

    def _may_be_measured(self, at: int) -> bool:
        """Whether a lone column of no known name can be taken for the values."""
        return False

    def _has_the_plans_unit(self, at: int) -> bool:
        heading, wanted = self.headings[at], self.plan.unit
        return bool(wanted and units.factor(heading.unit or self.table.header[at], wanted))

    def _in_time(self) -> bool:
        return any(units.factor(self.plan.unit or "", unit) for unit in ("s", "cycles"))

    def _which(self, role: Role, among: list[int]) -> AmbiguityError:
        choices = [(self._sample(at), {"columns": {role: self.table.header[at]}}) for at in among]
        return ask(f"Which column holds the {role.replace('_', ' ')}?", choices)

    def _sample(self, at: int) -> str:
        cells = [cell[:20] for cell, _ in zip(self.table.values(at), range(3), strict=False)]
        return f"{self.table.header[at]}: {', '.join(cells) or 'empty'}"

    def _free_named(self, known: frozenset[str]) -> list[int]:
        return [at for at in self.free() if self.headings[at].name in known]

    def _find_flags(self) -> None:
        self.flags = [self.at.pop(role) for role in ("status", "qualifier") if role in self.at]
        known = STATUSES | FLAGS.keys() | self.outcomes
        if self.mapping.columns.get("status", "") is None:
            known -= names("status")
        for at in self._free_named(known):
            values = self.table.values(at)
            if len(values) <= _MOST_WORDS or not all(map(is_data, values)):
                self.flags.append(at)

    def _ask_of_the_rest(self) -> None:
        """Passing over a flag or a count would change the verdict, so look for unread ones."""
        filtered = {at for name in self.mapping.where for at in self.table.find(name)}
        questions: list[Question] = []
        remarks = {self.at[role] for role in self.at.keys() & {"note", "mode"}}
        remarks -= {at for at in remarks if self.table.header[at] in self.mapping.columns.values()}
        unmarked = not self._marks_censoring()
        for at in sorted({*self.free(), *remarks} - filtered):
            header = self.table.header[at]
            role: Role
            if self.headings[at].name in TALLIES and self._may_count(at):
                role, what = "count", "how many specimens each row stands for"
            elif unmarked and self._may_censor(at):
                role, what = "status", "which results are only limits, such as run-outs"
                role = "qualifier" if self.mapping.columns.get("status") else role
            else:
                continue
            choices: Choices = [("yes", {"columns": {role: header}}), ("no", {"ignore": [header]})]
            questions += ask(f"Does it say {what}?", choices, column=header).questions
        if questions:
            raise AmbiguityError.of(questions)

    def _may_count(self, at: int) -> bool:
        values = list(self.table.values(at))
        numbering = values == [str(number + 1) for number in range(len(self.table.rows))]
        whole = all(value.isdigit() and len(value) < 7 for value in values)
        unsettled = (
            not self.at.keys() & {"count", "responses"} and "count" not in self.mapping.columns
        )
        return unsettled and whole and not numbering and values not in ([], ["1"])

    def _marks_censoring(self) -> bool:
        """Whether the columns that are read show already which results are only limits."""
        if self.table.format not in ("text", "workbook"):
            return True
        if self.mapping.columns.get("status") or "value" not in self.at:
            return True
        for at in self.flags:
            header = self.table.header[at]
            meanings = {self.words.meaning(word, header) for word in self.table.values(at)}
            if self.headings[at].name in FLAGS or meanings & {*CENSORS, "failed", "check", None}:
                return True
        return any(
            v[0] in "<>≤≥" or v[-1] == "+" or v.isalpha()
            for v in self.table.values(self.at["value"])
        )

    def _may_censor(self, at: int) -> bool:
        values = self.table.values(at)
        index = at == 0 and at in self.table.unnamed and len(values) == len(self.table.rows)
        if index or self.headings[at].name in SERIES | SETTINGS:
            return False
        if len(values) <= _MOST_WORDS:
            keys = set(map(key, values))
            signs = {"<", ">", "nd", "bdl", "intact", "withdrawn"}
            if keys & signs or (keys <= YES | NO and keys & YES and keys & NO):
                return True
        return any(map(_SAYS_CENSORED.search, values))
