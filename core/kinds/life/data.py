"""What the results of a life test say of each specimen, and up to when they say it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.timeline import LifeLooks, Lives, on_clock
from curtail.core.models.observations import Observations

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class _Lot(NamedTuple):
    """Specimens with one story. `age` is where it ends, and NaN if nothing was reported."""

    specimen: str | None
    start: float
    age: float
    after: float  # a failure's last age intact; NaN for all that have not failed
    weight: int
    running: bool


@dataclass(frozen=True)
class LifeData:
    """A life test as reported so far."""

    plan: Plan
    specimens: tuple[str | None, ...]
    start: Floats
    age: Floats
    after: Floats
    weight: Floats
    running: Flags
    checks: Floats
    no_tests: int

    @classmethod
    def of(cls, plan: Plan, results: Sequence[Result]) -> LifeData:
        """Read the results in force."""
        lots = list(_lots(plan, [result for result in results if not result.is_check]))
        columns = np.array([lot[1:] for lot in lots], dtype=float).reshape(-1, 5).T
        checks = on_clock(plan, np.array([r.number for r in results if r.is_check]))
        no_tests = sum(result.weight for result in results if result.status == "invalid")
        start, age, after, weight, running = columns
        if plan.starts or plan.schedule or plan.criterion:
            # A failure's age must equal its neighbours' at that inspection, to the last bit.
            age, after = on_clock(plan, start + np.array([age, after])) - start
        names = tuple(lot.specimen for lot in lots)
        return cls(plan, names, start, age, after, weight, running > 0, np.unique(checks), no_tests)

    def checked(self, times: Floats) -> Self:
        """The data as they would be after checks at these times, with nothing else failed."""
        return replace(self, checks=np.union1d(self.checks, on_clock(self.plan, times)))

    @property
    def failed(self) -> Flags:
        """Which lots have failed."""
        return ~np.isnan(self.after)

    @property
    def exact(self) -> Flags:
        """Which lots failed at a known moment."""
        return np.equal(self.after, self.age)

    @cached_property
    def time(self) -> Floats:
        """The campaign's time of each lot's own latest result; NaN if it has none."""
        return on_clock(self.plan, self.start + self.age)

    @cached_property
    def reported(self) -> Floats:
        """Every time that a result names, in order."""
        afters = on_clock(self.plan, self.start + np.where(self.after > 0, self.after, np.nan))
        times = np.concatenate([self.checks, self.time, afters])
        return np.unique(times[~np.isnan(times)])

    @property
    def latest(self) -> float:
        """The latest time reported."""
        return float(self.reported.max(initial=0))

    @property
    def closed(self) -> float:
        """The time up to which every failure is known to have been reported."""
        reported, time = self.reported, self.time
        accounted = np.fmax(time, self.start)[self.running].min(initial=np.inf)
        closing = [self.checks, reported[reported <= accounted]]
        if self.plan.clock != "checks":
            closing += [time[self.exact], reported[:-1]]
        return float(np.concatenate(closing).max(initial=0))

    def reached(self, now: float) -> Floats:
        """Each lot's age, with those on test intact at `now`, and the silent at the latest time."""
        since = np.where(np.isnan(self.age), self.latest, now) - self.start
        return np.where(self.running, np.fmax(self.age, since), self.age)

    def observations(self) -> Observations:
        """All that has been reported."""
        age = self.reached(self.checks.max(initial=0))
        lower, upper = self._enclosing(age)
        kept = self.failed | (age > 0)
        names = tuple(name for name, keep in zip(self.specimens, kept, strict=True) if keep)
        return Observations(lower[kept], upper[kept], self.weight[kept], names)

    def looks(self, since: float = 0) -> LifeLooks:
        """The looks at these data, from the time `since` on."""
        return LifeLooks(self.plan, self.lives(), since)

    def lives(self) -> Lives:
        """The data as `LifeLooks` takes them."""
        ends, reported, unseen_from = self._ends(), self.reported, self._unseen_from()
        lower, upper = self._enclosing(np.where(self.running, unseen_from - self.start, self.age))
        order = self._order()
        return Lives(
            time=ends[order],
            start=self.start[order],
            lower=lower[order],
            upper=upper[order],
            weight=self.weight[order],
            closed=np.array([self.closed]),
            reported=reported,
            unseen_from=unseen_from[order] if (unseen_from < ends).any() else None,
            blind=self._blind(reported),
            no_tests=self.no_tests,
        )

    def _ends(self) -> Floats:
        return np.where(self.running, np.inf, self.time)

    def _order(self) -> Ints:
        return np.lexsort((~self.exact, self._ends()))[:, None]

    def _unseen_from(self) -> Floats:
        """The last time at which each lot is known to have been intact."""
        # A check vouches for every specimen that had not failed by then.
        vouched = np.concatenate([[0], self.checks])[np.searchsorted(self.checks, self._ends())]
        own = np.where(self.failed, on_clock(self.plan, self.start + self.after), self.time)
        return np.where(np.isnan(own), np.inf, np.maximum(own, vouched))

    def _enclosing(self, age: Floats) -> tuple[Floats, Floats]:
        """The intervals that hold the lives. Failing by the first inspection is left-censoring."""
        after = np.where((self.after == 0) & ~self.exact, -np.inf, self.after)
        return np.where(self.failed, after, age), np.where(self.failed, age, np.inf)

    def _blind(self, reported: Floats) -> Flags | None:
        """For each reported time, whether the tank was only inspected since the one before.

        It is taken to be watched until a failure is found at an inspection, and again after an
        exact one. That rests on the past alone, so later results never move a decision.
        """
        found = self.failed & ~self.exact
        if not found.any():
            return None
        time = self.time
        order = np.argsort(time[self.failed], kind="stable")
        found_last = np.concatenate([[False], found[self.failed][order]])
        inspected = found_last[np.searchsorted(time[self.failed][order], reported)]
        witnessed = np.isin(reported, np.concatenate([self.checks, time[~found]]))
        return np.asarray((inspected & ~np.isin(reported, time[self.exact])) | ~witnessed)


