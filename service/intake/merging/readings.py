"""What a file of readings adds. A specimen and an age identify each, so no origin is needed."""

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.intake.reading import Reading, ResultLine


class ReadingsBatch:
    """A `Batch` that costs the same however long the log is."""

    def __init__(self, ledger: Ledger, reading: Reading, reason: str | None, closed: bool) -> None:
        self._ledger, self._closed = ledger, closed
        self._earlier: set[object] = set()
        self.known: list[ResultLine] = []
        self.lines = [
            line._replace(result={"reason": reason} | line.result)
            if reason and self._needs_a_reason(line)
            else line
            for line in reading.lines
        ]

    @staticmethod
    def suits(ledger: Ledger, reading: Reading, reason: str | None) -> bool:
        """Whether the lines are readings from a file, or else other results that change nothing."""
        return ledger.plan.criterion is not None and all(
            line.name and not line.origin and ("reading" in line.result or not reason)
            for line in reading.lines
        )

    def _needs_a_reason(self, line: ResultLine) -> bool:
        """A value that was corrected stays so, and no row of a file corrects another."""
        try:
            result = self._ledger.plan.test.admit(Result.parse(line.result))
        except InputError:
            return False
        if (place := (result.subject, result.age)) in self._earlier:
            return False
        self._earlier.add(place)
        if self._ledger.has_had(result):
            return False
        return self._closed or self._ledger.reading_at(result) is not None
