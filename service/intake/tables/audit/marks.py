"""Columns of statuses and qualifiers, which say that some results are only limits."""

from itertools import pairwise
from typing import Any

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import SERIES, SETTINGS, STRATA
from curtail.service.intake.kinds.words import CENSORS, key, said_in
from curtail.service.intake.mapping import (
    AmbiguityError,
    Meaning,
    ask,
    quoted,
)
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import splits
from curtail.service.intake.tables.audit.sheet import Sheet, are_verdicts, is_yes_or_no
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.selection import choices_of_series
from curtail.service.intake.tables.table import names_a_summary

_TELLING = {*CENSORS, "invalid"}
_EVERYDAY = {"left", "right", "above", "below"}  # as often a position as a kind of censoring
_MOST_WORDS = 100  # in one answer


class Marks(Sheet):
    """Finds them by their words, their form, and the rows in which they stand."""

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
            if is_yes_or_no(column):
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
        if column.is_constant or (are_verdicts(column) and not self._verdicts_mark):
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
        return rarest if hints.STATUS.search(column.phrase) and not are_verdicts(column) else []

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
