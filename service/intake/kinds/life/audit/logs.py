"""Sheets that report the same specimens at one inspection after another."""

from collections import defaultdict
from functools import cached_property

from curtail.service.intake.kinds.life.audit.sheet import LifeSheet
from curtail.service.intake.mapping import AmbiguityError
from curtail.service.intake.tables.columns import Column


class Logs(LifeSheet):
    """Finds the column that names the specimens of such a log."""

    def _histories(self, names: Column) -> list[list[int]]:
        """The indexes of each specimen's rows, in the order of time."""
        found = defaultdict(list)
        for index, name in enumerate(names.cells):
            if name and self.sizes[index] is not None:
                found[self.groups[index], name].append(index)
        if self.layout.table.as_written and self.values:
            return list(found.values())  # a wide sheet's are in order, whatever their units
        return [sorted(rows, key=lambda index: self.sizes[index] or 0) for rows in found.values()]

    @cached_property
    def _log(self) -> list[list[int]]:
        """The specimens' histories, if the file reports some of them at several times."""
        names = self.of("specimen")
        if names is None or len(names.labels) == names.labels.total():
            return []
        histories = self._histories(names)
        return histories if any(len({self.sizes[at] for at in x}) > 1 for x in histories) else []

    def _names_a_log(self, column: Column) -> bool:
        """Whether each label has a row at every inspection, from the first until it drops out."""
        if column.has_gaps or column.is_incidental or not 1 < len(column.labels) < len(self.rows):
            return False
        if len(column.labels) == 2 and not (column.at == 0 and self._has_findings(column)):
            return False
        times = sorted({size for size in self.sizes if size is not None})
        histories = [[self.sizes[at] for at in rows] for rows in self._histories(column)]
        regular = all(history == times[: len(history)] for history in histories)
        return (
            regular
            and sum(len(each) > 1 for each in histories) > 1
            and "count" not in self.layout.at
        )

    def _has_findings(self, names: Column) -> bool:
        others = [c for c in self.unread() if c is not names and not c.is_incidental]
        return bool(self.layout.flags) or any(len(c.labels) == 2 for c in others)

    def _may_name_a_log(self, column: Column) -> AmbiguityError | None:
        """Unless they are known for one specimen's, its rows would each count as a survivor."""
        if "specimen" in self.layout.at or not self._is_open("specimen") or not self.layout.flags:
            return None
        if self.is_named or column.is_incidental or not 1 < len(column.labels) < len(self.rows):
            return None
        histories, plain = self._histories(column), self.is_plain
        for rows in histories:
            if len({self.sizes[at] for at in rows}) < len(rows):
                return None
        # A specimen is intact first, and then stays failed.
        orders = [[plain[at] for at in rows] for rows in histories]
        if any(x != sorted(x) for x in orders) or not any(len(x) > 1 and not x[0] for x in orders):
            return None
        question = "Does it name the specimens, which have a row for each inspection?"
        return self.offer(column, question, [("yes", {"columns": {"specimen": column.header}})])
