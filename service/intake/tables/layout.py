"""Which column of a table holds what."""

import re
from itertools import pairwise
from typing import ClassVar

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import (
    DURATIONS,
    FLAGS,
    OUTCOMES,
    RANKS,
    STATUSES,
    Heading,
    names,
)
from curtail.service.intake.kinds.words import Words, said_in
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Mapping,
    Meaning,
    Role,
    ask,
    refuse,
)
from curtail.service.intake.tables import units, wide_values
from curtail.service.intake.tables.blocks import BLOCK
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.dates import is_time_of_day
from curtail.service.intake.tables.groups import Membership
from curtail.service.intake.tables.labels import are_codes
from curtail.service.intake.tables.numbers import ends_of, is_amount
from curtail.service.intake.tables.table import SheetTable, is_data

_LOWER = hints.any_of(
    "start, begin, left, from, lower, low, lo, l, von, de, desde, van, da, od, fra, fran, от"
)
_UPPER = hints.any_of(
    "end, stop, right, to, upper, high, hi, r, u, bis, a, hasta, tot, ate, do, til, till, до"
)
_OF_AN_END = hints.any_of("time, age, interval, bound, end, endpoint, value, of, inspection")
_NAME_OR_SIGN = re.compile(r"[A-Za-z]{1,3}-?\d+|[<>≤≥=]+")
NUMBERING = names("no, nr, #, row, index")
_TIMES = DURATIONS | names("time")


