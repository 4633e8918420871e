"""Columns that give the values' unit, or a factor for them."""

from curtail.service.intake.formats.cells import squeezed
from curtail.service.intake.kinds import hints
from curtail.service.intake.mapping import (
    AmbiguityError,
)
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import units
from curtail.service.intake.tables.audit.sheet import Sheet
from curtail.service.intake.tables.columns import MOST_LABELS, Column


class Scales(Sheet):
    """Read in the wrong unit, every result would be wrong."""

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
