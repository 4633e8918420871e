"""Names for the arrays that the core passes around, and the way out of them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def flagged(array: NDArray[Any], chosen: Flags) -> NDArray[Any]:
    """The chosen columns. Indexing would lay them out by column, which slows all that follows."""
    return array.compress(chosen, axis=-1)


def real(value: ArrayLike) -> float | None:
    """A number for a document: `None` in place of one that is not finite."""
    number = float(np.asarray(value).item())
    return number if math.isfinite(number) else None
