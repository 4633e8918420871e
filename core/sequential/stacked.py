"""Several live campaigns as one batch. A fit of thirty costs little more than a fit of one."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.sequential.looks import InterimData, Intervals, Looks, Outlook, Sides

_Part = TypeVar("_Part")


class StackedLooks(Looks):
    """The looks of live campaigns that share a plan, with a column for each campaign."""

    def __init__(self, each: Sequence[Looks]) -> None:
        self.plan, self._each = each[0].plan, each
        self.at = _Columns(np.arange(len(each))).of([looks.at for looks in each], np.nan)
        self.final = np.concatenate([looks.final for looks in each])
        self._rows = max(looks.rows(int(looks.last[0])) for looks in each)

    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        def one(looks: Looks, own: Ints) -> InterimData:
            return looks.interim(indices[own], 0 * own, None if at is None else at[own])

        columns, parts = self._of_each(campaigns, one)
        low = high = columns.intervals([part.low for part in parts])
        if any(part.high is not part.low for part in parts):
            high = columns.intervals([part.high for part in parts])
        [either_way] = {part.either_way for part in parts}
        observed, oldest, at_failure = (
            columns.row([getattr(part, name) for part in parts])
            for name in ("observed", "oldest", "at_failure")
        )
        return InterimData(low, high, observed, oldest, at_failure, either_way)

    def outlook(self, indices: Ints, campaigns: Ints) -> Outlook:
        columns, parts = self._of_each(
            campaigns, lambda looks, own: looks.outlook(indices[own], 0 * own)
        )
        settled, observed, weight, floor, ceiling, in_doubt = zip(*parts, strict=True)
        return Outlook(
            columns.intervals(settled),
            columns.row(observed),
            columns.of(weight, 0),
            columns.of(floor, 0),
            columns.of(ceiling, np.inf),
            columns.row(in_doubt),
        )

    def sides(self, value: float, tie: int) -> Sides:
        raise TypeError("a count needs no fit, and takes live campaigns one by one")

    def rows(self, look: int) -> int:
        return self._rows

    def _of_each(
        self, campaigns: Ints, part: Callable[[Looks, Ints], _Part]
    ) -> tuple["_Columns", list[_Part]]:
        """Which of the wanted looks are each campaign's, and its `part` at those."""
        places = {each: np.flatnonzero(campaigns == each) for each in np.unique(campaigns)}
        parts = [part(self._each[each], own) for each, own in places.items()]
        return _Columns(np.concatenate(list(places.values()))), parts


class _Columns:
    """Joins arrays side by side, and moves their columns to these `places`."""

    def __init__(self, places: Ints) -> None:
        self._order = np.argsort(places)

    def row(self, arrays: Sequence[Any]) -> Any:
        return None if arrays[0] is None else np.concatenate(arrays)[self._order]

    def of(self, arrays: Sequence[Floats], padding: float) -> Floats:
        joined, start = np.full((max(map(len, arrays)), len(self._order)), float(padding)), 0
        for array in arrays:
            rows, width = array.shape
            joined[:rows, start : start + width] = array
            start += width
        return joined.take(self._order, axis=1)

    def intervals(self, parts: Sequence[Intervals]) -> Intervals:
        lower, upper, weight = zip(*parts, strict=True)
        return Intervals(self.of(lower, 1), self.of(upper, 1), self.of(weight, 0))
