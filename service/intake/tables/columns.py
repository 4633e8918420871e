"""A column as its cells show it, whatever it is called."""

from collections import Counter
from datetime import datetime
from functools import cached_property

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.tables.dates import Dates, are_serial_dates
from curtail.service.intake.tables.numbers import OPEN_ENDS, count_in, roughly, size_in
from curtail.service.intake.tables.table import SheetTable

MOST_LABELS = 12
"""A column with more different values holds neither flags nor the names of groups."""

_NO_NUMBER = OPEN_ENDS | {"n/a", "#n/a", "n.a."}


class Column:
    """The cells of one column in some rows. Its numbers and dates are for comparing, not taking."""

    def __init__(self, table: SheetTable, at: int, rows: list[Row] | None = None) -> None:
        self.at, self.header = at, table.header[at]
        self.phrase = hints.phrase(self.header)
        self.rows = table.rows if rows is None else rows
        self._unnamed = at in table.unnamed
        self._decimal_comma = table.separator == ";"

    @cached_property
    def cells(self) -> list[str]:
        """The cell of each row."""
        return [cells[self.at] for _, cells in self.rows]

    @cached_property
    def labels(self) -> Counter[str]:
        """How often each text stands in the column. Empty cells are left out."""
        counts = Counter(self.cells)
        del counts[""]
        return counts

    @property
    def has_gaps(self) -> bool:
        """Whether some cells are empty."""
        return self.labels.total() < len(self.cells)

    @property
    def is_constant(self) -> bool:
        """Whether all rows have the same cell."""
        return len(self.labels) + self.has_gaps <= 1

    @property
    def is_distinct(self) -> bool:
        """Whether each row has a cell of its own."""
        return len(self.labels) == len(self.cells)

    @property
    def is_index(self) -> bool:
        """Whether it is the first column, with no name, in which a program numbers its rows."""
        return self.at == 0 and self._unnamed and self.is_distinct

    @property
    def is_incidental(self) -> bool:
        """Whether the header names something like an operator, a rack or a mass."""
        telling = hints.STATUS.search(self.phrase) or hints.STOPPED.match(self.phrase)
        return bool(hints.INCIDENTAL.search(self.phrase)) and not telling

    @cached_property
    def numbers(self) -> list[float | None]:
        """The number in each row, without any sign of censoring."""
        found = {cell: roughly(cell, self._decimal_comma) for cell in self.labels}
        return [found.get(cell) for cell in self.cells]

    @cached_property
    def sizes(self) -> list[float | None]:
        """The same in a column of values, where a cell may be a time, a range or a remark."""
        found = {cell: size_in(cell, self._decimal_comma) for cell in self.labels}
        return [found.get(cell) for cell in self.cells]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, and besides them only gaps and open ends."""
        filled = [cell for cell in self.labels if cell.lower() not in _NO_NUMBER]
        return bool(filled) and all(roughly(cell) is not None for cell in filled)

    @cached_property
    def is_gauged(self) -> bool:
        """Whether the header gives a unit, and most cells are numbers."""
        numbers = [number for number in self.numbers if number is not None]
        return bool(Heading.of(self.header).unit) and 2 * len(numbers) > len(self.cells)

    @cached_property
    def wholes(self) -> list[int]:
        """The count in each row, with 0 for an empty cell; no rows if any cell is no count."""
        found = {}
        for cell in self.labels:
            number = 0 if cell in ("-", "–") else count_in(cell)
            if number is None or number >= 10**6:
                return []
            found[cell] = number
        return [found.get(cell, 0) for cell in self.cells] if found else []

    @property
    def is_numbering(self) -> bool:
        """Whether it only numbers the rows."""
        wholes = self.wholes
        if not wholes or (len(wholes) < 3 and wholes[0] != 1):
            return False
        return wholes == list(range(wholes[0], wholes[0] + len(wholes)))

    @cached_property
    def moments(self) -> list[datetime | None]:
        """The date in each row; no rows unless most filled cells are written as dates."""
        dates = Dates(self.labels, None)
        if hints.DATE.search(self.phrase) and are_serial_dates(self.labels):
            return [dates.read(cell) if cell else None for cell in self.cells]
        if not any(map(dates.roughly, list(self.labels)[:3])):
            return []
        found = {cell: dates.roughly(cell) for cell in self.labels}
        if 2 * sum(map(bool, found.values())) < len(found):
            return []
        return [found.get(cell) for cell in self.cells]

    def beside(self, other: "Column") -> list[tuple[float, float]]:
        """This column's number and the other's, in the rows that have both."""
        pairs = zip(self.numbers, other.numbers, strict=True)
        return [(own, theirs) for own, theirs in pairs if own is not None and theirs is not None]

    def fills_gaps_of(self, other: "Column") -> bool:
        """Whether it has a cell in some row where the other has none."""
        return any(own and not theirs for own, theirs in zip(self.cells, other.cells, strict=True))

    def is_lower_end_of(self, other: "Column") -> bool:
        """Whether the two look like the ends of intervals between common inspections."""
        pairs = self.beside(other) if self.is_numeric else []
        if not pairs or self.is_numbering or any(low > high for low, high in pairs):
            return False
        if all(low == high for low, high in pairs) or (self.is_constant and len(pairs) > 1):
            return False
        ends = {0.0, *(high for _, high in pairs)}
        shared = sum(low in ends for low, _ in pairs)
        widths = {round(high - low, 9) for low, high in pairs}
        return 2 * shared > len(pairs) or (len(widths) == 1 and len(set(pairs)) > 1)
