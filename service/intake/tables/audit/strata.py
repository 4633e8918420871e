"""Columns whose labels split the results into sets that should not be pooled."""

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.words import NO, YES, key, said_in
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
    ask,
    quoted,
)
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import splits
from curtail.service.intake.tables.audit.sheet import Sheet, are_verdicts
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.selection import choices_of_series


class Strata(Sheet):
    """Tells treatments from places, people and dates."""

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
        if are_verdicts(column):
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
