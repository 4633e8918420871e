"""Names for the arrays that the core passes around, and the way out of them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

_CAPS = np.array([-np.inf, np.inf])


def flagged(array: NDArray[Any], chosen: Flags) -> NDArray[Any]:
    """The chosen columns. Indexing would lay them out by column, which slows all that follows."""
    return array.compress(chosen, axis=-1)


def highest(values: Floats, chosen: Flags) -> Floats:
    """The greatest chosen value in each column, or -inf. `np.where` is slow on scattered flags."""
    capped = np.fmin(values, _CAPS.take(chosen.view(np.uint8)))
    return np.asarray(np.maximum.reduce(capped, initial=-np.inf))


def at_rows(rows: Ints, *arrays: Floats) -> list[Floats]:
    """Each array's entries in these rows, column by column: a quicker `np.take_along_axis`."""
    width = rows.shape[1]
    flat = rows * width + np.arange(width)
    return [array.take(flat) for array in arrays]


def real(value: ArrayLike) -> float | None:
    """A number for a document: `None` in place of one that is not finite."""
    number = float(np.asarray(value).item())
    return number if math.isfinite(number) else None
