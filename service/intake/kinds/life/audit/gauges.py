"""Columns of measured numbers: readings at an inspection, or a stress that was set."""

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import RANKS
from curtail.service.intake.kinds.life.audit.logs import Logs
from curtail.service.intake.mapping import AmbiguityError, Choices, ask
from curtail.service.intake.tables import splits, units
from curtail.service.intake.tables.columns import Column

_OF_FAILURE = hints.any_of("fail*, life*, ttf, nf, to, until, ausfall*, lebensdauer, vie, vida")


class Gauges(Logs):
    """With either, the rows are not the failures of one sample."""

    def _may_be_readings(self, column: Column) -> AmbiguityError | None:
        """Numbers beside an inspection's time. Each row would be taken for a failure."""
        if self._is_marked() or not column.is_numeric:
            return None
        if not (self._names_a_reading(column) or self._is_laid_out_as_readings(column)):
            return None
        choices: Choices = [("readings at an inspection", {"columns": {"reading": column.header}})]
        if not self._log:
            choices.append(("failures; pass the column over", {"ignore": [column.header]}))
        question = f"The rows look like a log of readings of {column.header}, not failures."
        return ask(f"{question} What are they?", choices, column=column.header)

    def _names_a_reading(self, column: Column) -> bool:
        """Such as a potential or a rust grade, beside an age that is not called a failure's."""
        ages = self.values or self.of("end")
        if ages is None or _OF_FAILURE.search(ages.phrase) or hints.ONCE.search(column.phrase):
            return False
        if column.is_constant and len(set(self.sizes)) > 1:
            return False  # a setting of the test
        volts = units.factor(self.layout.headings[column.at].unit or column.header, "V")
        negative = any(number and number < 0 for number in column.numbers)
        return bool(hints.READING.search(column.phrase) or (volts and negative))

    def _is_laid_out_as_readings(self, column: Column) -> bool:
        """Specimens that come again and again, or all at one time, with a number that varies."""
        if column.is_constant or column.is_numbering:
            return False
        if self._log:
            return True
        ends = self.of("end")
        inspected = ends and self.layout.headings[ends.at].name in RANKS["life"]["end"][-1]
        at_once = len(set(self.sizes)) == 1
        measured = not (column.wholes and max(column.wholes) < 2) and not column.is_incidental
        unit = self.layout.headings[column.at].unit or column.header
        gauged = inspected and (units.is_known(unit) or at_once)
        return bool(measured and self.is_named and (gauged or (at_once and len(self.rows) > 2)))

    def _may_be_a_stress(self, column: Column) -> AmbiguityError | None:
        """A load or a temperature that differs from row to row, and shortens the lives."""
        if column.is_incidental or not column.is_gauged or self._is_timed(column):
            return None
        if self._is_a_table or self._log or not splits.fall_with(self.sizes, column.numbers):
            return None
        question = (
            f"The lives fall as {column.header} rises. If it was set, a campaign takes the rows "
            "of one setting only. Was it?"
        )
        return self.offer(column, question, [])
