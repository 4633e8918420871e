"""Columns that say how many specimens a row stands for."""

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import TALLIES
from curtail.service.intake.mapping import (
    AmbiguityError,
    Choices,
)
from curtail.service.intake.tables import units
from curtail.service.intake.tables.audit.sheet import Sheet, is_yes_or_no
from curtail.service.intake.tables.columns import Column


class Weights(Sheet):
    """Tells a count from a number that names a row or gauges something."""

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
        return in_order and min(column.wholes) < 20 and not is_yes_or_no(column)

    def _ways_to_count(self, column: Column) -> Choices:
        return [("yes", {"columns": {"count": column.header}})]
