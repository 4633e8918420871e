"""What to know about the way in which a life test's readings came in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.kinds.life.criterion import SLACK
from curtail.core.kinds.life.data import LifeData
from curtail.core.kinds.life.stories import Story
from curtail.core.wording import amount, counted

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_OVERDUE = 2.5  # a specimen that has missed two rounds at its own pace is no longer being read
_RECENT = 8  # readings, whose longest step is that pace; enough to take in a weekend
_GAP = 3.5  # a step this many times as long as the one before is a gap
_MOST_NAMED = 6

VOLTS = 3
"""No half-cell gives more volts than this, and no tank so few millivolts throughout."""


def reading_warnings(data: LifeData, stories: Sequence[Story]) -> list[AnalysisWarning]:
    """Each warning lists the `specimens` that it is about."""
    plan = data.plan
    return [
        *_unread(data, stories),
        *pending_at_limit(plan, stories),
        *_met_at_once(plan, stories),
        *_implausible(plan, stories),
        *_gaps(plan, stories),
        *_overruled(plan, stories),
        *_disputed(stories),
    ]


def pending_at_limit(plan: Plan, stories: Sequence[Story]) -> list[AnalysisWarning]:
    """A warning if the test has run its time, and a run that began within it is undecided."""
    end = (plan.end or np.inf) * (1 - SLACK)
    waiting = [
        story
        for story in stories
        if story.found.state == "pending"
        and (story.found.after or 0) < end - plan.start_of(story.specimen) <= story.last_heard
    ]
    return _warning(
        "pending-at-limit",
        waiting,
        "The test has reached its end with {} still pending, which counts against either verdict. "
        "Read on until the run has lasted the hold or ends, or overrule it with a reason.",
    )


def _unread(data: LifeData, stories: Sequence[Story]) -> list[AnalysisWarning]:
    plan, checked = data.plan, data.checks.max(initial=0)
    now = min(data.latest, plan.end or np.inf)
    paces = {s.specimen: np.diff(s.ages[-_RECENT:]).max() for s in stories if len(s.ages) > 1}
    slowest = max(paces.values(), default=np.inf)

    def overdue(heard: float, pace: float) -> bool:
        return bool(now - max(heard, checked) > _OVERDUE * pace)

    unread = [
        story
        for story in stories
        if story.running
        and overdue(
            plan.start_of(story.specimen) + story.last_heard, paces.get(story.specimen, slowest)
        )
    ]
    never = int(data.weight[np.isnan(data.age)].sum()) * (not plan.starts and overdue(0, slowest))
    if not unread and not never:
        return []
    names = [_names(unread)] if unread else []
    names += [f"{counted(never, 'specimen')} never read"] if never else []
    message = (
        f"Readings are overdue for {', and for '.join(names)}. An unread specimen counts against "
        f"either verdict, and the bounds go only as far as {amount(plan, data.closed, 6)}. Send "
        "the readings, or report the specimen as withdrawn."
    )
    details = {"specimens": [story.specimen for story in unread], "never_read": never}
    return [AnalysisWarning(code="unread-specimens", message=message, details=details)]


def _met_at_once(plan: Plan, stories: Sequence[Story]) -> list[AnalysisWarning]:
    assert plan.criterion is not None
    at_once = [
        story
        for story in stories
        if story.found == story.derived
        and story.found.after == 0
        and plan.criterion.met(story.ages[:1], story.readings[:1]).any()
    ]
    return _warning(
        "met-at-first-reading",
        at_once,
        "The very first reading met the criterion for {}. If it lasts, that counts as a failure at "
        "some time before the first reading above age 0. Check the sign, the unit and the "
        "reference of the readings; report a specimen that was bad from the start as a no-test.",
    )


def _implausible(plan: Plan, stories: Sequence[Story]) -> list[AnalysisWarning]:
    """With no minus sign, or in volts for millivolts, a potential could never fail."""
    criterion = plan.criterion
    assert criterion is not None
    running = [story for story in stories if story.running and story.ages.size]
    level = criterion.below or 0
    if unsigned := [story for story in running if level < 0 and story.readings.max() >= -level]:
        message = (
            "Readings of {} would meet the criterion if they had a minus sign. Check the sign and "
            "the meter's leads, and correct them: as they stand, they count as intact."
        )
        return _warning("readings-implausible", unsigned, message)
    in_millivolts = (criterion.unit or "").startswith("mV") and abs(criterion.limit) > 10 * VOLTS
    tiny = [s for s in running if in_millivolts and 0 < np.abs(s.readings[-3:]).max() < VOLTS]
    message = (
        "The latest readings of {} look like volts, but the criterion is in mV. If so, correct "
        "them: as they stand, they count as intact."
    )
    return _warning("readings-implausible", tiny if 2 * len(tiny) > len(running) else [], message)


def _gaps(plan: Plan, stories: Sequence[Story]) -> list[AnalysisWarning]:
    """Gaps that a finding rests on: around a failure or in its hold, or anywhere in a total."""
    criterion = plan.criterion
    assert criterion is not None

    def rests_on_gap(story: Story) -> bool:
        state, after, value = story.found
        if criterion.total is None and (state != "failed" or story.found != story.derived):
            return False
        since = 0 if criterion.total else np.searchsorted(story.ages, after or 0)
        until = np.searchsorted(story.ages, (value or 0) + criterion.hold * (1 - SLACK))
        steps = np.diff(story.ages[max(since - 1, 0) : until + 1])
        return bool((steps[1:] > _GAP * steps[:-1]).any())

    return _warning(
        "reading-gap",
        list(filter(rests_on_gap, stories)),
        "There is a gap in the readings of {}, just where it matters. A failure may lie anywhere "
        "in a gap, a run is taken to go on across it, and a total fills it with a straight line. "
        "Send the missing readings if you have them.",
    )


def _overruled(plan: Plan, stories: Sequence[Story]) -> list[AnalysisWarning]:
    overruled = [story for story in stories if story.overruled]
    accounts = "".join(
        f" By its readings, {story.specimen} is {story.derived.told(plan)}; it counts as "
        f"{story.found.told(plan)}."
        for story in overruled[:_MOST_NAMED]
    )
    message = "A result with a reason overrules the readings of {}."
    found = _warning("overruled", overruled, message)
    return [each.model_copy(update={"message": each.message + accounts}) for each in found]


def _disputed(stories: Sequence[Story]) -> list[AnalysisWarning]:
    return _warning(
        "readings-disagree",
        [story for story in stories if story.disputed],
        "A result says that {} was intact after the readings had met the criterion. The readings "
        "count. To overrule them, send that result again with a reason.",
    )


def _warning(code: str, stories: Sequence[Story], message: str) -> list[AnalysisWarning]:
    if not stories:
        return []
    details = {"specimens": [story.specimen for story in stories]}
    return [AnalysisWarning(code=code, message=message.format(_names(stories)), details=details)]


def _names(stories: Sequence[Story]) -> str:
    names = [story.specimen for story in stories[:_MOST_NAMED]]
    if len(stories) > _MOST_NAMED:
        names.append(f"{len(stories) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
