"""What else a life test's sheet may say: who survived, how many, since when, and what was read."""

from collections.abc import Iterator

from curtail.service.intake.kinds.life import survivors
from curtail.service.intake.kinds.life.audit.gauges import Gauges
from curtail.service.intake.kinds.life.audit.statuses import Statuses
from curtail.service.intake.kinds.life.audit.tallies import Tallies
from curtail.service.intake.kinds.life.audit.times import Times
from curtail.service.intake.tables.audit import Doubt
from curtail.service.intake.tables.columns import Column


class LifeAudit(Statuses, Tallies, Times, Gauges):
    """Adds a life test's own doubts to those of any sheet."""

    def settle(self) -> None:
        super().settle()
        unmarked = self._is_open("status") and not self._is_marked()
        if self.layout.table.is_a_labs_own and self.values and unmarked:
            survivors.require_none_hidden(self, self.values)

    def _take_by_cells(self) -> None:
        layout = self.layout
        if "specimen" not in layout.at and self._is_open("specimen") and not self._is_a_table:
            for column in list(filter(self._names_a_log, self.unread()))[:1]:
                self.take(column, "specimen", "the specimen")
        for column in map(self.column, layout.flags):
            self._learn(column, self._shown_by(column))
        if self._is_open("status") and not self._is_marked():
            for column in list(filter(self._is_a_status, self.unread()))[:1]:
                self._learn(column, self._shown_by(column))
                self.take(column, "status", "the status")
        super()._take_by_cells()
        for column in list(filter(self._is_a_count, self.unread()))[:1]:
            self.take(column, "count", "the number of specimens in each row")

    def _doubts(self, column: Column) -> Iterator[Doubt]:
        kept = column.at in self.layout.at.values()
        if not kept:
            yield from (self._may_be_the_failure, self._may_be_readings, self._may_date)
            yield from (self._may_age_survivors, self._may_name_a_log)
        yield from super()._doubts(column)
        if not kept:
            yield from (self._may_be_shares, self._may_list_failures, self._may_be_a_stress)