def _lots(plan: Plan, results: Sequence[Result]) -> Iterable[_Lot]:
    """Every specimen of the plan but the no-tests, once."""
    intact: dict[str | None, Result] = {}
    for result in sorted((r for r in results if r.status == "intact"), key=lambda r: r.number):
        intact[result.specimen] = result
    intact.pop(None, None)
    left = plan.size or 0
    for result in results:
        if result.status != "intact":
            left -= result.weight
            earlier = intact.pop(result.specimen, None)
            if result.status != "invalid":
                yield _ended(plan, result, earlier)
    for name, result in intact.items():
        left -= result.weight
        yield _Lot(name, plan.start_of(name), result.number, np.nan, result.weight, True)

    # "So many were intact" may be said again and again of the same specimens: the latest counts.
    tallies = [r for r in results if r.status == "intact" and r.specimen is None]
    for result in sorted(tallies, key=lambda r: -r.number):
        if count := min(result.weight, left):
            left -= count
            yield _Lot(None, plan.start_of(None), result.number, np.nan, count, True)

    silent = {plan.start_of(None): left}
    if plan.staggered:
        named = {result.specimen for result in results}
        silent = Counter(start for name, start in plan.starts.items() if name not in named)
    yield from (_Lot(None, start, np.nan, np.nan, n, True) for start, n in silent.items() if n > 0)


def _ended(plan: Plan, result: Result, intact: Result | None) -> _Lot:
    after = np.nan
    if result.status == "failed":
        seen = plan.test.after(result)
        after = result.number if seen is None else max(seen, intact.number if intact else 0)
    start = plan.start_of(result.specimen)
    return _Lot(result.specimen, start, result.number, after, result.weight, False)
