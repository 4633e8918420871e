"""The stopping rule, replayed over a course. Live campaigns and rehearsals both come here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.evaluation import Verdict
from curtail.core.fitting.families import Family
from curtail.core.fitting.fit import CHUNK
from curtail.core.goals import Demonstrate, Fixed, Precision
from curtail.core.plan import Plan
from curtail.core.stopping.course import Course, Sight
from curtail.core.stopping.evidence import Evidence

ENOUGH = 5
"""Failures, or values not beyond a limit, from which on σ is judged between repeated looks."""

VERDICTS: tuple[Verdict | None, ...] = (None, "pass", "fail", "precise", "complete", "inconclusive")
"""What the numbers in `Outcome.verdict` stand for."""

Boundaries = Callable[[Evidence, Floats], tuple[Floats, Floats]]
"""The upper and lower boundary of the root, given the evidence at some looks and their `at`."""

_CLOSE = 1e-6  # a crossing is found when the margin is between zero and this


class Bounds(NamedTuple):
    """The quantile's estimate and its bounds at some looks. An unbounded side is infinite."""

    value: Floats
    lower: Floats
    upper: Floats
    fitted: Flags  # false where the bounds rest on a count alone


class Outcome(NamedTuple):
    """Where each campaign stops. For one that goes on, `verdict` is 0, `look` -1 and `at` NaN."""

    verdict: Ints
    look: Ints
    at: Floats


def evidence_for(plan: Plan, family: Family, sight: Sight) -> Evidence:
    """The evidence under one of the plan's distributions, with the guards that the plan needs."""
    one_look = isinstance(plan.goal, Fixed)
    enough = 2 if one_look else min(ENOUGH, plan.size or ENOUGH)
    enough = 0 if plan.kind == "sensitivity" else enough
    return Evidence(
        family, plan.known_sigma(family), plan.goal.quantile, sight, enough, not one_look
    )


def narrowness(goal: Precision, bounds: Bounds) -> Floats:
    """How far the interval is inside the wanted width: 0 when just so, -1 when unbounded."""
    with np.errstate(all="ignore"):
        wanted = goal.absolute or np.abs(bounds.value) * (goal.relative or 0)
        ratio = 2 * wanted / (bounds.upper - bounds.lower)
    return np.where(bounds.fitted & np.isfinite(ratio) & ~np.isnan(bounds.value), ratio - 1, -1)


