"""The looks at campaigns whose results come one after another: measurements and trials."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.sequential.looks import (
    DENSE_LOOKS,
    InterimData,
    Intervals,
    Looks,
    Outlook,
    Sides,
    later_counts,
)

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_MOST_TALLIED = 20_000_000  # cells in a table of running counts


class SeriesLooks(Looks):
    """A look after each result, or each batch that came together, until the specimens run out.

    `data` has a row for each result, in the order of testing. `ends` holds the number of rows in
    sight after each batch; all the campaigns share it, and their counts.
    """

    def __init__(self, plan: Plan, data: Intervals, ends: Ints | None = None) -> None:
        ends = np.arange(1, len(data.weight) + 1) if ends is None else ends
        self.plan, self.data, self._batches = plan, data, ends
        self.ends, full = _looks(plan, data.weight[:, 0].cumsum()[ends - 1], ends)
        campaigns = data.weight.shape[1]
        counts = data.weight[:, 0].cumsum()[self.ends - 1] if ends.size else np.array([np.nan])
        self.at = np.broadcast_to(counts[:, None], (len(counts), campaigns))
        self.final = np.full(campaigns, full)

        below, above = np.isneginf(data.lower), np.isposinf(data.upper)
        self._loose = np.ones_like(below)
        self._tallies = []
        for chosen, limits, is_below in ((below, data.upper, True), (above, data.lower, False)):
            if tally := _Tally.of(chosen, limits, data.weight, self.ends, is_below):
                self._tallies.append(tally)
                self._loose &= ~chosen
        speaking = data.weight * ~(below | above) if plan.test.has_non_detects else data.weight
        self._observed = speaking.cumsum(axis=0)

    def sides(self, value: float, tie: int) -> Sides:
        lower, upper, weight = self.data
        slack, counts = abs(value) * 1e-12, weight[:, 0].cumsum()[self._batches - 1]
        above, below = lower >= value - slack, upper <= value + slack
        side = np.where(above & below, tie, above.astype(int) - below)
        # A result counts once its batch is in, up to the batch that fills the plan.
        taken = counts[: np.searchsorted(counts, self.plan.size or np.inf) + 1]
        batch = np.searchsorted(self._batches[: len(taken)], np.arange(len(lower)), side="right")
        at = np.broadcast_to(np.append(taken, np.inf)[batch, None], side.shape)
        return Sides(at, side, weight, np.zeros(side.shape, bool))

    def outlook(self, indices: Ints, campaigns: Ints) -> Outlook:
        interim = self.interim(indices, campaigns)
        left = np.maximum((self.plan.size or 0) - interim.low.weight.sum(axis=0), 0)[None]
        anywhere, in_doubt = np.full_like(left, np.inf), np.zeros(len(indices), bool)
        return Outlook(interim.low, interim.observed, left, -anywhere, anywhere, in_doubt)

    def rows(self, look: int) -> int:
        loose = int(self.ends[look]) if self._loose.any() else 0
        return loose + sum(min(len(tally.limits), int(self.ends[look])) for tally in self._tallies)

    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        ends = self.ends[indices]
        parts = [tally.at(indices, campaigns) for tally in self._tallies]
        rows = np.flatnonzero(self._loose[: ends.max()].any(axis=1))
        lower, upper, weight = (array[rows].take(campaigns, axis=1) for array in self.data)
        in_sight = (rows[:, None] < ends) & self._loose[rows].take(campaigns, axis=1)
        parts.append(Intervals(lower, upper, weight * in_sight))
        data = Intervals(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        return InterimData(data, data, self._observed[ends - 1, campaigns])


def _looks(plan: Plan, counts: Floats, ends: Ints) -> tuple[Ints, int]:
    """The batches that are looked at, and the place among them of the one that fills the plan.

    That batch is taken whole even if it overfills the plan: its order may not be that of testing.
    """
    full = int(np.searchsorted(counts, plan.size or np.inf))
    chosen = counts <= DENSE_LOOKS
    chosen[np.searchsorted(counts, later_counts(int(counts.max(initial=0))))] = True
    chosen[-1:] |= not plan.goal.sequential
    chosen[full:] = False
    chosen[full : full + 1] = True
    return ends[chosen], int(chosen.sum()) - 1 if full < len(counts) else -1


@dataclass(frozen=True)
class _Tally:
    """Running counts at each distinct limit: a staircase visits few levels, many times."""

    limits: Floats  # [limit, campaign], in order of first use
    counts: Floats  # [look, limit, campaign]
    is_below: bool

    @classmethod
    def of(
        cls, chosen: Flags, limits: Floats, weight: Floats, ends: Ints, is_below: bool
    ) -> _Tally | None:
        if not chosen.any():
            return None
        size, campaigns = chosen.shape
        rows, columns = np.arange(size)[:, None], np.arange(campaigns)
        limits = np.where(chosen, limits, np.inf)
        order = np.argsort(limits, axis=0, kind="stable")
        ordered = np.take_along_axis(limits, order, axis=0)
        fresh = np.concatenate([np.ones((1, campaigns), bool), ordered[1:] != ordered[:-1]])
        first_use = np.empty_like(order)
        first_use[order, columns] = order[np.maximum.accumulate(rows * fresh, axis=0), columns]
        slot = ((first_use == rows) & chosen).cumsum(axis=0)[first_use, columns] - 1
        shape = (len(ends), int(slot[chosen].max()) + 1, campaigns)
        if np.prod(shape) > _MOST_TALLIED:
            return None
        row, column = np.nonzero(chosen[: ends[-1]])
        table, counts = np.ones(shape[1:]), np.zeros(shape)
        table[slot[row, column], column] = limits[row, column]
        look = np.searchsorted(ends, row, side="right")
        np.add.at(counts, (look, slot[row, column], column), weight[row, column])
        return cls(table, counts.cumsum(axis=0, out=counts), is_below)

    def at(self, indices: Ints, campaigns: Ints) -> Intervals:
        weight = self.counts[indices, :, campaigns].T
        used = weight.any(axis=1)
        limits = self.limits[used].take(campaigns, axis=1)
        open_end = np.full_like(limits, np.inf)
        ends = (-open_end, limits) if self.is_below else (limits, open_end)
        return Intervals(*ends, weight[used])
