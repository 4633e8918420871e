"""What every part of a life test's audit knows of the sheet."""

from functools import cached_property

from curtail.service.intake.kinds.headings import RANKS
from curtail.service.intake.kinds.life import counts
from curtail.service.intake.kinds.life.layout import LifeLayout
from curtail.service.intake.tables import units
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.columns import Column


class LifeSheet(Audit):
    """A row is a failure unless it is marked, so an unread mark is the worst that can be missed."""

    plain, censored = "failed", "intact"
    marks = "which specimens have not failed"
    _verdicts_mark = True

    @cached_property
    def sizes(self) -> list[float | None]:
        ends, starts = self.of("end"), self.of("start")
        if self.values or not (ends and ends.moments):
            return super().sizes
        since = starts.moments if starts and starts.moments else [None] * len(self.rows)
        first = min(filter(None, ends.moments))
        pairs = zip(ends.moments, since, strict=True)
        return [(end - (start or first)).total_seconds() if end else None for end, start in pairs]

    def unread(self) -> list[Column]:
        """An empty column of failure dates counts too: it says that nothing has failed yet."""
        layout, found = self.layout, super().unread()
        assert isinstance(layout, LifeLayout)
        at = layout.failure_dates
        if at is not None and at in layout.free() and not self.column(at).labels:
            found += [self.column(at)] * (layout.headings[at].name in RANKS["life"]["end"][0])
        return found

    @property
    def _is_a_table(self) -> bool:
        return bool(self.layout.at.keys() & counts.ROLES.keys())

    def _is_marked(self) -> bool:
        layout = self.layout
        if self._is_a_table or layout.at.keys() & {"suspended", "until", "removed"}:
            return True
        ends = self.of("end")  # a survivor has no date of failure
        return bool(ends and ends.has_gaps) or super()._is_marked()

    def _factor(self, column: Column) -> object:
        wanted = self.layout.plan.unit or "s"
        unit = self.layout.headings[column.at].unit or units.within(column.header, wanted)
        return units.factor(unit or "?", wanted)

    def _is_timed(self, column: Column) -> bool:
        return self._factor(column) is not None