def pieces(course: Course, going: Callable[[], Ints]) -> Iterator[tuple[Ints, Ints]]:
    """The looks of the campaigns still `going`, in order, in pieces that fit the cache."""
    first, length = 0, len(course.at)
    while first < length and (campaigns := going()).size:
        stop = min(first + max(CHUNK // len(campaigns), 1), length)
        while stop - first > 1 and (stop - first) * len(campaigns) * course.rows(stop - 1) > CHUNK:
            stop = (first + stop + 1) // 2
        looks, columns = np.nonzero(np.isfinite(course.at[first:stop].take(campaigns, axis=1)))
        if looks.size:
            yield looks + first, campaigns[columns]
        first = stop


@dataclass(frozen=True)
class Rule:
    """A plan with its boundaries."""

    plan: Plan
    boundaries: Boundaries

    def bounds(
        self, course: Course, looks: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        """The bounds at these looks: the widest under all the plan's distributions."""
        each = [
            Bounds(evidence.estimate, *evidence.bounds(*boundaries), evidence.fitted)
            for evidence, boundaries in self._weighed(course, looks, campaigns, at)
        ]
        _, lower, upper, fitted = (np.array(arrays) for arrays in zip(*each, strict=True))
        return Bounds(each[0].value, lower.min(axis=0), upper.max(axis=0), fitted.min(axis=0))

    def margins(
        self, course: Course, looks: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Floats:
        """A row for each verdict that the goal can reach early; it is reached at zero or more."""
        goal = self.plan.goal
        if isinstance(goal, Precision):
            return narrowness(goal, self.bounds(course, looks, campaigns, at))[None]
        assert isinstance(goal, Demonstrate)
        margins = np.full((2, len(looks)), np.inf)
        for evidence, (upper, lower) in self._weighed(course, looks, campaigns, at):
            above, below = evidence.roots(goal.requirement)
            margins = np.minimum(margins, [above - upper, lower - below])
        return margins if goal.at_most is None else margins[::-1]

    def replay(self, course: Course) -> Outcome:
        """The first point at which each campaign meets the rule, or runs out."""
        goal, size = self.plan.goal, course.at.shape[1]
        look, row = np.full(size, -1), np.zeros(size, dtype=np.intp)
        if not isinstance(goal, Fixed):
            for looks, campaigns in pieces(course, lambda: np.flatnonzero(look < 0)):
                met = self.margins(course, looks, campaigns) >= 0
                hits = np.flatnonzero(met.any(axis=0))
                stopped, first = np.unique(campaigns[hits], return_index=True)
                look[stopped], row[stopped] = looks[hits[first]], met[:, hits[first]].argmax(axis=0)
        early = np.flatnonzero(look >= 0)
        out_of = VERDICTS.index("complete" if isinstance(goal, Fixed) else "inconclusive")
        reached = VERDICTS.index("precise" if isinstance(goal, Precision) else "pass") + row
        verdict = np.where(look >= 0, reached, np.where(course.final >= 0, out_of, 0))
        look = np.where(look >= 0, look, course.final)
        at = np.where(look >= 0, course.at[look, np.arange(size)], np.nan)
        at[early] = self._crossing(course, look[early], early, row[early])
        return Outcome(verdict, look, at)

    def _weighed(
        self, course: Course, looks: Ints, campaigns: Ints, at: Floats | None
    ) -> Iterator[tuple[Evidence, tuple[Floats, Floats]]]:
        sight = course.sight(looks, campaigns, at)
        for family in self.plan.families:
            evidence = evidence_for(self.plan, family, sight)
            yield evidence, self.boundaries(evidence, course.at[looks, campaigns])

    def _crossing(self, course: Course, looks: Ints, campaigns: Ints, rows: Ints) -> Floats:
        """When the rule was first met, for looks that only the passing of time led up to."""
        at, since = course.at[looks, campaigns], course.quiet_since(looks, campaigns)
        with np.errstate(invalid="ignore"):
            quiet = np.flatnonzero(course.next_chance(np.nan_to_num(since) * (1 + 1e-8)) < at)
        quiet = quiet[~np.isnan(since[quiet])]

        def margin(which: Ints, time: Floats) -> Floats:
            found = self.margins(course, looks[quiet][which], campaigns[quiet][which], time)
            return found[rows[quiet][which], np.arange(len(which))] - _CLOSE / 2

        if quiet.size:
            crossing = _first_zero(margin, since[quiet], at[quiet])
            at[quiet] = np.minimum(course.next_chance(crossing), at[quiet])
        return at


def _first_zero(margin: Callable[[Ints, Floats], Floats], early: Floats, late: Floats) -> Floats:
    """Where each margin turns positive, by false position (Anderson and Björck's variant).

    A margin that is still negative just before `late` jumps there, when a guard lifts.
    """
    found = late.copy()
    which: Ints = np.arange(len(late))
    a, b = np.maximum(early, late * 1e-9), late * (1 - 1e-9)
    fa, fb = margin(np.tile(which, 2), np.concatenate([a, b])).reshape(2, -1)
    going = (fb > _CLOSE / 2) & (fa < 0)
    for _ in range(80):
        if not going.any():
            break
        which, a, b, fa, fb = which[going], a[going], b[going], fa[going], fb[going]
        with np.errstate(all="ignore"):
            time = b - fb * (b - a) / (fb - fa)
            time = np.where((time - a) * (b - time) > 0, time, (a + b) / 2)
            value = margin(which, time)
            same_side, shrink = (value > 0) == (fb > 0), 1 - value / fb
            fa = np.where(same_side, fa * np.where(shrink > 0, shrink, 0.5), fb)
        a, b, fb = np.where(same_side, a, b), time, value
        met = value >= -_CLOSE / 2
        found[which[met]] = time[met]
        going = (np.abs(value) > _CLOSE / 2) & (np.abs(b - a) > 1e-10 * b)
    return found
