"""Whether a verdict is still within reach, found by finishing the test in the ways that suit it.

The open specimens are all given one value, or are censored there, over a grid of values. That is a
search and no proof, so a verdict counts as reachable when it is missed by only a little. A mistake
either way leaves the error rates as they are, since stopping without a verdict is never wrong.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.documents import LARGEST
from curtail.core.models.fit import CHUNK
from curtail.core.sequential.looks import InterimData, Intervals, Outlook
from curtail.core.sequential.signed_root import MIN_OBSERVED

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

NEARLY = 0.15
"""A verdict that is missed by this much of the signed root, or of the wanted width, may be met."""


class Ending(NamedTuple):
    """A way to finish: at so many spreads from the data's centre, or else from the requirement.

    At most `exact` specimens are seen at that value. The share `below` of the others lies under
    it, and the rest over it. With a `stray`, one specimen is seen at that offset instead.
    """

    offset: float
    exact: float = np.inf
    below: float = 0
    from_requirement: bool = False
    stray: float = 0


_FAR = 1e3
LIKELY = (Ending(-_FAR), Ending(_FAR), Ending(-1), Ending(1), Ending(2, 0), Ending(0))
"""The endings that most often reach a verdict. They are tried first."""

ALL = (
    *LIKELY,
    *(Ending(offset) for offset in (-8, -3, -2, -0.5, 0.5, 1.5, 2, 3, 8)),
    *(Ending(offset, from_requirement=True) for offset in (-1, -0.3, -1e-3, 1e-3, 0.3, 1)),
    *(Ending(offset, stray=stray) for offset in (-_FAR, 0) for stray in (-6, 3, 8)),
    *(Ending(offset, 0) for offset in (1, 4, _FAR)),
    Ending(0, 0, from_requirement=True),
    *(Ending(offset, MIN_OBSERVED) for offset in (1, 3)),
    *(Ending(offset, 0, 1) for offset in (-_FAR, -3, -1)),
    *(Ending(offset, 0, share) for offset in (-1, 0, 1) for share in (0.25, 0.75)),
)


class Endings:
    """The ways in which a sample may end after some looks.

    `required` is the value that matters at each look, in the user's unit; NaN if none does.
    """

    def __init__(self, plan: Plan, outlook: Outlook, required: Floats | float) -> None:
        self.plan, self.outlook = plan, outlook
        self._family = plan.logarithmic or plan.family
        anchor = np.broadcast_to(self._family.transform(required), outlook.in_doubt.shape)
        self._centre, self._spread = centre_and_spread(plan, outlook.settled, anchor)
        self._anchor = np.where(np.isfinite(anchor), anchor, self._centre)
        self.unknown: Flags = outlook.in_doubt | ~np.isfinite(self._centre)

    def possible(self, endings: Sequence[Ending]) -> Sequence[Ending]:
        """No specimen can turn out to be under the age that it has reached."""
        ageing = np.isfinite(self.outlook.floor).all()
        return [ending for ending in endings if not (ageing and ending.below)]

    def finished(self, looks: Ints, endings: Sequence[Ending]) -> InterimData:
        """The data at the end of the test: for each ending in turn, a column for each look."""
        offset, exact, below, anchored, stray = np.repeat(np.array(endings), len(looks), axis=0).T
        family, outlook, looks = self._family, self.outlook, np.tile(looks, len(endings))
        weight, floor, ceiling = (
            rows.take(looks, axis=1) for rows in (outlook.weight, outlook.floor, outlook.ceiling)
        )
        centre = np.where(anchored, self._anchor[looks], self._centre[looks])
        spread, farthest = self._spread[looks], 30 if family.log else LARGEST
        steps = np.clip([offset * spread, stray * spread], -farthest, farthest)
        values = np.maximum(
            family.inverse(centre + steps)[:, None], floor * (1 + 1e-9) + 1 / LARGEST
        )
        value, beside = np.where(weight > 0, np.minimum(values, ceiling), 1)
        # Values that are exactly tied would leave the likelihood with no maximum.
        beside = np.where(stray, beside, value)
        beside -= 1e-7 * (np.abs(beside) + (0 if family.log else spread))
        wanted = np.maximum(exact - outlook.observed[looks], 0)
        seen = weight * np.minimum(wanted / np.maximum(weight.sum(axis=0), 1), 1)
        apart = seen / np.where(stray, np.maximum(seen.sum(axis=0), 1), 2)
        hidden, far = weight - seen, np.full_like(value, np.inf)
        parts = [
            Intervals(*(rows.take(looks, axis=1) for rows in outlook.settled)),
            Intervals(value, value, seen - apart),
            Intervals(beside, beside, apart),
            Intervals(value, far, hidden * (1 - below)),
            Intervals(-far, value, hidden * below),
        ]
        data = Intervals(*(np.concatenate(rows) for rows in zip(*parts, strict=True)))
        observed = (outlook.observed[looks] + seen.sum(axis=0)).round()
        oldest = np.where(weight > 0, np.maximum(value, beside), floor).max(axis=0)
        return InterimData(data, data, observed, oldest if self.plan.test.nonnegative else None)


def within_reach(
    sample: Endings, margins: Callable[[InterimData], Floats], endings: Sequence[Ending]
) -> Flags:
    """For each look, whether one of these endings brings the `margins` to zero, or nearly."""
    reached, endings, done = sample.unknown.copy(), sample.possible(endings), 0
    while done < len(endings) and (left := np.flatnonzero(~reached)).size:
        # The first endings settle most looks. The few that are left take many at once.
        rows = len(left) * (len(sample.outlook.settled.weight) + 1)
        some = endings[done : done + max(min(CHUNK // 10 // rows, 10 * done + 2), 1)]
        met = margins(sample.finished(left, some)) >= -NEARLY
        reached[left] = met.reshape(len(some), -1).any(axis=0)
        done += len(some)
    return reached


def centre_and_spread(plan: Plan, data: Intervals, anchor: Floats) -> tuple[Floats, Floats]:
    """Of the settled values and limits, on the scale of μ. With none, the `anchor` stands in."""
    family = plan.logarithmic or plan.family
    x = family.transform(np.where(np.isfinite(data.upper), data.upper, data.lower))
    weight = data.weight * np.isfinite(x)
    x, count = np.where(weight > 0, x, 0), np.maximum(weight.sum(axis=0), 1)
    centre = np.where(weight.any(axis=0), (weight * x).sum(axis=0) / count, anchor)
    spread = np.sqrt((weight * (x - centre) ** 2).sum(axis=0) / count)
    guess = np.nan_to_num(np.abs(centre - anchor)) + 0.1 * (1 if family.log else np.abs(centre))
    spread = np.where(spread > 1e-9 * guess, spread, np.where(guess > 0, guess, 1))
    return centre, np.full_like(centre, sigma) if (sigma := plan.known_sigma(family)) else spread
