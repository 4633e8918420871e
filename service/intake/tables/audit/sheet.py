"""What every part of an audit knows of a sheet, and how it asks about a column."""

from functools import cached_property
from typing import ClassVar

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import FLAGS
from curtail.service.intake.kinds.words import CENSORS, NO, YES, key
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Meaning,
    Role,
    ask,
)
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.layout import Layout

_LOTS = hints.any_of("lot, batch, group, charge, lote")


class Sheet:
    """The columns of a layout, in the rows that one campaign takes."""

    plain: ClassVar[Meaning] = "detected"
    """What a row is unless it is marked."""
    censored: ClassVar[Meaning] = "below"
    """What an unknown mark is likeliest to mean."""
    marks: ClassVar[str] = "which results are only limits, such as non-detects"
    _verdicts_mark: ClassVar[bool] = False
    """Whether "pass" may mark a censored row. Otherwise it only judges the row's value."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self.layout, self.rows = layout, rows
        self._columns: dict[int, Column] = {}

    def column(self, at: int) -> Column:
        """A column, in the campaign's rows."""
        if at not in self._columns:
            self._columns[at] = Column(self.layout.table, at, self.rows)
        return self._columns[at]

    def of(self, role: Role) -> Column | None:
        """The column that has a role."""
        return self.column(self.layout.at[role]) if role in self.layout.at else None

    def unread(self) -> list[Column]:
        """The columns with cells in them that nothing reads, ignores or filters by."""
        layout = self.layout
        filtered = {at for name in layout.mapping.where for at in layout.table.find(name)}
        free = (at for at in layout.free() if at not in filtered and layout.table.values(at))
        return [column for column in map(self.column, free) if column.labels]

    @property
    def values(self) -> Column | None:
        """The column of values or levels."""
        return self.of("value") or self.of("level")

    @cached_property
    def sizes(self) -> list[float | None]:
        """What is compared between rows: each one's value."""
        return self.values.sizes if self.values else [None] * len(self.rows)

    @cached_property
    def groups(self) -> list[str | None]:
        """Each row's group."""
        return [self.layout.groups.of(cells) for _, cells in self.rows]

    @cached_property
    def is_named(self) -> bool:
        """Whether each row names a specimen, even if under a header that is not known."""
        return "specimen" in self.layout.at or any(
            column.is_distinct and not (column.is_numeric or column.moments or _is_a_lot(column))
            for column in self.unread()
            if len(self.rows) > 2 and not (column.is_incidental and column.cells[0].isalpha())
        )

    @cached_property
    def is_plain(self) -> list[bool]:
        """For each row, whether it is read as an exact value, with nothing to say otherwise."""
        layout = self.layout
        main = self.values or self.of("end")
        cells = main.cells if main else [""] * len(self.rows)
        plain = [cell[:1] not in "<>≤≥" and cell[-1:].isdigit() for cell in cells]
        for flags in map(self.column, layout.flags):
            said = {word: layout.words.meaning(word, flags.header) for word in flags.labels}
            odd = {word for word in said if said[word] not in ("failed", "detected")}
            odd |= {""} if "failed" in said.values() else set()
            plain = [was and cell not in odd for was, cell in zip(plain, flags.cells, strict=True)]
        return plain

    def take(self, column: Column, role: Role, what: str) -> None:
        """Read a column that its cells have explained, and say so."""
        if role == "status":
            self.layout.flags.append(column.at)
        else:
            self.layout.at[role] = column.at
        self.layout.table.note(f"The column {column.header} was read as {what}.")

    def offer(self, column: Column, question: str, choices: Choices) -> AmbiguityError:
        """Ask about a column. The last answer is always to pass it over."""
        ignore = "no; pass the column over", {"ignore": [column.header]}
        return ask(question, [*choices, ignore], column=column.header)

    def _is_open(self, role: Role) -> bool:
        return role not in self.layout.mapping.columns

    def _is_marked(self) -> bool:
        """Whether the columns that are read show already which results are only limits."""
        layout = self.layout
        if layout.mapping.columns.get("status") or layout.two_ended:
            return True
        for flags in map(self.column, layout.flags):
            meanings = {layout.words.meaning(word, flags.header) for word in flags.labels}
            if layout.headings[flags.at].name in FLAGS or meanings & {
                *CENSORS,
                "failed",
                "check",
                None,
            }:
                return True
        return self._has_signs

    @cached_property
    def _has_signs(self) -> bool:
        labels = self.values.labels if self.values else ()
        return any(v[0] in "<>≤≥" or v[-1] in "+*" or v.isalpha() for v in labels)

    def _meanings(self, column: Column) -> dict[str, Meaning | None]:
        words = self.layout.words
        return {label: words.meaning(label, column.header) for label in column.labels}


def _is_a_lot(column: Column) -> bool:
    return _LOTS.search(column.phrase) is not None


def is_yes_or_no(column: Column) -> bool:
    """Whether the labels are a yes and a no, and nothing else."""
    keys = set(map(key, column.labels))
    return keys <= YES | NO and bool(keys & YES and keys & NO)


def are_verdicts(column: Column) -> bool:
    """Whether the labels judge each value against a specification, and so follow from it."""
    labels = list(column.labels)
    said = all(hints.VERDICT.search(hints.phrase(label)) for label in labels)
    judging = hints.any_of("spec*, verdict, complian*, conform*, exceed*, limit, alarm, pass*")
    passes = any(hints.SOUND.search(hints.phrase(label)) for label in labels)
    return (said and passes) or judging.search(column.phrase) is not None
