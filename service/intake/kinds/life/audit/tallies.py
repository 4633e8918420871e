"""Columns that count the failures, the withdrawals or the specimens on test."""

import re

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import TALLIES
from curtail.service.intake.kinds.life import counts
from curtail.service.intake.kinds.life.audit.sheet import LifeSheet
from curtail.service.intake.mapping import AmbiguityError, Choices
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables.columns import Column

_NAMES = re.compile(r"[A-Za-z#]{0,3}-?\d+(?:(?:[,;] ?| & | and | )[A-Za-z#]{0,3}-?\d+)+")


class Tallies(LifeSheet):
    """Holds a column's numbers against the plan's specimens."""

    def _is_a_count(self, column: Column) -> bool:
        """Whether this is the frequency that Minitab or JMP puts beside intervals or statuses."""
        layout, heading = self.layout, self.layout.headings[column.at]
        if self.is_named or self._is_a_table or "count" in layout.at or not self._is_open("count"):
            return False
        named = heading.name in TALLIES or hints.COUNT.search(column.phrase)
        if not (named and column.wholes) or heading.unit or column.is_numbering:
            return False
        total, size = sum(column.wholes), layout.plan.size or 0
        return self._is_marked() and (total == size or (total < size and not column.is_constant))

    def _may_count(self, column: Column) -> AmbiguityError | None:
        if not self._is_a_table:
            return super()._may_count(column)
        if not column.is_incidental and counts.contradicts(self.layout, column):
            question = (
                "It does not agree with the plan's specimens and the other counts. If some were "
                "taken off test, count them in a column Removed. Is it the number on test?"
            )
            return self.offer(column, question, [])
        # Totals, shares and the number at risk follow from the counts that are read.
        derived = hints.any_of("risk, total, cum*, tested, test, %, percent*, n, start, entering")
        if "withdrawals" in self.layout.at or column.is_incidental or derived.search(column.phrase):
            return None
        if column.is_constant or column.is_numbering or 0 not in column.wholes:
            return None
        tallies = counts.tallies(self.layout, column)
        if all(each.falls for each in tallies) or any(each.is_too_many for each in tallies):
            return None
        choices = [("yes", {"columns": {"withdrawals": column.header}})]
        return self.offer(column, f"Does it say {counts.ROLES['withdrawals']}?", choices)

    def _looks_counted(self, column: Column) -> bool:
        """Counted rows are never alike, and cannot count more specimens than the plan has."""
        size, wholes = self.layout.plan.size or 0, column.wholes
        flags = [self.column(at).cells for at in self.layout.flags]
        lower = [after.cells] if (after := self.of("after")) else []
        rows = zip(self.groups, self.sizes, *flags, *lower, strict=True)
        distinct = len(set(rows)) == len(self.rows)
        tallies = counts.tallies(self.layout, column)
        running = all(each.rises or each.falls for each in tallies) and max(wholes) <= size
        if not distinct or set(wholes) == {0, 1} or column.is_constant:
            if set(wholes) <= {0, 1} or forms.are_allotted(column):
                return False
            uneven = 1 in wholes and max(wholes) > len(column.labels) + 1  # unlike racks 1 to 3
            return sum(wholes) == size or (sum(wholes) < size and uneven)
        return running or sum(wholes) <= size

    def _ways_to_count(self, column: Column) -> Choices:
        ways: Choices = [
            ("yes, so many had this row's result", {"columns": {"count": column.header}})
        ]
        if self._is_marked() or self.is_named:
            return ways
        tabled = [
            (f"it says {label}", answer)
            for label, answer in counts.choices_for(self.layout, column)
        ]
        plain = self.layout.headings[column.at].name in TALLIES and 0 not in column.wholes
        return ways + tabled if plain else tabled + ways

    def _may_be_shares(self, column: Column) -> AmbiguityError | None:
        """A share that only rises or only falls, beside times that are each listed once."""
        shares = [share for share in column.numbers if share is not None]
        if self._is_marked() or self.is_named or column.is_incidental or column.is_numbering:
            return None
        if column.is_constant or len(shares) < 3 or not 0 <= min(shares) <= max(shares) <= 100:
            return None
        times = [size for size in self.sizes if size is not None]
        if times != sorted(set(times)) or shares not in (sorted(shares), sorted(shares)[::-1]):
            return None
        question = (
            "Is it the share that had failed, or survived, by each time? If so, give the numbers "
            "of specimens instead, in a column Failures."
        )
        return self.offer(column, question, [])

    def _may_list_failures(self, column: Column) -> AmbiguityError | None:
        """Several names in a cell, beside a time, are those that an inspection found failed."""
        if self._is_marked() or "specimen" in self.layout.at or column.is_incidental:
            return None
        if column.is_numeric or column.moments or not any(map(_NAMES.fullmatch, column.labels)):
            return None
        question = (
            "Does it list the specimens that failed at each time? If so, give each a row, or "
            "give their number in a column Failures."
        )
        return self.offer(column, question, [])
