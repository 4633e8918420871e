"""Names for the arrays that the core passes around, and the way out of them."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def real(value: ArrayLike) -> float | None:
    """A number for a document: `None` in place of one that is not finite."""
    number = float(np.asarray(value).item())
    return number if math.isfinite(number) else None
