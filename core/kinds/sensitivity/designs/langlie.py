"""Langlie's one-shot method. It averages in the user's unit, whatever the distribution."""

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.settings import Langlie


def wanted(design: Langlie, levels: Floats, responses: Flags, taken: Ints) -> Floats:
    """The average of each campaign's last level and its partner, after at least one trial.

    The partner is the latest trial from which on responses and non-responses are equal in number,
    or else the limit that lies in the direction of travel.
    """
    campaigns, rows = np.arange(len(taken)), np.arange(len(levels))[:, None]
    last, responded = levels[taken - 1, campaigns], responses[taken - 1, campaigns]
    signs = 2 * responses.astype(np.int32) - 1
    surplus = np.cumsum(signs, axis=0, dtype=np.int32)
    balanced = (surplus - signs == surplus[taken - 1, campaigns]) & (rows < taken)
    latest = np.where(balanced, rows, -1).max(axis=0)
    limit = np.where(responded, design.lower, design.upper)
    partner = np.where(latest >= 0, levels[latest, campaigns], limit)
    # Halfway between two notches, take the farther one, or the test could stay where it is.
    lean = 1e-6 * (design.resolution or 0) * np.sign(partner - last)
    return np.asarray((last + partner) / 2 + lean)
