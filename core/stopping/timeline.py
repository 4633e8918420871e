"""The course of life tests, on the campaign's clock."""

from dataclasses import dataclass, field

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.goals import Demonstrate, Fixed
from curtail.core.plan import Plan
from curtail.core.schedule import tidy
from curtail.core.stopping.course import EVERY_ONE, Course, Intervals, Sight, later_counts


@dataclass(frozen=True)
class Lives:
    """What became of the specimens: a row for each, in order of `time`, a column for each test.

    `time` is when a specimen was found failed or taken off test, and infinite if neither yet.
    `lower` and `upper` enclose its life, as ages; `upper` is infinite unless it failed.
    """

    time: Floats
    start: Floats
    lower: Floats
    upper: Floats
    weight: Floats
    closed: Floats  # for each test: the time up to which every failure has been reported
    # The rest arises only in real reports, which come one test at a time.
    reported: Floats = field(default_factory=lambda: np.empty(0))  # the times that results name
    unseen_from: Floats | None = None  # a specimen's state is unknown from here to its `time`
    blind: Flags | None = None  # whether nobody watched between each reported time and the last
    no_tests: float = 0


class Timeline(Course):
    """Looks just before and just after each failure, at the required life, and at each report."""

    def __init__(self, plan: Plan, lives: Lives, since: float = 0) -> None:
        self.plan, self.lives = plan, lives
        self._failed = lives.weight * np.isfinite(lives.upper)
        self._failed_by = self._failed.cumsum(axis=0)
        self._size = lives.weight.sum(axis=0)
        self._first_start = lives.start.min(initial=np.inf) if lives.start.size else 0.0

        ends = lives.time.max(axis=0, initial=0)
        ends = np.minimum(ends, on_clock(plan, np.array(plan.end or np.inf)))
        at, rank = self._candidates(ends)
        at = np.where((at <= np.minimum(lives.closed, ends)) & (at >= since), at, np.nan)
        self.at, self.rank = _in_order(at, rank)

        done = self.at == ends
        done &= self.rank == self._rank(ends[None])
        if isinstance(plan.goal, Fixed) and plan.goal.failures is not None:
            done |= (self.rank >= plan.goal.failures) & np.isfinite(self.at)
        self.final = np.where(done.any(axis=0), done.argmax(axis=0), -1)

    def rows(self, look: int) -> int:
        if self.plan.staggered or self.lives.unseen_from is not None:
            return 2 * len(self.lives.time)
        return min(int(self.rank[look].max()), len(self.lives.time)) + 1

    def quiet_since(self, looks: Ints, campaigns: Ints) -> Floats:
        rank = self.rank[looks, campaigns]
        before = np.maximum(looks - 1, 0)
        since = np.where(looks > 0, self.at[before, campaigns], 0)
        quiet = np.where(looks > 0, self.rank[before, campaigns], 0) == rank
        return np.where(quiet & (rank <= EVERY_ONE), since, np.nan)

    def next_chance(self, at: Floats) -> Floats:
        if self.plan.schedule:
            return self.plan.schedule.at_or_after(at)
        if self.lives.blind is None:
            return at
        following = np.searchsorted(self.lives.reported, at).clip(max=len(self.lives.blind) - 1)
        return np.where(
            self.lives.blind[following], np.maximum(self.lives.reported[following], at), at
        )

    def sight(self, looks: Ints, campaigns: Ints, at: Floats | None = None) -> Sight:
        lives, rank = self.lives, self.rank[looks, campaigns]
        now = self.at[looks, campaigns] if at is None else at
        unseen = None
        if lives.unseen_from is not None:
            unseen = (lives.unseen_from < now) & (now < lives.time)
        pooled = not self.plan.staggered and (unseen is None or not unseen.any())
        rows = self._rows_in_sight(rank, now, campaigns) if pooled else len(lives.time)

        def columns(array: Floats) -> Floats:
            return array[:rows].take(campaigns, axis=1)

        lower, upper, weight = columns(lives.lower), columns(lives.upper), columns(lives.weight)
        failed, come = np.isfinite(upper), columns(lives.time) <= now
        ended = np.where(
            failed, np.clip(rank - columns(self._failed_by) + weight, 0, weight), weight * come
        )
        at_failure = ((ended > 0) & (lower == upper) & (columns(lives.time) == now)).any(axis=0)
        if pooled:
            age = (now - self._first_start)[None]
            running = (self._size[campaigns] - ended.sum(axis=0))[None]
        else:
            age, running = now - columns(lives.start), weight - ended
        running, forever = running * (age > 0), np.full_like(age, np.inf)
        low = high = self._joined(Intervals(lower, upper, ended), Intervals(age, forever, running))
        if not pooled and unseen is not None and unseen.any():
            # Unseen specimens may have failed as soon as they were out of sight.
            worst = np.where(unseen, lower, age), np.where(unseen & failed, age, np.inf)
            low = self._joined(Intervals(lower, upper, ended), Intervals(*worst, running))
        return Sight(low, high, rank, now - self._first_start, at_failure)

    def _rows_in_sight(self, rank: Floats, now: Floats, campaigns: Ints) -> int:
        """How many leading rows hold all that has ended. The specimens of the others are alike."""
        time = self.lives.time
        if time.shape[1] == 1:
            return int(np.searchsorted(time[:, 0], now.max(), side="right"))
        return int((time.take(campaigns, axis=1) <= now).any(axis=1).sum())

    def _joined(self, ended: Intervals, running: Intervals) -> Intervals:
        parts = [ended, running]
        if self.lives.no_tests and not isinstance(self.plan.goal, Fixed):
            # The boundaries are those of the whole plan, so a count must know of the no-tests.
            one = np.ones((1, ended.lower.shape[1]))
            parts.append(Intervals(-np.inf * one, np.inf * one, self.lives.no_tests * one))
        return Intervals(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def _candidates(self, ends: Floats) -> tuple[Floats, Floats]:
        """Every look as a time and the number of failures then in sight, in no order."""
        plan, lives, goal = self.plan, self.lives, self.plan.goal
        most = int(self._failed_by.max(initial=0))
        counts = np.concatenate([np.arange(1, min(most, EVERY_ONE) + 1), later_counts(most)])
        if isinstance(goal, Fixed) and goal.failures is not None and goal.failures <= most:
            counts = np.append(counts, goal.failures)
        nth = np.broadcast_to(counts[:, None].astype(float), (len(counts), len(ends)))
        row = _search(self._failed_by, nth - 0.5)
        found = row < len(lives.time)
        time, start, lower, upper = (
            np.take_along_axis(array, row * found, axis=0)
            for array in (lives.time, lives.start, lives.lower, lives.upper)
        )
        time, exact = np.where(found, time, np.nan), lower == upper

        always = [ends[None], *([lives.closed[None]] if isinstance(goal, Fixed) else [])]
        if isinstance(goal, Demonstrate):
            required = np.unique(lives.start)[:EVERY_ONE] + goal.requirement
            required = self.next_chance(on_clock(plan, required))
            always.append(np.broadcast_to(required[:, None], (len(required), len(ends))))
        early = [np.broadcast_to(lives.reported[:, None], (len(lives.reported), len(ends)))]
        if not exact.all():
            always.append(np.where(exact, np.nan, time))
            early.append(np.where(exact | ~found, np.nan, on_clock(plan, start + lower)))
        times = np.concatenate(always + early)
        ranks = self._rank(times)
        optional = np.arange(len(times))[:, None] >= sum(map(len, always))
        begun = (times > 0) | (times == ends)  # a test whose specimens are all no-tests ends at 0
        times = np.where(begun & ~(optional & (ranks > EVERY_ONE)), times, np.nan)

        time = np.where(exact, time, np.nan)  # tied exact failures are looked at one by one
        before = np.where((nth <= EVERY_ONE) & (time > 0), time, np.nan)
        return np.concatenate([times, before, time]), np.concatenate([ranks, nth - 1, nth])

    def _rank(self, times: Floats) -> Floats:
        """The number of failures found by each time."""
        counts = np.concatenate([np.zeros((1, times.shape[1])), self._failed_by])
        return np.take_along_axis(counts, _search(self.lives.time, times), axis=0)


def on_clock(plan: Plan, times: Floats) -> Floats:
    """Times as they are compared: rid of float error, where sums or a schedule can bring it in."""
    return tidy(times) if plan.starts or plan.schedule else times


def _search(ordered: Floats, values: Floats) -> Ints:
    """How many entries of each column of `ordered` are at most each of that column's `values`."""
    if ordered.shape[1] == 1:
        return np.searchsorted(ordered[:, 0], values, side="right")
    found = [(ordered <= row).sum(axis=0) for row in values]
    return np.array(found, dtype=np.intp).reshape(values.shape)


def _in_order(at: Floats, rank: Floats) -> tuple[Floats, Floats]:
    """Each column's looks in order and each once, padded with NaN to one length."""
    at = np.where(np.isfinite(at), at, np.nan)
    repeated: Flags | None = None
    while repeated is None or repeated.any():
        order = np.lexsort((rank, at), axis=0)
        at, rank = np.take_along_axis(at, order, axis=0), np.take_along_axis(rank, order, axis=0)
        repeated = (at[1:] == at[:-1]) & (rank[1:] == rank[:-1])
        at[1:][repeated] = np.nan
    length = max(int(np.isfinite(at).any(axis=1).sum()), 1)
    return at[:length], np.where(np.isfinite(at), rank, 0)[:length]
