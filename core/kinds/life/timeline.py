"""The looks at life tests, on the campaign's clock."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints, at_rows
from curtail.core.kinds.life.schedule import tidy
from curtail.core.sequential.groups.looks import Aligned, PairLooks
from curtail.core.sequential.looks import (
    DENSE_LOOKS,
    InterimData,
    Intervals,
    Looks,
    Outcome,
    Outlook,
    Sides,
    Usage,
    later_counts,
)

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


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
    # With readings, any unseen specimen may have failed: by this age, if it is finite.
    failing_by: Floats | None = None


class _Failures(NamedTuple):
    """The failures that get a look, as [failure, test]. Times are NaN where a test has fewer."""

    nth: Floats
    time: Floats
    last_intact: Floats
    exact: Flags


class LifeLooks(Looks):
    """Looks just before and just after each failure, at the required life, and at each report."""

    def __init__(self, plan: Plan, lives: Lives, since: float = 0) -> None:
        self.plan, self.lives, self.since = plan, lives, since
        self._failed = lives.weight * np.isfinite(lives.upper)
        self._failed_by = self._failed.cumsum(axis=0)
        self._size = lives.weight.sum(axis=0)
        # Each row is then one exact failure, as in a simulation, and a look's rank tells all.
        self._all_exact = bool((lives.weight == 1).all() and (lives.lower == lives.upper).all())
        self._first_start = lives.start.min(initial=np.inf) if lives.start.size else 0.0

        ends = lives.time.max(axis=0, initial=0)
        ends = np.minimum(ends, on_clock(plan, np.array(plan.end or np.inf)))
        at, rank = self._candidates(ends)
        at = np.where((at <= np.minimum(lives.closed, ends)) & (at >= since), at, np.nan)
        self.at, self.rank = _in_order(at, rank)

        done = self.at == ends
        done &= self.rank == self._rank(ends[None])
        if plan.goal.end_failures is not None:
            done |= (self.rank >= plan.goal.end_failures) & np.isfinite(self.at)
        self.final = np.where(done.any(axis=0), done.argmax(axis=0), -1)

    def rows(self, look: int) -> int:
        if self.plan.staggered or self.lives.unseen_from is not None:
            return 2 * len(self.lives.time)
        return min(int(self.rank[look].max()), len(self.lives.time)) + 1

    def beside(self, control: Looks) -> PairLooks:
        """A look at both groups whenever there is one at either, while both can be vouched for."""
        assert isinstance(control, LifeLooks)
        both, size = (control, self), max(control.at.shape[1], self.at.shape[1])
        times = np.concatenate([np.broadcast_to(e._moments(), (len(e.at), size)) for e in both])
        known, shown = (
            np.minimum(*(each._unless_ended(time(each)) for each in both))
            for time in (lambda each: np.fmax.reduce(each.at), LifeLooks._time_of_last)
        )
        times[~((times <= known) & (times >= max(control.since, self.since)))] = np.nan
        at = _in_order(times, np.zeros_like(times))[0]
        last = (at <= shown).sum(axis=0) - 1
        final = np.where(np.isinf(known), last, -1)
        return PairLooks(control._aligned(at), self._aligned(at), at, final, last)

    def _moments(self) -> Floats:
        """The times of the looks, with those just before a failure moved to just before it."""
        return np.where(self.rank < self._rank(self.at), self.at * (1 - 1e-9), self.at)

    def _time_of_last(self) -> Floats:
        return self.at[self.last, np.arange(self.at.shape[1])]

    def _unless_ended(self, time: Floats) -> Floats:
        """A group that has ended holds up no look at another."""
        return np.where(self.final >= 0, np.inf, time)

    def _aligned(self, at: Floats) -> Aligned:
        """The same tests, looked at at other times. After its end, a test stands still."""
        looks, lives, size = copy(self), self.lives, at.shape[1]
        if self.at.shape[1] < size:  # one real test, beside the many futures of another
            columns = ("time", "start", "lower", "upper", "weight")
            many = {name: getattr(lives, name).repeat(size, axis=1) for name in columns}
            lives = Lives(**many, closed=lives.closed.repeat(size), no_tests=lives.no_tests)
            looks = LifeLooks(self.plan, lives)
        end = np.where(self.final >= 0, self.at[self.final, np.arange(len(self.final))], np.inf)
        looks.at = np.minimum(at, end)
        looks.rank = np.where(np.isfinite(at), looks._rank(looks.at), 0)
        return Aligned(looks, np.arange(len(at)))

    def quiet_since(self, indices: Ints, campaigns: Ints) -> Floats:
        rank = self.rank[indices, campaigns]
        before = np.maximum(indices - 1, 0)
        since = np.where(indices > 0, self.at[before, campaigns], 0)
        quiet = np.where(indices > 0, self.rank[before, campaigns], 0) == rank
        return np.where(quiet & (rank <= DENSE_LOOKS), since, np.nan)

    def next_chance(self, at: Floats) -> Floats:
        if self.plan.schedule:
            return self.plan.schedule.at_or_after(at)
        if self.lives.blind is None:
            return at
        following = np.searchsorted(self.lives.reported, at).clip(max=len(self.lives.blind) - 1)
        return np.where(
            self.lives.blind[following], np.maximum(self.lives.reported[following], at), at
        )

    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        lives, rank = self.lives, self.rank[indices, campaigns]
        now = self.at[indices, campaigns] if at is None else at
        unseen = lives.unseen_from is not None and (lives.unseen_from < now) & (now < lives.time)
        # Where the specimens still running are all alike, one row stands for them.
        alike = not self.plan.staggered and not np.any(unseen) and lives.failing_by is None
        rows = self._rows_ended(rank, now, campaigns) if alike else len(lives.time)
        ended, at_failure = self._ended(rows, rank, now, campaigns)
        lower, upper, _ = ended
        if alike:
            age = (now - self._first_start)[None]
            running = (self._size[campaigns] - ended.weight.sum(axis=0))[None]
        else:
            age = now - lives.start.take(campaigns, axis=1)
            weight = 1 if self._all_exact else lives.weight.take(campaigns, axis=1)
            running = weight - ended.weight
        running = running * (age > 0)
        low = high = self._joined(ended, Intervals(age, np.full_like(age, np.inf), running))
        if lives.failing_by is not None:
            failing = np.broadcast_to(lives.failing_by, age.shape)
            suspect = (ended.weight > 0) & np.isfinite(failing)  # withdrawn during a run
            if np.any(unseen) or suspect.any():
                floor = np.where(lower > 0, lower, -np.inf)
                gone = np.where(suspect, floor, lower), np.where(suspect, failing, upper)
                ceiling = np.where(unseen, np.minimum(age, failing), np.inf)
                worst = np.where(unseen, floor, age), ceiling
                low = self._joined(Intervals(*gone, ended.weight), Intervals(*worst, running))
        elif np.any(unseen):  # they may have failed as soon as they were out of sight
            worst = np.where(unseen, lower, age), np.where(unseen & np.isfinite(upper), age, np.inf)
            low = self._joined(ended, Intervals(*worst, running))
        either = lives.failing_by is not None
        return InterimData(low, high, rank, now - self._first_start, at_failure, either_way=either)

    def sides(self, value: float, tie: int) -> Sides:
        plan, lives, slack = self.plan, self.lives, value * 1e-12
        seen_until = lives.time if lives.unseen_from is None else lives.unseen_from
        due = self.next_chance(on_clock(plan, lives.start + value))
        below = lives.upper <= value + slack  # to fail at the value is not to be seen intact there
        reached = np.isfinite(lives.lower) & (lives.lower >= value - slack)
        vouched = (due < lives.time) & (due <= np.minimum(seen_until, lives.closed))
        above = ~below & (reached | vouched)
        intact_at = np.minimum(
            due, np.where(reached, on_clock(plan, lives.start + lives.lower), due)
        )
        at = np.where(above, intact_at, lives.time)
        at[at > on_clock(plan, np.array(plan.end or np.inf))] = np.inf
        sound = True if lives.failing_by is None else np.isinf(lives.failing_by)
        rows = at, above.astype(int) - below, lives.weight, ~above & np.isinf(lives.upper) & sound
        no_tests = 0.0, 0, lives.no_tests, True
        return Sides._make(np.insert(a, 0, b, axis=0) for a, b in zip(rows, no_tests, strict=True))

    def outlook(self, indices: Ints, campaigns: Ints) -> Outlook:
        lives, now, rank = self.lives, self.at[indices, campaigns], self.rank[indices, campaigns]
        ended = self._ended(len(lives.time), rank, now, campaigns)[0]
        start = lives.start.take(campaigns, axis=1)
        running = lives.weight.take(campaigns, axis=1) - ended.weight
        if not self.plan.staggered:
            start, running = start[:1], running.sum(axis=0)[None]
        oldest = (self.plan.end or np.inf) - start
        seen_until = lives.time if lives.unseen_from is None else lives.unseen_from
        unseen = (seen_until[:, campaigns] < now) & (now < lives.time[:, campaigns])
        in_doubt = np.asarray(unseen.any(axis=0))
        youngest, running = np.maximum(now - start, 0), running * (oldest > 0)
        return Outlook(self._joined(ended), rank, running, youngest, oldest, in_doubt)

    def _ended(
        self, rows: int, rank: Floats, now: Floats, campaigns: Ints
    ) -> tuple[Intervals, Flags]:
        """The first rows, weighted by how many of each have ended; and whether one failed now."""
        lives = self.lives
        if self._all_exact and rows:
            ages, latest = lives.upper[:rows].take(campaigns, axis=1), rank.astype(np.intp) - 1
            ended = (np.arange(rows)[:, None] <= latest).astype(float)
            at_failure = (latest >= 0) & (lives.time[latest, campaigns] == now)
            return Intervals(ages, ages, ended), at_failure
        time, lower, upper, weight, failed_by = (
            array[:rows].take(campaigns, axis=1)
            for array in (lives.time, lives.lower, lives.upper, lives.weight, self._failed_by)
        )
        known = np.clip(rank - failed_by + weight, 0, weight)  # tied failures come one by one
        ended = np.where(np.isfinite(upper), known, weight * (time <= now))
        at_failure = ((ended > 0) & (lower == upper) & (time == now)).any(axis=0)
        return Intervals(lower, upper, ended), np.asarray(at_failure)

    def usage(self, outcome: Outcome) -> Usage:
        plan, lives = self.plan, self.lives
        full = np.minimum(lives.time.max(axis=0), plan.time_limit or np.inf)
        if isinstance(plan.inspection, tuple):
            full = np.minimum(full, np.maximum(plan.inspection[-1], outcome.at))
        started = (lives.start <= outcome.at).sum(axis=0).astype(float)
        return Usage(started, full, self.rank[outcome.look, np.arange(len(full))])

    def _rows_ended(self, rank: Floats, now: Floats, campaigns: Ints) -> int:
        """How many leading rows hold all that has ended. The specimens of the others are alike."""
        time = self.lives.time
        if self._all_exact:
            return int(rank.max())
        if time.shape[1] == 1:
            return int(np.searchsorted(time[:, 0], now.max(), side="right"))
        return int((time.take(campaigns, axis=1) <= now).any(axis=1).sum())

    def _joined(self, ended: Intervals, *running: Intervals) -> Intervals:
        parts = [ended, *running]
        if self.lives.no_tests and self.plan.goal.sequential:
            # The boundaries are those of the whole plan, so a count must know of the no-tests.
            one = np.ones((1, ended.lower.shape[1]))
            parts.append(Intervals(-np.inf * one, np.inf * one, self.lives.no_tests * one))
        return Intervals(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def _candidates(self, ends: Floats) -> tuple[Floats, Floats]:
        """Every look as a time and the number of failures then known, in no order."""
        failures = self._failures_looked_at()
        times, ranks = self._at_set_times(ends, failures)
        # An exact failure has a look just before it and one just after, even among ties.
        nth, after = failures.nth, np.where(failures.exact, failures.time, np.nan)
        before = np.where((nth <= DENSE_LOOKS) & (after > 0), after, np.nan)
        return np.concatenate([times, before, after]), np.concatenate([ranks, nth - 1, nth])

    def _failures_looked_at(self) -> _Failures:
        lives, last = self.lives, self.plan.goal.end_failures
        most = int(self._failed_by.max(initial=0))
        counts = np.concatenate([np.arange(1, min(most, DENSE_LOOKS) + 1), later_counts(most)])
        if last is not None and last <= most:
            counts = np.append(counts, last)
        nth = self._in_every_test(counts.astype(float))
        row = _search(self._failed_by, nth - 0.5)
        found = row < len(lives.time)
        time, start, lower, upper = at_rows(
            row * found, lives.time, lives.start, lives.lower, lives.upper
        )
        time, last_intact = np.where(found, [time, start + lower], np.nan)
        return _Failures(nth, time, last_intact, lower == upper)

    def _at_set_times(self, ends: Floats, failures: _Failures) -> tuple[Floats, Floats]:
        """The looks at the end, the requirement, inspections and reports, with their ranks."""
        plan, lives, goal = self.plan, self.lives, self.plan.goal
        always = [ends[None]] if goal.sequential else [ends[None], lives.closed[None]]
        if goal.requirement is not None:
            required = np.unique(lives.start)[:DENSE_LOOKS] + goal.requirement
            always.append(self._in_every_test(self.next_chance(on_clock(plan, required))))
        while_few = [self._in_every_test(lives.reported)]
        if not failures.exact.all():
            always.append(np.where(failures.exact, np.nan, failures.time))
            while_few.append(np.where(failures.exact, np.nan, on_clock(plan, failures.last_intact)))
        times = np.concatenate(always + while_few)
        ranks = self._rank(times)
        optional = np.arange(len(times))[:, None] >= sum(map(len, always))
        begun = (times > 0) | (times == ends)  # a test whose specimens are all no-tests ends at 0
        return np.where(begun & ~(optional & (ranks > DENSE_LOOKS)), times, np.nan), ranks

    def _in_every_test(self, values: Floats) -> Floats:
        return np.broadcast_to(values[:, None], (len(values), len(self._size)))

    def _rank(self, times: Floats) -> Floats:
        """The number of failures found by each time."""
        counts = np.concatenate([np.zeros((1, times.shape[1])), self._failed_by])
        return at_rows(_search(self.lives.time, times), counts)[0]


def on_clock(plan: Plan, times: Floats) -> Floats:
    """Times as they are compared: rid of float error, where sums or a schedule can bring it in."""
    return tidy(times) if plan.starts or plan.schedule or plan.criterion else times


def _search(ordered: Floats, values: Floats) -> Ints:
    """How many entries of each column of `ordered` are at most each of that column's `values`."""
    if ordered.shape[1] == 1:
        return np.searchsorted(ordered[:, 0], values, side="right")
    small = np.min_scalar_type(len(ordered))
    found = [(ordered <= row).sum(axis=0, dtype=small) for row in values]
    return np.array(found, dtype=np.intp).reshape(values.shape)


