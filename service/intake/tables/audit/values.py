"""Columns with the other end of an interval, or with more results."""

from curtail.service.intake.mapping import (
    AmbiguityError,
)
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import wide_values
from curtail.service.intake.tables.audit.sheet import Sheet
from curtail.service.intake.tables.columns import Column


class Values(Sheet):
    """Compares a column of numbers with the values that are read."""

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

    def _may_hold_results(self, column: Column) -> AmbiguityError | None:
        values = self.of("value")
        if values is None or not self._is_open("value") or not column.is_numeric:
            return None
        namesakes = [x for x in self.unread() if wide_values.are_namesakes(values, x)]
        if column not in namesakes:
            return None
        question = f"Does it hold more results, as {values.header} does?"
        return self.offer(column, question, wide_values.all_of([values, *namesakes]))
