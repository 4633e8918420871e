"""Solving one of the papers' equations for a whole batch of samples."""

from collections.abc import Callable

import numpy as np

from curtail.core.arrays import Floats

_HALVINGS = 48


def root(rising: Callable[[Floats], Floats], low: float, high: float, size: int) -> Floats:
    """Where a rising function is zero, for each of `size` samples; NaN if not between the ends.

    The range is halved on the scale of arsinh, so that it may span many powers of ten.
    """
    left, right = np.full(size, np.arcsinh(low)), np.full(size, np.arcsinh(high))
    exists = (rising(np.sinh(left)) < 0) & (rising(np.sinh(right)) > 0)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        past = rising(np.sinh(middle)) > 0
        left, right = np.where(past, left, middle), np.where(past, middle, right)
    return np.where(exists, np.sinh((left + right) / 2), np.nan)