def _in_order(at: Floats, rank: Floats) -> tuple[Floats, Floats]:
    """Each column's looks in order and each once, padded with NaN to one length."""
    at = np.where(np.isfinite(at), at, np.nan)
    repeated: Flags | None = None
    while repeated is None or repeated.any():
        at, rank = at_rows(np.lexsort((rank, at), axis=0), at, rank)
        repeated = (at[1:] == at[:-1]) & (rank[1:] == rank[:-1])
        at[1:][repeated] = np.nan
    length = max(int(np.isfinite(at).any(axis=1).sum()), 1)
    return at[:length], np.where(np.isfinite(at), rank, 0)[:length]


def lives_of(plan: Plan, values: Floats) -> Lives:
    """Life tests run to their end, and reported as the plan's inspections would find them."""
    start = np.array(list(plan.starts.values())[: len(values)] or [0.0])[:, None]
    lower = upper = np.maximum(values, 0)
    time = on_clock(plan, start + upper)
    if plan.schedule:
        time = plan.schedule.at_or_after(np.maximum(time, start * (1 + 1e-8)))
        seen = plan.schedule.before(time) - start
        lower, upper = np.where(seen > 0, seen, -np.inf), time - start
    start = np.broadcast_to(start, time.shape)
    time, start, lower, upper = at_rows(np.argsort(time, axis=0), time, start, lower, upper)
    # A specimen that outlives the listed inspections is never found failed: the test ends there.
    closed = np.full(time.shape[1], np.inf)
    return Lives(time, start, lower, upper, np.ones_like(time), closed)
