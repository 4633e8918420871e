"""What became of each specimen, by its readings and by what people have said of it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import SpecimenState, State
from curtail.core.campaign.readings import ReadingSeries, condensed
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.criterion import SLACK, Criterion
from curtail.core.wording import amount, number

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_NONE = np.empty(0)


class Finding(NamedTuple):
    """A state, with the ages that go with it. They are those of `SpecimenState`."""

    state: State
    after: float | None = None
    value: float | None = None

    def told(self, plan: Plan) -> str:
        """In words: "failed between 7 and 14 days"."""
        age = amount(plan, self.value or 0, 6)
        if self.state == "pending":
            return f"pending since {age}"
        when = "at" if self.after is None else f"between {number(self.after, 6)} and"
        return f"{self.state} {when} {age}"


@dataclass(frozen=True)
class Story:
    """One named specimen.

    Attributes:
        ages, readings: All of its readings in force.
        derived: What they say by themselves.
        found: What counts, once the other results have had their say.
        suspect: The ages around a run that never lasted long enough to tell, nor ended.
        word: The result, other than a reading, that had the last say.
        disputed: Whether someone, with no reason, calls it intact after its readings say failed.
    """

    specimen: str
    ages: Floats
    readings: Floats
    derived: Finding
    found: Finding
    suspect: Finding | None = None
    word: Result | None = None
    disputed: bool = False

    @property
    def running(self) -> bool:
        """Whether the specimen should still be read."""
        return self.found.state in ("intact", "pending")

    @property
    def overruled(self) -> bool:
        """Whether a person has set aside a failure that the readings show, or may show."""
        reasoned = self.word is not None and self.word.reason is not None
        return reasoned and self.derived.state != "intact" and self.found != self.derived

    @property
    def last_heard(self) -> float:
        """The age of its latest reading, or of a later word that it was intact."""
        return float(max([self.found.value or 0, *self.ages[-1:]]))

    @property
    def summary(self) -> SpecimenState:
        """The specimen as the evaluation lists it."""
        return SpecimenState(specimen=self.specimen, **self.found._asdict())


def derive(criterion: Criterion, ages: Floats, readings: Floats, cleared: float = -1) -> Finding:
    """The first run of readings that meets the criterion for its `hold`, or may yet do so.

    Args:
        criterion: What a failure is.
        ages, readings: One specimen's, in order of age.
        cleared: An age up to which a person vouches for the specimen, whatever was read.

    Example:
        >>> ages, readings = np.arange(0.0, 35, 7), np.array([-90, -400, -95, -410, -420])
        >>> derive(Criterion(below=-350, hold=7), ages, readings)
        Finding(state='failed', after=14.0, value=21.0)
    """
    met = criterion.met(ages, readings)
    met[: ages.searchsorted(cleared * (1 + SLACK), side="right")] = False
    padded = np.concatenate([[False], met, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    firsts, lasts = edges[::2], edges[1::2] - 1
    held = ages[lasts] * (1 + SLACK) - ages[firsts] >= criterion.hold
    state: State
    if held.any():
        state, first = "failed", firsts[held.argmax()]
    elif met[-1:].any():
        state, first = "pending", firsts[-1]
    else:
        last = max([cleared, *ages[-1:]])
        return Finding("intact", None, float(last) if last >= 0 else None)
    after = float(max(ages[first - 1] if first else 0, cleared))
    if ages[first] > 0:
        return Finding(state, after, float(ages[first]))
    # No life is zero, so a specimen that met the criterion at once has failed by its next reading.
    return Finding(state, 0.0, float(ages[1])) if len(ages) > 1 else Finding("pending", 0.0, 0.0)


def stories_of(plan: Plan, results: Sequence[Result]) -> tuple[list[Story], list[Result]]:
    """The story of each named specimen but the no-tests, and the results that are in none."""
    series: dict[str, ReadingSeries] = {}
    said: dict[str, list[Result]] = defaultdict(list)
    rest = []
    for result in condensed(results):
        if result.specimen is None or result.weight > 1:
            rest.append(result)
        elif isinstance(result, ReadingSeries):
            series[result.specimen] = result
        else:
            said[result.specimen].append(result)
    lots = {result.specimen for result in rest}
    stories = []
    for name in plan.starts or sorted({*series, *said} - lots, key=natural_order):
        if no_tests := [result for result in said[name] if result.status == "invalid"]:
            rest += no_tests
        else:
            stories.append(_story(plan, name, series.get(name), said[name]))
    return stories, rest


def natural_order(name: str | None) -> tuple[list[str | int], str | None]:
    """A key that puts B2 before B10."""
    parts = re.split(r"([0-9]+)", name or "")
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _story(plan: Plan, name: str, series: ReadingSeries | None, said: list[Result]) -> Story:
    assert plan.criterion is not None
    ages, readings = (series.ages, series.readings) if series else (_NONE, _NONE)
    derived = derive(plan.criterion, ages, readings)
    if not said:
        return Story(name, ages, readings, derived, derived, _if_pending(derived))

    intact = sorted((r for r in said if r.status == "intact"), key=lambda r: r.number)
    clearing = next((r for r in reversed(intact) if r.reason), None)
    ending = next((r for r in said if r.status != "intact"), None)
    on_test = ages <= (ending.number * (1 + SLACK) if ending else np.inf)
    cleared = clearing.number if clearing else -1
    found = derive(plan.criterion, ages[on_test], readings[on_test], cleared)
    for result in intact:
        found = _seen_intact(found, result.number)
    disputed = found.state == "failed" and any(r.number >= (found.value or 0) for r in intact)
    story = Story(name, ages, readings, derived, found, _if_pending(found), clearing, disputed)
    return _ended(plan, story, ending) if ending else story


def _if_pending(found: Finding) -> Finding | None:
    return found if found.state == "pending" else None


def _seen_intact(found: Finding, age: float) -> Finding:
    """With no reason, a person's word fills in what the readings leave open, and no more."""
    if found.state == "intact":
        return found._replace(value=max(found.value or 0, age))
    return found._replace(after=age) if (found.after or 0) < age < (found.value or 0) else found


def _ended(plan: Plan, story: Story, ending: Result) -> Story:
    """The story of a specimen that cracked or was withdrawn, given its readings until then."""
    found, age = story.found, ending.number
    if found.state == "failed" and not ending.reason:
        return story
    story, suspect = replace(story, disputed=False), None if ending.reason else story.suspect
    word = ending if ending.reason else story.word or ending
    if ending.status == "withdrawn":
        return replace(story, found=Finding("withdrawn", None, age), suspect=suspect, word=word)
    after = plan.test.after(ending)
    if suspect:  # the run may have been the failure's beginning
        after = min(suspect.after or 0, age if after is None else after)
    elif after is not None and not ending.reason:
        earlier = story.ages[story.ages < age * (1 - SLACK)][-1:]
        seen = found.value if found.value is not None and found.value < age else 0
        after = float(max([after, seen, *earlier]))
    return replace(story, found=Finding("failed", after, age), suspect=None, word=word)
