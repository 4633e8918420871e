"""Levels that were fixed beforehand. They may be tested in any order, and sent as a tally."""

import math

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.settings import FixedLevels

_ROUNDING = 0.1  # of the distance to the nearest other level


def in_order(design: FixedLevels, size: int) -> Floats:
    """The first `size` levels as listed. With specimens to spare, the list starts again."""
    return remaining(design, size, np.empty(0), np.empty(0))


def remaining(design: FixedLevels, size: int, levels: Floats, counts: Floats) -> Floats:
    """The next `size` levels as listed, less the `counts` trials that were made at `levels`."""
    place, listed = _places(design, levels)
    made = np.bincount(place, counts * listed, len(design.levels)).astype(int)
    each, ahead = np.array(design.counts), [np.empty(0)]
    quota = each * (made // each).min()
    while size > 0:
        quota += each
        ahead.append(np.repeat(design.levels, np.clip(quota - made, 0, np.minimum(each, size))))
        ahead[-1], size = ahead[-1][:size], size - len(ahead[-1])
    return np.concatenate(ahead)


def unplanned(design: FixedLevels, size: int, levels: Floats, counts: Floats) -> Floats:
    """How many of each row's trials a plan of `size` specimens has no place for."""
    place, listed = _places(design, levels)
    quota = math.ceil(size / design.size) * np.array(design.counts)
    extra = counts.copy()
    for each in np.unique(place[listed]):
        rows = listed & (place == each)
        extra[rows] = np.clip(counts[rows].cumsum() - quota[each], 0, counts[rows])
    return extra


def _places(design: FixedLevels, applied: Floats) -> tuple[Ints, Flags]:
    """The nearest listed level, and whether the applied one is that but for rounding."""
    order = np.argsort(design.levels)
    rising = np.array(design.levels)[order]
    nearest = np.searchsorted((rising[1:] + rising[:-1]) / 2, applied)
    gaps = np.diff(rising, prepend=-np.inf, append=np.inf)
    room = np.minimum(gaps[1:], gaps[:-1]) if len(rising) > 1 else 1e-8 * np.abs(rising)
    return order[nearest], np.abs(applied - rising[nearest]) <= _ROUNDING * room[nearest]
