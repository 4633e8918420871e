"""The columns and rows of measurements."""

from curtail.service.intake.kinds.headings import TALLIES, is_known
from curtail.service.intake.mapping import Meaning
from curtail.service.intake.reading import Given
from curtail.service.intake.tables.layout import NUMBERING, Layout
from curtail.service.intake.tables.numbers import Amount
from curtail.service.intake.tables.rows import RowReader


class MeasurementLayout(Layout):
    """The column of values may have any name."""

    def _may_be_measured(self, at: int) -> bool:
        """Anything can be measured, so there a column of numbers needs no known name."""
        other = is_known(self.table.header[at]) or self.headings[at].name in TALLIES | NUMBERING
        if "count" in self.at or other:
            return False
        return at not in self.table.unnamed and self._suits("value", at)


class MeasurementRows(RowReader):
    """A row is a value, a non-detect or a run-out."""

    def _flagged(self, cells: list[str], said: set[Meaning], amount: Amount) -> Amount:
        if "below" not in said or amount.side:
            return amount
        # Some labs put a raw reading, or half the limit, beside their flag.
        if (limit := max(amount.number, self._limit(cells) or amount.number)) == 0:
            raise self._no_limit()
        return Amount(limit)

    def _stated(self, amount: Amount, said: set[Meaning], result: Given) -> Given:
        if extra := said & {"withdrawn", "check", "response", "no-response"}:
            raise self._fault("value", f"{extra.pop()} has no meaning for a measurement")
        return super()._stated(amount, said, result)
