"""The looks at campaigns whose results come one after another: measurements and trials."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints, at_rows
from curtail.core.sequential.groups.looks import Aligned, PairLooks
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


class Turns(NamedTuple):
    """For each real result, its place among those of other groups."""

    sequence: Ints
    ends_a_batch: Flags
    overtaking: bool  # results come out of order, so a group may yet send an earlier one


class SeriesLooks(Looks):
    """A look after each result, or each batch that came together, until the specimens run out.

    `data` has a row for each result, in the order of testing. `ends` holds the number of rows in
    sight after each batch; all the campaigns share it, and their counts.
    """

    def __init__(
        self, plan: Plan, data: Intervals, ends: Ints | None = None, turns: Turns | None = None
    ) -> None:
        ends = np.arange(1, len(data.weight) + 1) if ends is None else ends
        self.plan, self.data, self._batches, self._turns = plan, data, ends, turns
        self.ends, full = _looks(plan, data.weight[:, 0].cumsum()[ends - 1], ends)
        campaigns = data.weight.shape[1]
        counts = data.weight[:, 0].cumsum()[self.ends - 1] if ends.size else np.array([np.nan])
        self.at = np.broadcast_to(counts[:, None], (len(counts), campaigns))
        self.final, self._counts = np.full(campaigns, full), counts

        below, above = np.isneginf(data.lower), np.isposinf(data.upper)
        self._loose = np.ones_like(below)
        self._tallies = []
        for chosen, limits, is_below in ((below, data.upper, True), (above, data.lower, False)):
            if tally := _Tally.of(chosen, limits, data.weight, self.ends, is_below):
                self._tallies.append(tally)
                self._loose &= ~chosen
        speaking = data.weight * ~(below | above) if plan.test.has_non_detects else data.weight
        self._observed = speaking.cumsum(axis=0)

    def beside(self, control: Looks, lead: float = 0) -> PairLooks:
        """A look at both groups after each look at either, once each has had one.

        Where no `sequence` orders them, the groups keep pace: this one is always as far through
        its specimens as the control is, and further by the share `lead`.
        """
        assert isinstance(control, SeriesLooks)
        both, size = (control, self), max(control.at.shape[1], self.at.shape[1])
        own = control._order(0), self._order(lead)
        order, place = np.unique(np.concatenate(own), axis=0, return_inverse=True)
        places = np.split(place.ravel(), [len(own[0])])
        index = np.array([np.searchsorted(p, np.arange(len(order)), "right") - 1 for p in places])
        known = min(each._known_until for each in both)
        index = index[:, (index >= 0).all(axis=0) & (order[:, 0] <= known)]
        sides = [Aligned(each, looks) for each, looks in zip(both, index, strict=True)]
        counts = control._counts[index[0]] + self._counts[index[1]]
        counts[np.isnan(control.at[index[0], 0]) & np.isnan(self.at[index[1], 0])] = np.nan
        at = (counts if counts.size else np.array([np.nan]))[:, None].repeat(size, axis=1)
        last = np.full(size, len(counts) - 1)
        ended = all(each.final[0] >= 0 for each in both)
        return PairLooks(sides[0], sides[1], at, last if ended else np.full(size, -1), last)

    def _order(self, lead: float) -> Floats:
        """A row to sort each look by: its sequence number, and its place within that number."""
        counts = self._counts[: len(self.ends)]
        past = np.isnan(self.at[: len(self.ends), 0])  # a future's looks at what has been seen
        share = np.where(past, -np.inf, counts / (self.plan.size or 1) + lead)
        if self._turns is None:
            return np.column_stack([np.full_like(share, np.inf), share])
        sequence, ends_a_batch, _ = self._turns
        rows = self.ends - 1
        return np.column_stack([sequence[rows], np.where(ends_a_batch[rows], np.inf, share)])

    @property
    def _known_until(self) -> float:
        """The sequence number up to which no further result of this group is to be expected."""
        if self._turns is None or not self._turns.overtaking or self.final[0] >= 0:
            return np.inf
        return float(self._turns.sequence[self.ends - 1].max(initial=0))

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

    def reached(self, indices: Ints, campaigns: Ints) -> Floats:
        return self._counts[indices]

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
    counts: Floats  # [look, campaign, limit]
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
        [ordered] = at_rows(order, limits)
        fresh = np.concatenate([np.ones((1, campaigns), bool), ordered[1:] != ordered[:-1]])
        first_use = np.empty_like(order)
        first_use[order, columns] = order[np.maximum.accumulate(rows * fresh, axis=0), columns]
        slot = ((first_use == rows) & chosen).cumsum(axis=0)[first_use, columns] - 1
        shape = (len(ends), campaigns, int(slot[chosen].max()) + 1)
        if np.prod(shape) > _MOST_TALLIED:
            return None
        row, column = np.nonzero(chosen[: ends[-1]])
        weight = weight.astype(np.min_scalar_type(int(weight.sum(axis=0).max())))
        table, counts = np.ones((shape[2], campaigns)), np.zeros(shape, weight.dtype)
        table[slot[row, column], column] = limits[row, column]
        look = np.searchsorted(ends, row, side="right")
        np.add.at(counts, (look, column, slot[row, column]), weight[row, column])
        for earlier, later in pairwise(counts):  # `cumsum` down a first axis is far slower
            later += earlier
        return cls(table, counts, is_below)

    def at(self, indices: Ints, campaigns: Ints) -> Intervals:
        weight = self.counts[indices, campaigns].T.astype(float, order="C")
        used = weight.any(axis=1)
        limits = self.limits[used].take(campaigns, axis=1)
        open_end = np.full_like(limits, np.inf)
        ends = (-open_end, limits) if self.is_below else (limits, open_end)
        return Intervals(*ends, weight[used])