class Layout:
    """The mapping's columns, then those known by name. An `Audit` judges the rest."""

    outcomes: ClassVar[frozenset[str]] = OUTCOMES
    """Names that hold a status, since the values stand elsewhere."""
    takes_ranges: ClassVar[bool] = False
    """Whether a value such as 100-200 is an interval."""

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
        self._find_ends()
        self.two_ended = self.at.keys() >= {"lower", "upper"}
        """Whether `after` and `value` are the ends of an interval, either of which may be open."""
        if self.two_ended:
            self.at["after"], self.at["value"] = self.at.pop("lower"), self.at.pop("upper")
        elif lone := self.at.keys() & {"lower", "upper"}:
            raise refuse(
                "is one end of an interval; name the other too", column=self.name(lone.pop())
            )
        self._find_by_shape()
        for role in RANKS[plan.kind]:
            if role not in mapping.columns and role not in self.at:
                self._find(role)
        self.groups = Membership(
            table, plan, mapping, self.at.get("group"), self.at.get("specimen")
        )
        self._require_results()
        if "date" not in self.at or "sequence" in self.at:
            self._drop("date", "time_of_day")
        timed = "value" in self.at and self.headings[self.at["value"]].name in _TIMES
        self.words = Words(plan.kind, mapping.words, timed or self._in_time())
        footnotes = {mark: said_in(text) for mark, text in table.footnotes.items()}
        self.words.learn({mark: meaning for mark, meaning in footnotes.items() if meaning})
        self._find_flags()
        for at in (*self.flags, *(self.at[role] for role in self.at.keys() & {"response"})):
            self.words.heed(table.header[at], table.values(at))
        self._find_the_unit()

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
        ends = {"after": "lower", "value": "upper"} if self.two_ended else {}
        return flags | {self.table.header[at]: ends.get(role, role) for role, at in self.at.items()}

    def column(self, at: int) -> Column:
        """A column, in all the table's rows."""
        return Column(self.table, at)

    def start_of(self, cells: list[str]) -> float:
        """The campaign's time at which a row's specimen joined."""
        name = cells[self.at["specimen"]] if "specimen" in self.at else None
        return self.groups.plan_of(cells).start_of(name or None)

    def require_groups(self, rows: list[Row]) -> None:
        """Ask, unless it is known which group each row is of."""
        self.groups.require_known(rows, self.free())

    def _find_by_shape(self) -> None:
        """Find the columns that are known only together, before any is taken for its name."""

    def _find_ends(self) -> None:
        """Find two columns of numbers such as From and To, where no column holds the values."""
        if "value" not in RANKS[self.plan.kind] or self.at.keys() & {
            "value",
            "after",
            "end",
            "upper",
        }:
            return
        ends = [(at, self._as_an_end(at)) for at in self.free()]
        lows = [at for at, name in ends if _LOWER.fullmatch(name) or hints.LAST_INTACT.match(name)]
        highs = [
            at for at, name in ends if _UPPER.fullmatch(name) or hints.FIRST_FAILED.match(name)
        ]
        if len(lows) != 1 or len(highs) != 1:
            return
        named = (at for rank in RANKS[self.plan.kind]["value"] for at in self._free_named(rank))
        if any(self._suits("value", at) for at in named):
            return
        low, high = self.column(lows[0]), self.column(highs[0])
        if low.is_numeric and (high.is_numeric or not high.moments) and self._are_ends(low, high):
            self.at["lower"], self.at["upper"] = low.at, high.at

    def _as_an_end(self, at: int) -> str:
        """A header's words, without those that both ends of an interval share."""
        words = hints.phrase(re.sub(r"[(\[].*", "", self.table.header[at])).split()
        own = [word for word in words if not (len(word) > 1 and units.is_known(word))]
        return " ".join(
            [word for word in own if not _OF_AN_END.fullmatch(word)] or set(own) & {"end"}
        )

    def _are_ends(self, low: Column, high: Column) -> bool:
        return True

    def _find_the_unit(self) -> None:
        """Take a unit from among the words of a header, and ask about one in a title."""
        main, wanted = self.at.get("value", self.at.get("level")), self.plan.unit
        if main is None or wanted is None or not self.table.is_a_labs_own:
            return
        for at in {main, *(self.at[role] for role in self.at.keys() & {"after", "suspended"})}:
            heading, header = self.headings[at], self.table.header[at]
            unit = None if re.search(r"[(\[{]", header) else units.within(header, wanted)
            if unit and (heading.unit is None or heading.unit.lower() in unit.lower()):
                self.headings[at] = Heading(heading.name, unit)
            elif heading.unit and units.is_a_scale(heading.unit):
                self.headings[at] = Heading(heading.name, f"{heading.unit} {wanted}")

    def unit_in_a_title(self) -> str | None:
        """A unit other than the plan's that a line above or below the table declares."""
        for line in self.table.remarks:
            for said in re.findall(
                r"(?:\b(?:in|en)\s|[(\[:=]|^[Uu]nits?\s)\s*([^\s()\[\],;]+)", line
            ):
                if units.is_known(said) and units.factor(said, self.plan.unit or "?") not in (
                    None,
                    1,
                ):
                    return str(said)
        return None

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
            return any(is_amount(x) or (self.takes_ranges and ends_of(x)) for x in values)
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
            free = [at for at in free if not self._is_beside_the_values(at)] or free
            alone = len(free) == 1 and self._may_be_measured(free[0])
            free = [at for at in free if self._suits(role, at) or self._is_a_clock(at)] or free
            in_unit = [at for at in free if self._has_the_plans_unit(at)]
            at = (in_unit or free)[0] if alone or len(in_unit) == 1 else None
            if at is not None and (role == "level" or self._is_observed(at)):
                self.at[role] = at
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

    def _is_beside_the_values(self, at: int) -> bool:
        """Whether a column holds names such as C1, signs, or words under a harmless header."""
        cells = self.table.values(at)
        if all(map(_NAME_OR_SIGN.fullmatch, cells)):
            return bool(cells)
        return self.column(at).is_incidental and not any(map(is_amount, cells))

    def _is_observed(self, at: int) -> bool:
        return not hints.UNOBSERVED.search(hints.phrase(self.table.header[at]))

    def _is_a_clock(self, at: int) -> bool:
        return self._has_the_plans_unit(at) and any(":" in cell for cell in self.table.values(at))

    def _may_be_measured(self, at: int) -> bool:
        """Whether a lone column of no known name can be taken for the values."""
        return False

    def _has_the_plans_unit(self, at: int) -> bool:
        heading, wanted = self.headings[at], self.plan.unit
        if not wanted or heading.unit:
            return bool(wanted and heading.unit and units.factor(heading.unit, wanted))
        header = self.table.header[at]
        return bool(units.factor(header, wanted) or units.within(header, wanted))

    def _in_time(self) -> bool:
        return any(units.factor(self.plan.unit or "", unit) for unit in ("s", "cycles"))

    def _which(self, role: Role, among: list[int]) -> AmbiguityError:
        def unlikely(at: int) -> tuple[bool, ...]:
            column, unit = self.column(at), self.headings[at].unit
            foreign = unit and units.is_known(unit) and not self._has_the_plans_unit(at)
            return (
                column.is_incidental,
                column.is_numbering,
                bool(foreign and self.plan.unit) or not self._is_observed(at),
                column.is_constant or are_codes(column),
            )

        ranked = sorted(among, key=unlikely) if len(among) <= 40 else among
        choices = self._joint_choices(role, among) + [
            (self._sample(at), {"columns": {role: self.table.header[at]}}) for at in ranked
        ]
        if role == "value" and len(among) <= 40:
            first, *others = map(self.column, ranked)
            alike = [column for column in others if wide_values.are_alike(first, column)]
            namesakes = [column for column in alike if wide_values.are_namesakes(first, column)]
            both = wide_values.all_of([first, *(namesakes or alike)])
            choices = both + choices if namesakes else choices + both
        return ask(f"Which column holds the {role.replace('_', ' ')}?", choices)

    def _joint_choices(self, role: Role, among: list[int]) -> Choices:
        """Answers in which two columns hold the results together."""
        columns = [self.column(at) for at in among[:12]] if role == "value" else []
        return [
            (
                f"it lies between {low.header} and {high.header}",
                {"columns": {"lower": low.header, "upper": high.header}},
            )
            for low, high in pairwise(columns)
            if low.is_lower_end_of(high) and not are_codes(low)
        ]

    def _sample(self, at: int) -> str:
        cells = [cell[:20] for cell, _ in zip(self.table.values(at), range(3), strict=False)]
        return f"{self.table.header[at]}: {', '.join(cells) or 'empty'}"

    def _free_named(self, known: frozenset[str]) -> list[int]:
        return [at for at in self.free() if self.headings[at].name in known]

    def _title_means(self, title: str) -> Meaning | None:
        return self.words.meaning(title) or self.words.meaning(title.removesuffix("s"))

    def _find_flags(self) -> None:
        self.flags = [self.at.pop(role) for role in ("status", "qualifier") if role in self.at]
        known = STATUSES | FLAGS.keys() | self.outcomes
        if self.mapping.columns.get("status", "") is None:
            known -= names("status")
        for at in self._free_named(names(BLOCK)):  # such as Failed and Survived
            titles = self.table.values(at)
            said = {title: meaning for title in titles if (meaning := self._title_means(title))}
            if len(said) == len(titles) > 1:
                self.words.learn(said)
                self.flags.append(at)
        for at in self._free_named(names("condition")):  # a specimen's, or else the test's
            if {"failed", "intact"} & set(map(self.words.meaning, self.table.values(at))):
                self.flags.append(at)
        for at in self._free_named(known):
            values = self.table.values(at)
            if "%" in self.table.header[at] and self.column(at).is_numeric:
                continue  # "% failed" is no flag
            if len(values) <= MOST_LABELS or not all(map(is_data, values)):
                self.flags.append(at)
