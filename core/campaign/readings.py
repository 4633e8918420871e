"""Readings in force, held as columns, since a logger sends them by the hundred thousand."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from pydantic import ConfigDict

from curtail.core.arrays import Floats
from curtail.core.campaign.results import Result

_SAME_AGE = 1e-12  # relative: 0.1 × 3 is the age 0.3


class ReadingSeries(Result):
    """All of one specimen's readings, in order of age. A group takes it in place of them."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    ages: Floats
    readings: Floats

    @staticmethod
    def of(like: Result, ages: Floats, readings: Floats) -> ReadingSeries:
        """The series of the specimen that `like` names."""
        return _BLANK.model_copy(update=like.naming | {"ages": ages, "readings": readings})


# A copy of this takes a tenth of the time of a new one.
_BLANK = ReadingSeries(ages=np.empty(0), readings=np.empty(0))


class Track:
    """One specimen's readings in force, in order of age, each with its position in the log."""

    def __init__(self) -> None:
        self.ages, self.readings, self.positions = array("d"), array("d"), array("q")

    def __len__(self) -> int:
        return len(self.ages)

    def position_at(self, age: float) -> int | None:
        """The line of the reading at this age, if there is one."""
        index = bisect_left(self.ages, age * (1 - _SAME_AGE))
        found = index < len(self.ages) and math.isclose(self.ages[index], age, rel_tol=_SAME_AGE)
        return self.positions[index] if found else None

    def add(self, age: float, reading: float, position: int) -> None:
        """Put a reading in force."""
        index = bisect_left(self.ages, age)
        self.ages.insert(index, age)
        self.readings.insert(index, reading)
        self.positions.insert(index, position)

    def remove(self, age: float) -> None:
        """Take the reading at exactly this age out of force."""
        index = bisect_left(self.ages, age)
        del self.ages[index], self.readings[index], self.positions[index]

    def series(self, like: Result, length: int | None = None) -> ReadingSeries:
        """A copy, which later lines leave as it is; of the log's first `length` lines alone."""
        kept = slice(None) if length is None else np.array(self.positions) < length
        return ReadingSeries.of(like, np.array(self.ages)[kept], np.array(self.readings)[kept])


def condensed(results: Iterable[Result]) -> list[Result]:
    """Results in force, with each specimen's readings gathered into one series."""
    kept: list[Result] = []
    series: dict[Hashable, ReadingSeries] = {}
    single: dict[Hashable, list[Result]] = defaultdict(list)
    for result in results:
        if isinstance(result, ReadingSeries):
            series[result.subject] = result
        else:
            (single[result.subject] if result.is_reading else kept).append(result)
    for subject, own in single.items():
        table = np.array([(each.age, each.reading) for each in own]).T
        if subject in series:
            table = np.hstack([table, [series[subject].ages, series[subject].readings]])
        series[subject] = ReadingSeries.of(own[0], *table[:, table[0].argsort()])
    return kept + [each for each in series.values() if each.ages.size]
