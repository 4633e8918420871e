"""Which of a plan's groups each row is of. A column of groups is known by its cells."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from curtail.core.campaign.plan import Plan
from curtail.core.kinds.membership import plan_group
from curtail.core.wording import listing
from curtail.service.intake.formats.cells import Row, folded
from curtail.service.intake.kinds.headings import SERIES, SETTINGS, Heading, is_known, names_a_row
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Mapping,
    Question,
    ask,
    quoted,
    refuse,
)
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.numbers import roughly
from curtail.service.intake.tables.table import SheetTable

T = TypeVar("T")

_JOINT = re.compile(r"(?<=\w)[ _-]+(?=[^\W\d])|(?<=[^\W\d])[ _-]+(?=\w)")
_KIND_OF_GROUP = re.compile(r"(?i)(group|mix|series|set|lot|batch|treatment|material|type)\W+")


class GroupNames:
    """The plan's groups, as a file may spell them."""

    def __init__(self, plan: Plan, mapping: Mapping) -> None:
        self._names = list(plan.parts)
        self._known: dict[str, str | None] = {
            label: plan_group(plan, name, "mapping.group_names")
            for label, name in mapping.group_names.items()
        }

    def of(self, label: str) -> str | None:
        """The group that a cell surely names."""
        if label not in self._known:
            bare = _KIND_OF_GROUP.match(label)
            self._known[label] = self._spelled(label) or (
                bare and self._spelled(label[bare.end() :])
            )
        return self._known[label]

    def within(self, text: str) -> tuple[str, str] | None:
        """The group that a header or a specimen's name starts or ends with, and the other words."""
        for name in sorted(self._names, key=len, reverse=True):
            edge = r"\w" if name[-1].isdigit() else r"[^\W\d]"
            own, flags = re.escape(name), re.IGNORECASE
            rest = re.fullmatch(rf"{own}(?!{edge})(.*)", text.replace("_", " "), flags) or (
                re.fullmatch(rf"(.*?)[\s_(\[:,/-]+{own}[)\]]?(\s*[(\[].*)?", text, flags)
            )
            if rest := rest or re.fullmatch(rf"{own}(?:_(.*))?", text, flags):
                return name, "".join(filter(None, rest.groups())).strip(" _:,/-")
        return None

    def likeliest(self, label: str) -> list[str]:
        """All the groups; first those whose names begin as the label does."""
        return sorted(self._names, key=lambda name: folded(name)[:1] != folded(label)[:1])

    def _spelled(self, label: str) -> str | None:
        for form in (folded, _joined):
            if len(found := [name for name in self._names if form(name) == form(label)]) == 1:
                return found[0]
        return None


def _joined(name: str) -> str | float:
    """A name without its joints, as in "Mix-1"; or its number, however that is written."""
    if re.fullmatch(r"\d+([.,]\d+)?", name):
        return roughly(name) or 0.0
    return _JOINT.sub("", folded(name))


