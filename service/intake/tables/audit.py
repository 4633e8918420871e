"""The columns that no name accounts for. Each is used, shown to be harmless, or asked about."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

from curtail.service.intake.formats.cells import Row, squeezed
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import FLAGS, SERIES, SETTINGS, STRATA, TALLIES
from curtail.service.intake.kinds.words import CENSORS, NO, YES, key, said_in
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    Meaning,
    Question,
    Role,
    ask,
    quoted,
)
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import splits, units, wide_values, wqp
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.selection import choices_of_series
from curtail.service.intake.tables.table import names_a_summary

Doubt = Callable[[Column], AmbiguityError | None]
"""A test of a column. It gives the question to ask, if the column fails it."""

_TELLING = {*CENSORS, "invalid"}
_EVERYDAY = {"left", "right", "above", "below"}  # as often a position as a kind of censoring
_LOTS = hints.any_of("lot, batch, group, charge, lote")
_MOST_WORDS = 100  # in one answer


class Audit:
    """Judges the unread columns by their cells, in the rows that one campaign takes."""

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

    def settle(self) -> None:
        """Give the layout each column that shows what it holds, and ask about the doubtful."""
        layout = self.layout
        if not (layout.table.is_a_labs_own and self.rows):
            return
        if self.values is None or layout.headings[self.values.at].name not in wqp.VALUE:
            self._take_by_cells()
            for flags in map(self.column, layout.flags):
                self._require_a_status_in_each_row(flags)
            questions: list[Question] = []
            for column in [*self.unread(), *self._remarks()]:
                if doubt := next(
                    filter(None, (test(column) for test in self._doubts(column))), None
                ):
                    questions += doubt.questions
            if questions:
                raise AmbiguityError.of(questions)
        self._name_the_rest()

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

    def _take_by_cells(self) -> None:
        for column in self.unread():
            if self._holds_units(column) and self._goes_with_the_values(column):
                self.take(column, "unit", "the unit")
            elif self._is_open("status") and not self._is_marked() and self._is_a_status(column):
                self.take(column, "status", "the status")

    def _doubts(self, column: Column) -> Iterator[Doubt]:
        """The tests that a column must pass, with the likeliest meanings first."""
        if column.at in self.layout.at.values():
            yield self._may_mark
            return
        yield from (self._may_scale, self._may_count, self._may_bound)
        yield from (self._may_mark, self._may_give_units)
        yield from (self._may_hold_results, self._may_group, self._may_be_any_mark)

    def _remarks(self) -> list[Column]:
        """The notes and modes that were known by name. They are kept, but could say more."""
        roles: tuple[Role, ...] = ("mode", "note")
        return list(filter(None, (self.of(role) for role in roles if self._is_open(role))))

    def _is_open(self, role: Role) -> bool:
        return role not in self.layout.mapping.columns

    def _name_the_rest(self) -> None:
        layout = self.layout
        if passed := [column.header for column in self.unread()]:
            layout.table.note(f"Columns that were passed over: {', '.join(passed)}.")
        if ignored := [layout.table.header[at] for at in sorted(layout.ignored)]:
            layout.table.note(f"Columns that the mapping passes over: {', '.join(ignored)}.")

    # Units

    def _holds_units(self, column: Column) -> bool:
        if "unit" in self.layout.at or not self._is_open("unit") or self.layout.mapping.unit:
            return False
        if self.values is None or column.is_incidental or len(column.labels) > MOST_LABELS:
            return False
        if column.is_numeric:
            return False
        if hints.UNIT.search(column.phrase) and self._goes_with_the_values(column):
            return not forms.are_designations(column)
        letters = all(len(label) == 1 and label.isupper() for label in column.labels)
        return not letters and all(map(units.is_known, column.labels))

    def _goes_with_the_values(self, column: Column) -> bool:
        assert self.values is not None
        heading = self.layout.headings[self.values.at]
        named = squeezed(column.header).startswith(heading.name)
        return heading.unit is None and (named or column.at == self.values.at + 1)

    def _may_give_units(self, column: Column) -> AmbiguityError | None:
        if not self._holds_units(column) or self.values is None:
            return None
        own = self.layout.headings[self.values.at].unit or self.layout.plan.unit or ""
        left = self.column(max(column.at - 1, 0))
        if left is not self.values and left.is_numeric and left.at in self.layout.free():
            return None  # the unit of that other column
        if {units.factor(label, own) for label in column.labels} <= {None, 1}:
            return None
        question = f"Does it give the unit of {self.values.header}?"
        return self.offer(column, question, [("yes", {"columns": {"unit": column.header}})])

    def _may_scale(self, column: Column) -> AmbiguityError | None:
        if self.values is None or column.is_incidental or len(column.labels) > MOST_LABELS:
            return None
        factors = set(column.numbers)
        mixed = len(factors) > 1 and factors <= {1, 1e3, 1e6} and column.at == self.values.at + 1
        if factors <= {1, None} or not (mixed or hints.SCALE.search(column.phrase)):
            return None
        question = f"Is {self.values.header} to be multiplied by it? If so, write the products."
        return self.offer(column, question, [])

    # Statuses and qualifiers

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

    def _require_a_status_in_each_row(self, flags: Column) -> None:
        """A status that heads a run of empty cells may hold for them, as a merged cell does."""
        meanings, cells = self._meanings(flags), flags.cells
        written = list(filter(None, cells))
        if not cells[0] or any(a == b for a, b in pairwise(written)) or len(written) < 2:
            return
        heads = [a for a, b in pairwise(cells) if a and not b]
        censored = next((word for word in heads if meanings[word] in CENSORS), None)
        plain = any(meaning in (self.plain, "detected") for meaning in meanings.values())
        if censored and plain and self.layout.words.meaning("") is None:
            question = (
                f"The cells under {quoted(censored)} are empty. If it holds for those rows too, "
                "write it in each. Or what does an empty cell mean?"
            )
            choices = [(self.layout.words.described(self.plain), {"words": {"": self.plain}})]
            raise ask(question, choices, column=flags.header)

    def _meanings(self, column: Column) -> dict[str, Meaning | None]:
        words = self.layout.words
        return {label: words.meaning(label, column.header) for label in column.labels}

    def _is_a_status(self, column: Column) -> bool:
        """Whether its cells leave no doubt that the column marks the censored rows."""
        if len(column.labels) > MOST_LABELS or column.is_incidental:
            return False
        meanings = self._meanings(column)
        if None in meanings.values() or self.censored not in meanings.values():
            return False
        signs = any(label[0] in "<≤" for label in meanings)
        return signs or hints.STATUS.search(column.phrase) is not None

    def _may_mark(self, column: Column) -> AmbiguityError | None:
        if self.layout.mapping.columns.get("status", "") is None:
            return None
        marks = self._outspoken(column)
        if not marks and not self._is_marked() and self._may_hold_flags(column):
            if _is_yes_or_no(column):
                return self._ask_of_marks(column, {})
            usual = {x: said for x, said in self._meanings(column).items() if said in CENSORS}
            marks = {x: usual.get(x) or self.censored for x in self._suspects(column)}
        elif not marks and column.is_incidental and not self._is_marked():
            marks = dict.fromkeys(self._belies_its_header(column), self.censored)
        return self._ask_of_marks(column, marks) if marks else None

    def _belies_its_header(self, column: Column) -> list[str]:
        """Under a harmless name, a word for a censored row that also stands where such rows do."""
        if column.is_constant or len(column.labels) > 4 or forms.are_designations(column):
            return []
        sets = splits.by_label(column.cells, self.sizes)
        edges = (splits.at_the_edge(sets, highest, tied=True) for highest in self._edges())
        return [label for label in edges if label is not None and self._sounds_like_a_mark(label)]

    def _sounds_like_a_mark(self, label: str) -> bool:
        words = hints.phrase(label)
        if self.layout.words.meaning(label) in CENSORS or words in ("", "n a"):
            return True
        return bool(hints.SOUND.fullmatch(words) or hints.NEGATION.match(words))

    def _may_be_any_mark(self, column: Column) -> AmbiguityError | None:
        """Where nothing marks the censored rows, words that are not shown to be harmless may."""
        if self._is_marked() or not self._is_open("status") or not self._may_hold_flags(column):
            return None
        if column.is_constant or (_are_verdicts(column) and not self._verdicts_mark):
            return None
        if forms.are_codes(column) if column.is_numeric else not forms.are_designations(column):
            known = set(self._meanings(column).values()) <= {self.plain, "detected"}
            if not (known or forms.are_allotted(column)) and (marks := self._guesses(column)):
                return self._ask_of_guesses(column, marks)
        elif len(column.labels) <= 3 and not any(map(str.isdigit, "".join(column.labels))):
            # Letters or initials, one of which stands just where the censored rows would.
            sets = splits.by_label(column.cells, self.sizes)
            label = splits.at_the_edge(sets, self._edges()[0], tied=False)
            if label and len(self.rows) > 3 and not forms.are_allotted(column):
                return self._ask_of_guesses(column, [label])
        return None

    def _guesses(self, column: Column) -> list[str]:
        """The labels of unknown meaning that could mark censored rows, the likeliest first."""
        sets = splits.by_label(column.cells, self.sizes)
        if len(sets) > 3 or column.is_distinct or hints.REMARK.search(column.phrase):
            return []
        low = splits.lowest(sets)
        if column.has_gaps:
            return [low] if low else list(column.labels) * (len(column.labels) == 1)
        return [low] if low and len(sets[low]) > 1 and not column.is_numeric else []

    def _ask_of_guesses(self, column: Column, guesses: list[str]) -> AmbiguityError:
        choices = [self.as_marks(column, {label: self.censored}) for label in guesses[:3]]
        choices.append(("yes, in another way", {"columns": choices[0][1]["columns"]}))
        if not column.has_gaps and len(column.labels) <= 3:
            series = choices_of_series(self.layout, self.rows, column.at)[:-1]
            choices += [(f"no; read only {label}", answer) for label, answer in series]
        return self.offer(column, f"Does it say {self.marks}?", choices)

    def _outspoken(self, column: Column) -> dict[str, Meaning]:
        """The cells that say in words that a row which is read as plain is not."""
        marks: dict[str, Meaning] = {}
        if column.is_numeric or len(column.labels) > 5000:
            return marks
        unmarked = not self._is_marked()
        for label in column.labels:
            brief = label.isalpha() and len(label) < 3 and (label != "ND" or column.is_incidental)
            meaning = None if brief or key(label) in _EVERYDAY else self.layout.words.meaning(label)
            meaning = meaning or (said_in(label) if unmarked else None)
            if meaning in _TELLING and self._can_be(meaning):
                marks[label] = meaning
        if marks and not unmarked:
            rows = zip(column.cells, self.is_plain, strict=True)
            if column.is_constant or not any(plain and cell in marks for cell, plain in rows):
                return {}
        return marks

    def _can_be(self, meaning: Meaning) -> bool:
        return meaning != "withdrawn"

    def _may_hold_flags(self, column: Column) -> bool:
        name = self.layout.headings[column.at].name
        if column.is_index or column.is_incidental or name in SERIES | SETTINGS | STRATA:
            return False
        if len(column.labels) > MOST_LABELS or all(map(names_a_summary, column.labels)):
            return False
        return not (column.moments or (column.is_gauged and not column.is_numeric))

    def _suspects(self, column: Column) -> list[str]:
        """The labels that may mark censored rows, by their form or by where they stand."""
        labels, kept = list(column.labels), column.at in self.layout.at.values()
        if column.is_constant:
            return []
        sets = splits.by_label(column.cells, self.sizes)
        for highest in self._edges():
            label = splits.at_the_edge(sets, highest, tied=True)
            if label is not None and (len(sets) <= 3 or not column.is_numeric):
                return [label]
        if kept or (column.is_numeric and labels != ["1"]):
            return []
        meanings = self._meanings(column)
        known = [x for x in labels if meanings[x] in CENSORS and key(x) not in _EVERYDAY]
        if known and (column.has_gaps or len(labels) <= 3):
            return known
        unknown = [label for label in labels if meanings[label] is None]
        if column.has_gaps and len(labels) <= 2 and all(len(label) <= 4 for label in labels):
            return unknown
        rarest = sorted(unknown, key=column.labels.__getitem__)[:1]
        return rarest if hints.STATUS.search(column.phrase) and not _are_verdicts(column) else []

    def _edges(self) -> tuple[bool, ...]:
        """Whether censored rows gather at the highest value, or at the lowest."""
        return False, True

    def _ask_of_marks(self, column: Column, marks: dict[str, Meaning]) -> AmbiguityError:
        choices = [self.as_marks(column, marks)]
        if marks:
            choices.append(("yes, in another way", {"columns": choices[0][1]["columns"]}))
        return self.offer(column, f"Does it say {self.marks}?", choices)

    def as_marks(self, column: Column, marks: dict[str, Meaning]) -> tuple[str, dict[str, Any]]:
        """The answer that makes a column the status, with these meanings."""
        role = "qualifier" if self.layout.mapping.columns.get("status") else "status"
        answer: dict[str, Any] = {"columns": {role: column.header}}
        if not marks:
            return "yes", answer
        usual = self._meanings(column) if len(column.labels) <= _MOST_WORDS else {}
        open_ = (None, "response", "no-response")  # yes and no, where they are not the outcome
        words = {label: self.plain for label in usual if usual[label] in open_} | marks
        answer["words"] = {label[:500]: words[label] for label in list(words)[-_MOST_WORDS:]}
        label, meaning = next(iter(marks.items()))
        shown = quoted(label) if label else "an empty cell"
        return f"yes: {shown} means {self.layout.words.described(meaning)}", answer

    # Counts

    @cached_property
    def is_named(self) -> bool:
        """Whether each row names a specimen, even if under a header that is not known."""
        return "specimen" in self.layout.at or any(
            column.is_distinct and not (column.is_numeric or column.moments or _is_a_lot(column))
            for column in self.unread()
            if len(self.rows) > 2 and not (column.is_incidental and column.cells[0].isalpha())
        )

    def _may_count(self, column: Column) -> AmbiguityError | None:
        if self.layout.at.keys() & {"count", "responses"} or not self._is_open("count"):
            return None
        heading = self.layout.headings[column.at]
        if not column.wholes or self._numbers_the_rows(column) or set(column.wholes) <= {1}:
            return None
        gauged = heading.unit and (units.is_known(heading.unit) or not heading.unit.isalpha())
        if gauged and heading.name not in TALLIES - {"frequency", "freq"}:
            return None
        hinted = hints.COUNT.search(column.phrase) and not (
            column.is_constant and "freq" in column.phrase
        )
        doubtful = not self.is_named and (hinted or self._looks_counted(column))
        if heading.name not in TALLIES and (column.is_incidental or not doubtful):
            return None
        question = "Does it say how many specimens each row stands for?"
        return self.offer(column, question, self._ways_to_count(column))

    def _numbers_the_rows(self, column: Column) -> bool:
        """Whether it runs 1, 2, 3, through the file or within each group."""
        parts = self.layout.groups.split(self.rows, column.wholes)
        return column.is_numbering or all(own == [*range(1, len(own) + 1)] for _, own in parts)

    def _looks_counted(self, column: Column) -> bool:
        """A table of frequencies lists each value once, in order."""
        parts = self.layout.groups.split(self.rows, self.sizes)
        lists = [[size for size in own if size is not None] for _, own in parts]
        if column.is_constant or sum(map(len, lists)) < 3:
            return False
        in_order = all(sorted(set(own)) in (own, own[::-1]) for own in lists)
        return in_order and min(column.wholes) < 20 and not _is_yes_or_no(column)

    def _ways_to_count(self, column: Column) -> Choices:
        return [("yes", {"columns": {"count": column.header}})]

    # The other end of an interval

    def _may_bound(self, column: Column) -> AmbiguityError | None:
        values = self.of("value")
        if values is None or "after" in self.layout.at or not self._is_open("after"):
            return None
        if column.is_incidental or column.is_index or not column.is_numeric or column.is_constant:
            return None
        for low, high in () if forms.are_codes(column) else ((column, values), (values, column)):
            if self._is_interval(low, high):
                question = f"Does each result lie between {low.header} and {high.header}?"
                answer = {"columns": {"after": low.header, "value": high.header}}
                return self.offer(column, question, [("yes", answer)])
        return None

    def _is_interval(self, low: Column, high: Column) -> bool:
        return len(self.rows) > 2 and low.is_lower_end_of(high)

    # More results

    def _may_hold_results(self, column: Column) -> AmbiguityError | None:
        values = self.of("value")
        if values is None or not self._is_open("value") or not column.is_numeric:
            return None
        namesakes = [x for x in self.unread() if wide_values.are_namesakes(values, x)]
        if column not in namesakes:
            return None
        question = f"Does it hold more results, as {values.header} does?"
        return self.offer(column, question, wide_values.all_of([values, *namesakes]))

    # Groups

    def _may_group(self, column: Column) -> AmbiguityError | None:
        """A few labels that split the results, otherwise than the plan's groups do."""
        if column.is_constant or len(column.labels) > MOST_LABELS or column.moments:
            return None
        if self.layout.groups.account_for(self.rows, column.at):
            return None
        controls = [x for x in column.labels if hints.CONTROL.search(hints.phrase(x))]
        mixed = 0 < len(controls) < len(column.labels) + column.has_gaps
        mixed = mixed or forms.are_analytes(column)
        if not (mixed and not column.is_incidental) and not self._splits(column):
            return None
        if column.is_incidental and not self._sets_apart(column):
            note = f"The results differ clearly by {column.header}, and are pooled all the same."
            self.layout.table.note(note)
            return None
        choices = choices_of_series(self.layout, self.rows, column.at)
        choices[-1:-1] = self._other_readings(column)
        listed = ", ".join(quoted(label) for label in list(column.labels)[:4])
        question = f"{column.header} splits the results into different sets: {listed}."
        return ask(f"{question} Which is to be read?", choices, column=column.header)

    def _splits(self, column: Column) -> bool:
        if _are_verdicts(column):
            return False
        sizes = self.sizes
        if self._is_marked() and self._restates_marks(column):
            sizes = [
                size if plain else None for size, plain in zip(sizes, self.is_plain, strict=True)
            ]
        # Words under an unknown name are likelier to be treatments than places or numbers are.
        worded = not (column.is_incidental or column.is_numeric or forms.are_designations(column))
        sets = list(splits.by_label(column.cells, sizes).values())
        return splits.differ_clearly(sets, chance=0.05 if worded else splits.CHANCE)

    def _sets_apart(self, column: Column) -> bool:
        """Whether ovens or lots are so unlike that they must stand for conditions.

        People and dates are let be, since they come and go as a test ages.
        """
        if hints.WHO_OR_WHEN.search(column.phrase):
            return False
        rows = zip(self.sizes, self.is_plain, strict=True)
        sets = splits.by_label(column.cells, (size if plain else None for size, plain in rows))
        return splits.lie_far_apart(list(sets.values()))

    def _restates_marks(self, column: Column) -> bool:
        """Whether the column only says again, in its own way, which rows are censored."""
        rows = set(zip(column.cells, self.is_plain, strict=True))
        odd = {cell for cell, plain in rows if not plain}
        if any(plain and cell in odd for cell, plain in rows):
            return False
        return any(
            key(cell) in YES | NO
            or not cell.strip("-")
            or self.layout.words.meaning(cell)
            or said_in(cell)
            or hints.NEGATION.match(hints.phrase(cell))
            or hints.SOUND.fullmatch(hints.phrase(cell))
            for cell in odd
        )

    def _other_readings(self, column: Column) -> Choices:
        """What else labels that split the results could be."""
        return []


def _is_a_lot(column: Column) -> bool:
    return _LOTS.search(column.phrase) is not None


def _is_yes_or_no(column: Column) -> bool:
    keys = set(map(key, column.labels))
    return keys <= YES | NO and bool(keys & YES and keys & NO)


def _are_verdicts(column: Column) -> bool:
    """Whether the labels judge each value against a specification, and so follow from it."""
    labels = list(column.labels)
    said = all(hints.VERDICT.search(hints.phrase(label)) for label in labels)
    judging = hints.any_of("spec*, verdict, complian*, conform*, exceed*, limit, alarm, pass*")
    passes = any(hints.SOUND.search(hints.phrase(label)) for label in labels)
    return (said and passes) or judging.search(column.phrase) is not None
