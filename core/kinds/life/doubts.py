"""Times and names in a life test that look like slips."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

from curtail.core.campaign.readings import ReadingSeries
from curtail.core.kinds.doubts import Doubt, Scrutiny, far_off
from curtail.core.wording import amount

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_SLACK = 1 + 1e-9
_SEVERAL = 3  # inspections that one step may span, and how many times the lab's longest step
_GROSSLY_LATE = 1.2  # of the time limit; a last inspection is often a little late


def life_doubts(plan: Plan, asked: Scrutiny) -> Iterator[Doubt]:
    """One doubt at most about the latest time, then any about early failures and names."""
    times = _Times(plan, asked)
    leap = max(times.leaps(), key=lambda doubt: doubt.gross, default=None)
    found = [doubt for doubt in (times.past_the_limit(), times.future(), leap) if doubt]
    if found:
        yield max(found, key=lambda doubt: doubt.gross)
    yield from _early_failure(plan, asked)
    yield from _unknown_names(plan, asked)


@lru_cache(maxsize=4096)  # each result is compared with the same earlier names
def spelling(name: str) -> Hashable:
    """What is left of a name without its case, punctuation and leading zeros.

    >>> spelling("#09") == spelling("9"), spelling("B 1-11") == spelling("b11-1")
    (True, False)
    """
    parts = re.findall(r"[^\W\d_]+|\d+", name.casefold())
    return tuple(part.lstrip("0") or "0" for part in parts) or name


def is_numbered(plan: Plan, name: str) -> bool:
    """Whether this is one of the numbers that the bench gives to a plan's unnamed specimens."""
    return bool(re.fullmatch(r"[1-9][0-9]{0,8}", name)) and int(name) <= (plan.size or 0)


class _Times:
    """The campaign's times that the results name."""

    def __init__(self, plan: Plan, asked: Scrutiny) -> None:
        self.plan, self.asked = plan, asked
        self.old: set[float] = set()
        self.new: set[float] = set()
        self.inspected: set[float] = set()
        for index, result in enumerate(asked.results):
            if result.status == "invalid":
                continue
            start = plan.start_of(result.specimen) if not result.is_check else 0
            if isinstance(result, ReadingSeries):
                times = (start + result.ages[-2 * _SEVERAL :]).tolist()
            else:
                times = [start + (result.number if result.age is None else result.age)]
            (self.new if index >= asked.first else self.old).update(times)
            if result.status in (None, "intact"):
                self.inspected.update(times)
        self.latest = max(self.new, default=0)

    def past_the_limit(self) -> Doubt | None:
        end = self.plan.end
        if end is None or self.latest <= end * _SLACK:
            return None
        sentence = f"{self._named(self.latest)} is past the time limit of {self._amount(end)}."
        return Doubt("past-limit", sentence, gross=self.latest > _GROSSLY_LATE * end)

    def future(self) -> Doubt | None:
        now = self.asked.now
        if now is None or self.latest <= max(now, 0):
            return None
        started = f"the test started on {self.plan.started:%Y-%m-%d}"
        if now < 0:
            started = started.replace("started", "starts only")
        return Doubt("future", f"{self._named(self.latest)} is still in the future: {started}.")

    def leaps(self) -> Iterator[Doubt]:
        """Steps from one time to the next that are out of all proportion to those before."""
        plan, by_hand, longest = self.plan, self.asked.by_hand, 0.0
        if by_hand and self.asked.results[-1].is_reading:  # a round asks about its own time
            return
        times = sorted({0.0} | self.old | self.new)
        for count, (last, time) in enumerate(pairwise(times)):
            unusual = time - last > _SEVERAL * longest and time not in self.old
            longest = max(longest, time - last)
            if not unusual:
                continue
            if (due := self._skipped(last, time)) is not None and (count or by_hand):
                sentence = f"is several inspections ahead: the next was due at {self._amount(due)}"
                gross = last > 0 and time * _SLACK >= 10 * last
                yield Doubt("ahead", f"{self._named(time)} {sentence}.", gross)
            grounded = last in self.inspected or count >= _SEVERAL or by_hand
            if not plan.schedule and grounded and 0 < 10 * last <= time * _SLACK:
                sentence = f"is ten times the one before it, {self._amount(last)}, or more"
                yield Doubt("factor-of-ten", f"{self._named(time)} {sentence}.", gross=True)

    def _skipped(self, last: float, time: float) -> float | None:
        """The inspection that was due after `last`, if `time` lies several beyond that."""
        if (schedule := self.plan.schedule) is None:
            return None
        ahead = [last]
        for _ in range(_SEVERAL):
            ahead.append(float(schedule.at_or_after(ahead[-1] * (1 + 1e-6))))
        return ahead[1] if time > ahead[-1] * _SLACK else None

    def _amount(self, time: float) -> str:
        return amount(self.plan, time, 8)

    def _named(self, time: float) -> str:
        return f"The time {self._amount(time)}"


def _early_failure(plan: Plan, asked: Scrutiny) -> Iterator[Doubt]:
    """Lives scatter widely, so it takes several other failures to doubt a short one."""
    ages = {at: r.number for at, r in enumerate(asked.results) if r.status == "failed"}
    for index, usual in far_off(ages, asked) if len(ages) > _SEVERAL else ():
        if ages[index] < usual:
            yield Doubt(
                "factor-of-ten",
                f"The failure at {amount(plan, ages[index], 8)} is far earlier than the others, "
                f"which are about {amount(plan, usual, 3)}.",
            )


def _unknown_names(plan: Plan, asked: Scrutiny) -> Iterator[Doubt]:
    """A plan that lists its specimens refuses any other name. One that counts them cannot."""
    if plan.starts:
        return
    known = dict.fromkeys(r.specimen for r in asked.results[: asked.first] if r.specimen)
    boxes = asked.by_hand and plan.criterion is None  # a first round of readings gives the names
    numbered = all(is_numbered(plan, name) for name in known) and bool(known or boxes)
    spelt = {spelling(name): name for name in known}
    for name in dict.fromkeys(r.specimen for r in asked.results[asked.first :] if r.specimen):
        if name in known:
            continue
        if (twin := spelt.setdefault(spelling(name), name)) != name:
            yield Doubt("name", f"There is no specimen “{name}” so far, but there is “{twin}”.")
        elif numbered and not is_numbered(plan, name):
            sentence = f"The specimens so far go by the numbers 1 to {plan.size}"
            yield Doubt("name", f"{sentence}, and “{name}” is none of them.")
            numbered = False
