"""The Bruceton staircase: down one step after a response, up one step after none."""

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.rig import applicable
from curtail.core.kinds.sensitivity.designs.settings import Bruceton


def wanted(design: Bruceton, log: bool, levels: Floats, responses: Flags, taken: Ints) -> Floats:
    """One step from each campaign's last level, after at least one trial."""
    latest = taken - 1, np.arange(len(taken))
    last, way = levels[latest], np.where(responses[latest], -1.0, 1.0)
    if design.ratio is not None:
        last = np.where(last > 0, last, design.start)
    origin = last
    if design.resolution is not None:
        # A rounded level stands for its rung. Stepping from the rounding would let the rungs drift.
        rung = _stepped(design, design.start, np.rint(steps_from_start(design, last)))
        rounded = applicable(design, rung, positive=False)
        stands = np.abs(rounded - last) < 1e-6 * design.resolution
        origin = np.where(stands & (np.abs(rung - last) < 0.501 * design.resolution), rung, last)
    level = _stepped(design, origin, way)
    if design.resolution is not None:  # low on a ladder of ratios, a step is less than a notch
        too_near = np.abs(applicable(design, level, positive=False) - last) < design.resolution / 2
        level = np.where(too_near, last + way * design.resolution, level)
    return np.where(level > 1e-9 * last, level, last / 2) if log and design.step else level


def steps_from_start(design: Bruceton, levels: Floats) -> Floats:
    """How many steps above the start each level lies."""
    if design.ratio is not None:
        return np.asarray(np.log(levels / design.start) / np.log(design.ratio))
    return (levels - design.start) / design.step_at(design.start)


def _stepped(design: Bruceton, level: Floats | float, steps: Floats) -> Floats:
    if design.ratio is not None:
        return level * design.ratio**steps
    return level + steps * design.step_at(design.start)
