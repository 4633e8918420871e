"""From the level that a design wants to one that the rig can apply."""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.documents import LARGEST
from curtail.core.kinds.sensitivity.designs.settings import Rig

_DIGITS = 13
_EXACT_POWERS = 22  # 10²² is the last power of ten that a float holds exactly


def applicable(rig: Rig, wanted: Floats, positive: bool, spread: float = 0) -> Floats:
    """The nearest levels that are within the rig's limits and multiples of its resolution.

    Rounding error is cleared to 13 digits of the level, or of the design's `spread` if that is
    greater, so that 0.6 − 3 × 0.2 is zero.
    """
    lowest, highest = rig.reach
    if positive:
        lowest, spread = max(lowest, rig.resolution or 1 / LARGEST), 0
    levels = np.clip(wanted, lowest, highest)
    if rig.resolution is not None:
        levels, spread = np.floor(levels / rig.resolution + 0.5 + 1e-9) * rig.resolution, 0
    levels = _tidy(levels, np.maximum(np.abs(levels), max(spread, 1 / LARGEST)))
    if rig.minimum is None and rig.maximum is None:
        return levels
    return np.clip(levels, rig.minimum, rig.maximum)  # a limit may have more digits than we keep


def _tidy(levels: Floats, size: Floats) -> Floats:
    decimals = _DIGITS - 1 - np.floor(np.log10(size))
    up, down = 10 ** np.maximum(decimals, 0), 10 ** np.maximum(-decimals, 0)
    tidy: Floats = np.rint(levels * up / down) * down / up + 0.0  # the sum turns −0 into 0
    extreme = (np.abs(decimals) > _EXACT_POWERS) & (tidy != 0)
    tidy[extreme] = [float(f"{level:.{_DIGITS}g}") for level in tidy[extreme]]
    return tidy