def with_groups(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Mapping:
    """The mapping, with the column that names the plan's groups if the table has one."""
    if not plan.groups and (mapping.group or mapping.columns.get("group")):
        raise refuse("the mapping speaks of groups, but the plan has none; amend one or the other")
    if not plan.groups or "group" in mapping.columns:
        return mapping
    if table.format == "curtail" and table.find("group"):
        return mapping.settled({"columns": {"group": "group"}})
    names, ignored = GroupNames(plan, mapping), {at for x in mapping.ignore for at in table.find(x)}
    few = [at for at in range(len(table.header)) if 0 < len(table.values(at)) <= 3 * MOST_LABELS]
    columns = [Column(table, at, rows) for at in few if at not in ignored]
    columns = [c for c in columns if c.header not in mapping.columns.values() and c.labels]
    # Names such as 1 and A stand in many columns by chance, and prove less than a word does.
    found = [c for c in columns if 2 * sum(bool(names.of(x)) for x in c.labels) >= len(c.labels)]
    found = [c for c in found if _heads_groups(c) or not _holds_results(c)]
    titled = [c for c in found if _heads_groups(c)]
    worded = [
        c for c in found if any(len(x) > 2 and x[0].isalpha() for x in c.labels if names.of(x))
    ]
    whole = [
        c
        for c in found
        if all(map(names.of, c.labels)) and not (c.is_incidental or c.is_numeric or c.is_constant)
    ]
    for sure in (titled, worded, whole):
        if len({tuple(map(names.of, c.cells)) for c in sure}) == 1:
            return mapping.settled({"columns": {"group": sure[0].header}})
    return mapping


def _heads_groups(column: Column) -> bool:
    return Heading.of(column.header).name in SERIES | SETTINGS | {"block"}


def _holds_results(column: Column) -> bool:
    """Whether its header gives it another role. A "sample" may be a specimen, or a group."""
    repeated = not (column.is_distinct or column.is_numeric)
    return is_known(column.header) and not (names_a_row(column.header) and repeated)


class Membership:
    """Gives each row its group: by a column, by the mapping, or by its specimen's name."""

    def __init__(
        self, table: SheetTable, plan: Plan, mapping: Mapping, at: int | None, specimen: int | None
    ) -> None:
        """`at` and `specimen` are the columns of groups and of names."""
        self._table, self._plan, self._at, self._specimen = table, plan, at, specimen
        self._names = GroupNames(plan, mapping)
        self._all = mapping.group and plan_group(plan, mapping.group, "mapping.group")
        self._all = self._all or (next(iter(plan.parts)) if len(plan.parts) == 1 else None)
        listings = defaultdict(list)
        for group, part in plan.samples.items():
            for name in part.starts:
                listings[name].append(group)
        self.listed = frozenset(listings)
        """The specimens that the plan names."""
        self._by_name = {name: own[0] for name, own in listings.items() if len(own) == 1}
        if at is not None:
            self._fill_down(at)
        elif plan.groups and not (self._all or self._by_name) and specimen is not None:
            self._learn_prefixes(specimen)

    def of(self, cells: list[str]) -> str | None:
        """A row's group; `None` if the plan has none, or the row does not show it."""
        if not self._plan.groups:
            return None
        if self._at is not None and (label := cells[self._at]):
            return self._names.of(label) or self._names.of(label.removeprefix("'"))
        name = "" if self._specimen is None else cells[self._specimen]
        return self._all or self._by_name.get(name)

    def plan_of(self, cells: list[str]) -> Plan:
        """The plan for a row's own group."""
        return self._plan.part(self.of(cells))

    def split(self, rows: Sequence[Row], values: Iterable[T]) -> list[tuple[Plan, list[T]]]:
        """What these rows hold, for each group that has any."""
        if not self._plan.groups:
            return [(self._plan, list(values))]
        own = defaultdict(list)
        for (_, cells), value in zip(rows, values, strict=False):
            own[self.of(cells)].append(value)
        return [(self._plan.part(group), each) for group, each in own.items()]

    def account_for(self, rows: Sequence[Row], at: int) -> bool:
        """Whether a column only says in other words which group a row is of."""
        parts = self.split(rows, (cells[at] for _, cells in rows)) if self._plan.groups else ()
        return bool(parts) and all(len(set(own) - {""}) <= 1 for _, own in parts)

    def require_known(self, rows: list[Row], unread: list[int]) -> None:
        """Ask, unless the rows show their groups. One of the `unread` columns may name them."""
        if not (self._plan.groups and rows):
            return
        if self._at is not None:
            self._require_labels(Column(self._table, self._at, rows))
        elif not any(self.of(cells) for _, cells in rows) and not self._table.origins:
            raise self._which([Column(self._table, at, rows) for at in unread])

    def _require_labels(self, column: Column) -> None:
        named = {x: self._names.of(x) or self._names.of(x.removeprefix("'")) for x in column.labels}
        known = [label for label in named if named[label]]
        questions: list[Question] = []
        for label in [label for label in named if not named[label]][:MOST_LABELS]:
            groups = sorted(self._names.likeliest(label), key=lambda name: name in named.values())
            choices: Choices = [(name, {"group_names": {label[:500]: name}}) for name in groups]
            if known:
                others = {"where": {column.header: [*known, *[""] * column.has_gaps]}}
                choices.append(("none; read only the plan's groups", others))
            question = f"Which of the plan's groups is {quoted(label)}?"
            questions += ask(question, choices, column=column.header).questions
        if questions:
            raise AmbiguityError.of(questions)

    def _which(self, columns: list[Column]) -> AmbiguityError:
        few = [c for c in columns if 1 < len(c.labels) <= MOST_LABELS and not c.is_distinct]
        few.sort(key=lambda c: (not _heads_groups(c), len(c.labels) != len(self._plan.parts)))
        by_column = {
            likely: [
                (
                    f"{c.header} says: {', '.join(list(c.labels)[:4])}",
                    {"columns": {"group": c.header}},
                )
                for c in few
                if c.is_incidental != likely
            ]
            for likely in (True, False)
        }
        said = folded(" ".join([*self._table.remarks, *(c.cells[0] for c in columns)]))
        groups = sorted(self._plan.parts, key=lambda name: folded(name) not in said)
        whole: Choices = [(f"all are of {name}", {"group": name}) for name in groups]
        question = f"The plan has the groups {listing(self._plan.parts)}. Which is each row of?"
        return ask(question, [*by_column[True], *whole, *by_column[False]])

    def _fill_down(self, at: int) -> None:
        """Some sheets name each group once, on the first of its rows."""
        column = Column(self._table, at)
        once = set(column.labels.values()) == {1} and len(column.labels) > 1
        if not (once and column.has_gaps and column.cells[0] and not column.cells[1]):
            return
        label = ""
        for _, cells in self._table.rows:
            cells[at] = label = cells[at] or label
        self._table.note(f"Each {column.header} was taken for the rows below it too.")

    def _learn_prefixes(self, specimen: int) -> None:
        """Names such as plain-1 and inhibitor-1 show their groups."""
        found = {name: self._names.within(name) for name in self._table.values(specimen)}
        if names_a_row(self._table.header[specimen]) and found:
            numbered = {name: own[0] for name, own in found.items() if own and own[1].isdigit()}
            if len(numbered) == len(found) and len(set(numbered.values())) > 1:
                self._by_name = numbered
                self._table.note("Each specimen's group was read from its name.")
