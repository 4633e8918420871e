"""The rule that stops when the signed root of the likelihood ratio reaches a boundary."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import Verdict
from curtail.core.models.distributions import Distribution
from curtail.core.sequential.looks import InterimData, Looks, Outcome, pieces
from curtail.core.sequential.one_look import one_look
from curtail.core.sequential.reach import ALL, LIKELY, Ending, Endings, within_reach
from curtail.core.sequential.rule import Boundary, Bounds, Calibration, RuleId, StoppingRule
from curtail.core.sequential.signed_root import Boundaries, Judged, SignedRoot, widest
from curtail.core.sequential.stacked import StackedLooks

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


_SCANNED = 200  # specimens
_CLOSE = 1e-6  # a crossing is found when the margin is between zero and this


class LikelihoodRatioRule(StoppingRule):
    """Holds the signed root against boundaries that were found by simulating whole campaigns.

    The goal says what its boundaries must keep, and how near each look is to each verdict.
    """

    id = RuleId("likelihood-ratio", 1)
    skims: ClassVar[bool] = False
    """Whether calibration passes over the looks at which a path is far from any boundary."""

    def __init__(self, plan: Plan, calibration: Calibration, effort: float = 1) -> None:
        super().__init__(plan, calibration, effort)
        self.boundaries: Boundaries = self._calibrated

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return not (plan.goal.counts or plan.goal.gives_up)

    @classmethod
    def cases(cls, plan: Plan) -> dict[Distribution, str]:
        plan = plan.model_copy(update={"goal": plan.goal.plain()})
        test, found = plan.test, {}
        for family in plan.families if test.needs_calibration else ():
            simulated = test.stand_in(family) if cls.skims else family
            found[family.name] = test.canonical_plan(simulated).model_dump_json(exclude_none=True)
        return found

    @classmethod
    def calibrate(cls, plan: Plan) -> Calibration:
        cases = cls.cases(plan).items()
        tables = {name: _table(type(plan), case, cls.skims) for name, case in cases}
        return Calibration(name=cls.id.name, rule=cls.id.version, boundaries=tables)

    @classmethod
    def seconds(cls, plan: Plan) -> float:
        cases = set(cls.cases(plan).values())
        return sum(_seconds(type(plan), case, cls.skims) for case in cases)

    def for_group(self, group: Group) -> StoppingRule:
        if (boundaries := group.boundaries(self.boundaries)) is self.boundaries:
            return self
        adapted = copy(self)
        adapted.boundaries = boundaries
        return adapted

    def bounds(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        return widest(self.statistics(looks, indices, campaigns, at))

    def replay(self, looks: Looks) -> Outcome:
        goal, size = self.plan.goal, looks.at.shape[1]
        look, row = self._first_stop(looks)
        early, verdicts = np.flatnonzero(look >= 0), np.array(goal.verdicts, dtype=object)
        verdict = verdicts[np.where(look >= 0, row, -1)]
        look = np.where(look >= 0, look, looks.final)
        verdict[look < 0] = None
        at = np.where(look >= 0, looks.at[look, np.arange(size)], np.nan)
        at[early] = self._crossing(looks, look[early], early, row[early])
        return Outcome(verdict, look, at)

    def _first_stop(self, looks: Looks) -> tuple[Ints, Ints]:
        """Each campaign's first look that meets the rule, or -1; and the row of its verdict."""
        size = looks.at.shape[1]
        look, row = np.full(size, -1), np.zeros(size, dtype=np.intp)
        if self.plan.goal.sequential:
            for indices, campaigns in pieces(looks, lambda: np.flatnonzero(look < 0)):
                met = self._margins(looks, indices, campaigns) >= 0
                hits = np.flatnonzero(met.any(axis=0))
                stopped, first = np.unique(campaigns[hits], return_index=True)
                look[stopped] = indices[hits[first]]
                row[stopped] = met[:, hits[first]].argmax(axis=0)
        return look, row

    def may_pass(self, looks: Looks) -> bool:
        return bool(self._may_pass(looks, np.zeros(1, np.intp))[0])

    def _may_pass(self, looks: Looks, campaigns: Ints) -> Flags:
        last, found = looks.last[campaigns], np.ones(len(campaigns), bool)
        if (begun := last >= 0).any() and Verdict.PASS in self.plan.goal.verdicts:
            found[begun] = self._within_reach(looks, last[begun], campaigns[begun], 1, ALL)
        return found

    def _within_reach(
        self, looks: Looks, indices: Ints, campaigns: Ints, verdicts: int, endings: Sequence[Ending]
    ) -> Flags:
        """Whether any of the goal's first so many `verdicts` can be reached after these looks."""
        plan = self.plan

        def margins(data: InterimData) -> Floats:
            each = (SignedRoot(plan, family, data) for family in plan.families)
            judged = (Judged(root, *self._easiest(root)) for root in each)
            return np.asarray(plan.goal.margins(judged)[:verdicts].max(axis=0))

        required = np.nan if plan.goal.requirement is None else plan.goal.requirement
        return within_reach(
            Endings(plan, looks.outlook(indices, campaigns), required), margins, endings
        )

    def _easiest(self, statistic: SignedRoot) -> tuple[Floats, Floats]:
        """Boundaries that the later ones are no nearer than."""
        last = np.full(len(statistic.fitted), np.inf)
        if statistic.family.name in self.calibration.boundaries:
            return self._calibrated(statistic, last)
        least = np.full_like(last, np.sqrt(-2 * np.log(1 - self.plan.goal.confidence)))
        return least, -least  # the mixture's, were its regret nothing

    def _calibrated(self, statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
        if (table := self.calibration.boundaries.get(statistic.family.name)) is None:
            return one_look(self.plan, statistic, (1 - self.plan.goal.confidence) / 2, self.effort)
        rows = np.array([(row.since, row.upper, row.lower) for row in table])
        _, upper, lower = rows[np.searchsorted(rows[:, 0], at, side="right") - 1].T
        return upper, lower

    def statistics(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Iterator[Judged]:
        """The root at these looks with its boundaries, under each of the plan's distributions."""
        interim = looks.interim(indices, campaigns, at)
        for family in self.plan.families:
            statistic = SignedRoot(self.plan, family, interim)
            yield Judged(statistic, *self.boundaries(statistic, looks.at[indices, campaigns]))

    def _margins(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Floats:
        return self.plan.goal.margins(self.statistics(looks, indices, campaigns, at))

    def _crossing(self, looks: Looks, indices: Ints, campaigns: Ints, rows: Ints) -> Floats:
        """When the rule was first met, for looks that only the passing of time led up to."""
        at, since = looks.at[indices, campaigns], looks.quiet_since(indices, campaigns)
        with np.errstate(invalid="ignore"):
            quiet = np.flatnonzero(looks.next_chance(np.nan_to_num(since) * (1 + 1e-8)) < at)
        quiet = quiet[~np.isnan(since[quiet])]

        def margin(which: Ints, time: Floats) -> Floats:
            found = self._margins(looks, indices[quiet][which], campaigns[quiet][which], time)
            return found[rows[quiet][which], np.arange(len(which))] - _CLOSE / 2

        if quiet.size:
            crossing = self._first_met(margin, since[quiet], at[quiet])
            at[quiet] = np.minimum(looks.next_chance(crossing), at[quiet])
        return at

    def _first_met(
        self, margin: Callable[[Ints, Floats], Floats], early: Floats, late: Floats
    ) -> Floats:
        """The time between two looks at which each margin turns positive."""
        return _first_zero(margin, early, late)


class CurtailedRule(LikelihoodRatioRule):
    """The same boundaries. It also stops once no verdict, or if asked no pass, is within reach."""

    id = RuleId("likelihood-ratio", 2)
    skims = True

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return plan.goal.sequential and not plan.goal.counts

    def replay(self, looks: Looks) -> Outcome:
        goal, (verdict, look, at) = self.plan.goal, super().replay(looks)
        if goal.hope is not None:  # time alone can rule out the hope on its way to a fail
            failed = np.flatnonzero(verdict == Verdict.FAIL)
            sooner = self._crossing(looks, look[failed], failed, np.full(len(failed), 2))
            verdict[failed[sooner < at[failed]]] = Verdict.FUTILE
            at[failed] = np.minimum(sooner, at[failed])
        # A verdict that came in the end was within reach all along.
        wanted = goal.verdicts[: 1 if goal.gives_up else -1]
        campaigns = np.flatnonzero([each not in wanted for each in verdict])
        stop = np.where(look >= 0, look, looks.last + 1)[campaigns]
        first = self._first_out_of_reach(looks, campaigns, stop, len(wanted))
        campaigns, first = campaigns[first < stop], first[first < stop]
        # Failures at one moment are looked at one by one, and may go on to give a verdict.
        earlier = ~(looks.at[first, campaigns] >= at[campaigns])
        campaigns, first = campaigns[earlier], first[earlier]
        verdict[campaigns] = Verdict.FUTILE if goal.gives_up else Verdict.INCONCLUSIVE
        look[campaigns], at[campaigns] = first, looks.at[first, campaigns]
        return Outcome(verdict, look, at)

    def are_open(self, each: Sequence[Looks]) -> list[bool]:
        """While a pass is within reach, it has been so all along."""
        if Verdict.PASS not in self.plan.goal.verdicts:
            return super().are_open(each)
        looks = each[0] if len(each) == 1 else StackedLooks(each)
        going = (self._first_stop(looks)[0] < 0) & (looks.final < 0)
        going[going] = self._may_pass(looks, np.flatnonzero(going))
        return list(map(bool, going))

    def _first_out_of_reach(self, looks: Looks, campaigns: Ints, stop: Ints, verdicts: int) -> Ints:
        """Each campaign's first look with those verdicts out of reach; `stop` if none is sooner."""
        start = np.isfinite(looks.at).argmax(axis=0)[campaigns]
        if looks.at.shape[1] == len(campaigns) == 1 and (self.plan.size or 0) <= _SCANNED:
            # Trying every look makes sure that later results never take a live stop back.
            indices = np.arange(start[0], stop[0])
            if indices.size:
                indices = indices[~self._within_reach(looks, indices, 0 * indices, verdicts, ALL)]
            return np.append(indices, stop)[:1]
        # What is out of reach stays so, which allows bisection. That uses the likely endings, and
        # all of them then have their say on the look that it finds.
        reachable, lost, middle = start - 1, stop.copy(), stop - 1
        while (open_ := np.flatnonzero(lost - reachable > 1)).size:
            found = self._within_reach(looks, middle[open_], campaigns[open_], verdicts, LIKELY)
            reachable[open_[found]] = middle[open_[found]]
            lost[open_[~found]] = middle[open_[~found]]
            middle = (reachable + lost) // 2
        open_ = np.flatnonzero(lost < stop)
        while open_.size:
            open_ = open_[self._within_reach(looks, lost[open_], campaigns[open_], verdicts, ALL)]
            lost[open_] += 1
            open_ = open_[lost[open_] < stop[open_]]
        return lost


@lru_cache(maxsize=256)
def _seconds(model: type[Plan], case: str, skim: bool) -> float:
    plan = model.model_validate_json(case)
    risk = (1 - plan.goal.confidence) / plan.goal.sides
    every_root = sum(each.runs_at(risk) * each.seconds for each in plan.test.scenarios())
    return every_root * plan.goal.effort(plan, skim)


@lru_cache(maxsize=256)
def _table(model: type[Plan], case: str, skim: bool) -> tuple[Boundary, ...]:
    """The boundaries of a canonical plan, which comes as JSON so that it can be remembered."""
    plan = model.model_validate_json(case)
    return tuple(
        Boundary(upper=round(upper, 5), lower=round(lower, 5), since=look + 1 if look else 0)
        for look, (upper, lower) in enumerate(plan.goal.boundaries(plan, skim))
    )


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
