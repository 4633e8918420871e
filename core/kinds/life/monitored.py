"""A life test whose failures are found in readings, each of which speaks for one specimen."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import AnalysisWarning, Next, SpecimenState, Target
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.criterion import SLACK
from curtail.core.kinds.life.data import LifeData
from curtail.core.kinds.life.group import LifeGroup
from curtail.core.kinds.life.reading_warnings import pending_at_limit, reading_warnings
from curtail.core.kinds.life.schedule import tidy
from curtail.core.kinds.life.stories import Story, stories_of
from curtail.core.kinds.life.timeline import LifeLooks, Lives
from curtail.core.sequential.rule import StoppingRule

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class MonitoredGroup(LifeGroup):
    """The results of a plan with a `criterion`. Its `stories` tell of each named specimen."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        self.stories, rest = stories_of(plan, results)
        self.data = MonitoredData.told(plan, self.stories, rest)
        self.observations = self.data.observations()

    @property
    def specimens(self) -> tuple[SpecimenState, ...]:
        return tuple(story.summary for story in self.stories)

    def following(self, rule: StoppingRule, question: str) -> tuple[Next, str]:
        if waiting := pending_at_limit(self.plan, self.stories):
            return Next(), f"Keep testing: {question}. {waiting[0].message}"
        return super().following(rule, question)

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        return reading_warnings(self.data, self.stories)


@dataclass(frozen=True)
class MonitoredData(LifeData):
    """Life data in which nothing vouches for a specimen but its own results, or a check.

    A pending specimen's `age` is the last at which it was intact.
    """

    suspect: Floats  # the age at which a lot's undecided run began; infinite if it has none
    heard: Floats  # the age of its latest reading
    read_at: tuple[Floats, ...]  # the campaign's times of each specimen's readings

    @classmethod
    def told(cls, plan: Plan, stories: Sequence[Story], rest: Sequence[Result]) -> MonitoredData:
        """The data of these stories, and of the results that name no single specimen."""
        plain = LifeData.of(plan, [*_as_results(stories), *rest])
        suspects = {s.specimen: s.suspect.value or np.inf for s in stories if s.suspect}
        heard = {story.specimen: story.last_heard for story in stories}
        return cls(
            **{field.name: getattr(plain, field.name) for field in fields(plain)},
            suspect=tidy([suspects.get(name or "", np.inf) for name in plain.specimens]),
            heard=np.fmax([heard.get(name or "", 0) for name in plain.specimens], plain.age),
            read_at=tuple(_times(plan, story) for story in stories if story.ages.size),
        )

    @cached_property
    def reported(self) -> Floats:
        """The times at which some specimen's state changes, and the last reading before each.

        Between them only time passes, so the looks do not grow with the number of readings.
        """
        own = self.start + np.array([self.heard, self.suspect])
        changes = np.union1d(super().reported, tidy(own[np.isfinite(own) & (own > self.start)]))
        before = np.zeros_like(changes)
        for times in self.read_at:
            index = np.searchsorted(times, changes * (1 - SLACK)) - 1
            before = np.maximum(before, np.where(index >= 0, times[index], 0))
        return np.union1d(changes, tidy(before))

    @property
    def latest(self) -> float:
        heard = np.where(self.heard > 0, self.start + self.heard, 0)
        return float(tidy(max(heard.max(initial=0), self.checks.max(initial=0))))

    @property
    def closed(self) -> float:
        """The time up to which every specimen on test has been read, or checked."""
        heard = (self.start + self.heard)[self.running].min(initial=self.latest)
        return float(max(tidy(heard), self.checks.max(initial=0)))

    @property
    def settled(self) -> float:
        """The time up to which no further reading can bring a failure to light."""
        return float(self._unseen_from()[self.running].min(initial=np.inf))

    def next_reading(self, at: Floats) -> Floats:
        """The first time, from each `at` on, with a reading or another result; or else `at`."""
        found = np.full(np.shape(at), np.inf)
        for times in (*self.read_at, super().reported):
            if times.size:
                index = np.searchsorted(times, at * (1 - SLACK))
                following = times[np.minimum(index, len(times) - 1)]
                found = np.minimum(found, np.where(index < len(times), following, np.inf))
        return np.where(np.isfinite(found), tidy(found), at)

    def looks(self, since: float = 0) -> LifeLooks:
        return MonitoredLooks(self, since)

    def lives(self) -> Lives:
        order, lives = self._order(), super().lives()
        return replace(
            lives,
            closed=np.array([self.latest]),
            unseen_from=self._unseen_from()[order],
            failing_by=self.suspect[order],
        )

    def reached(self, now: float) -> Floats:
        return np.where(self.running, self._unseen_from() - self.start, self.age)

    def _unseen_from(self) -> Floats:
        # A check does not clear a specimen whose readings met the criterion by then.
        ends = np.where(self.running, tidy(self.start + self.suspect), self.time)
        vouched = np.concatenate([[0], self.checks])[np.searchsorted(self.checks, ends)]
        own = np.where(self.failed, self.after, np.nan_to_num(self.age))
        return np.asarray(np.maximum(tidy(self.start + own), vouched))

    def _blind(self, reported: Floats) -> Flags | None:
        return None


class MonitoredLooks(LifeLooks):
    """Looks up to the latest reading. Specimens that are unread or pending there are in doubt.

    A verdict that holds however they turn out need not wait for them. The end of the test does
    wait, and so do the bounds that are shown, which would else swing in the middle of each round.
    """

    def __init__(self, data: MonitoredData, since: float) -> None:
        self._data = data
        super().__init__(data.plan, data.lives(), since)
        self.final = np.where(self.at[self.final, 0] <= data.settled, self.final, -1)
        if self.at[0, 0] > data.closed:  # the bounds to show are still those of the start
            self.at, self.rank = (np.vstack([[0], rows]) for rows in (self.at, self.rank))
            self.final = np.where(self.final < 0, -1, self.final + 1)

    @property
    def last(self) -> Ints:
        return np.asarray((self.at <= self._data.closed).sum(axis=0) - 1)

    def next_chance(self, at: Floats) -> Floats:
        return self._data.next_reading(at)


def _times(plan: Plan, story: Story) -> Floats:
    start = plan.start_of(story.specimen)
    return story.ages + start if start else story.ages


def _as_results(stories: Iterable[Story]) -> Iterable[Result]:
    """Each story as the one ordinary result that a person would have typed."""
    for story in stories:
        state, after, value = story.found
        if story.suspect:  # all that is sure is that it was intact before its run
            after, value = None, story.suspect.after
        if value is not None:
            status = "intact" if state == "pending" else state
            yield Result.model_construct(
                specimen=story.specimen, status=status, after=after, value=value
            )
