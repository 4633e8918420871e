"""The times at which a life test is inspected."""

import numpy as np
from numpy.typing import ArrayLike

from curtail.core.arrays import Floats

_SLACK = 1e-9  # 0.1 × 3 is the third inspection, though it is not 0.3


def tidy(times: ArrayLike) -> Floats:
    """Round to 13 digits, so that times which differ by float error alone compare equal."""
    times = np.asarray(times, dtype=float)
    usable = np.isfinite(times) & (np.abs(times) > 1e-200)
    unit = 10.0 ** (12 - np.floor(np.log10(np.abs(np.where(usable, times, 1.0)))))
    return np.where(usable & (unit >= 1), np.round(times * unit) / unit, times)


class Schedule:
    """Inspections at a regular interval or at listed times, and one more at the test's end."""

    def __init__(self, inspection: float | tuple[float, ...], end: float | None) -> None:
        self._every = None if isinstance(inspection, tuple) else inspection
        self._listed = tidy([0, *(inspection if isinstance(inspection, tuple) else ()), np.inf])
        self._end = np.inf if end is None else float(tidy(end))

    def at_or_after(self, time: ArrayLike) -> Floats:
        """The first inspection that is not before `time`; infinity if none is left."""
        early = np.asarray(time, dtype=float) * (1 - _SLACK)
        if self._every is None:
            found = self._listed[np.maximum(np.searchsorted(self._listed, early), 1)]
        else:
            found = tidy(np.maximum(np.ceil(early / self._every), 1) * self._every)
        return np.asarray(np.where(early <= self._end, np.minimum(found, self._end), found))

    def before(self, time: ArrayLike) -> Floats:
        """The last inspection before `time`; zero if there is none."""
        early = np.asarray(time, dtype=float) * (1 - _SLACK)
        if self._every is None:
            found = self._listed[np.maximum(np.searchsorted(self._listed, early), 1) - 1]
        else:
            found = tidy(np.maximum(np.ceil(early / self._every) - 1, 0) * self._every)
        return np.asarray(found)

    def includes(self, time: float) -> bool:
        """Whether `time` is an inspection."""
        return bool(self.at_or_after(time) <= time * (1 + _SLACK))
