"""The rule for one candidate and its control."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.models.distributions import Family
from curtail.core.sequential.groups.looks import PairLooks
from curtail.core.sequential.groups.statistic import ROUGH, ComparisonRoot, GroupRoot
from curtail.core.sequential.likelihood_ratio import CurtailedRule
from curtail.core.sequential.looks import Looks, Outcome
from curtail.core.sequential.reach import LIKELY, NEARLY, Ending, Endings
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.signed_root import Judged

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group

_AT_ONCE = 20_000  # looks and endings whose reach is worked out together


class PairRule(CurtailedRule):
    """Holds the root of the comparison against its boundary, as one sample's is held against its.

    Args:
        plan: The campaign's plan, with the control and this candidate alone.
        calibration: The campaign's.
        candidates: How many share the risk of a wrong verdict.
    """

    def __init__(self, plan: Plan, calibration: Calibration, candidates: int) -> None:
        super().__init__(plan, calibration)
        assert plan.goal.contrast is not None
        self._contrast, self._candidates = plan.goal.contrast, candidates
        self._groups: tuple[Group, ...] = ()

    def for_groups(self, control: Group, candidate: Group) -> Self:
        """The rule as it applies to these real results, which may have strayed from the plan."""
        adapted = copy(self)
        adapted._groups = control, candidate
        return adapted

    def method(self, group: Group, fitted: bool) -> str:
        if any(each.seen >= each.strayed_at for each in self._groups):
            return "mixture likelihood ratio of both groups with Ville's inequality, for any design"
        basis = "with a σ for each" if fitted else "by a count where few results speak of σ"
        return f"likelihood ratio of both groups, {basis}, {self.plan.goal.validity}"

    def stated(self, bounds: Floats) -> Floats:
        return bounds  # a difference between lives may well be negative

    def holds(self, looks: Looks, outcome: Outcome, true: float) -> tuple[Flags, Flags]:
        everyone = np.arange(len(outcome.at))
        each = self.statistics(looks, outcome.look, everyone, outcome.at)
        margins = [np.abs(statistic.roots(true)) - upper for statistic, upper, _ in each]
        lower, upper = np.min(margins, axis=0) < 0
        return lower, upper

    def statistics(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Iterator[Judged]:
        assert isinstance(looks, PairLooks)
        both = looks.control, looks.candidate
        data = [(each.looks.plan, each.interim(indices, campaigns, at)) for each in both]
        counts = [each.looks.reached(*each.own(indices, campaigns)) for each in both]
        for family in self.plan.families:
            control, candidate = (GroupRoot(plan, family, interim) for plan, interim in data)
            boundary = self._boundary(family, (control, candidate), counts)
            yield self._judged(control, candidate, boundary)

    def _judged(self, control: GroupRoot, candidate: GroupRoot, boundary: Floats) -> Judged:
        parts, table = (
            self.plan.parts.values(),
            self.calibration.boundaries.get(control.family.name),
        )
        # With a head start, the group that lasts longer may yet be the more seen.
        starts = {start for part in parts for start in part.starts.values() or [0]}
        credit = -table[0].lower - table[0].upper if table and len(starts) == 1 else 0
        root = ComparisonRoot(self._contrast, control, candidate, boundary, boundary, credit)
        return Judged(root, boundary, -boundary)

    def _boundary(self, family: Family, roots: Sequence[GroupRoot], at: list[Floats]) -> Floats:
        calibrated = np.full(len(at[0]), self._least_boundary(family))
        strayed = [
            count >= group.strayed_at for group, count in zip(self._groups, at, strict=False)
        ]
        if not np.any(strayed):
            return calibrated
        # The groups' martingales multiply, so their regrets add, and the risk is paid for once.
        squares = 2 * np.log((1 - self.plan.goal.confidence) * self._candidates)
        for group, own, count in zip(self._groups, roots, at, strict=True):
            assert group.any_design is not None
            squares = squares + group.any_design(own.root, count)[0] ** 2
        return np.where(np.any(strayed, axis=0), np.sqrt(squares), calibrated)

    def _least_boundary(self, family: Family) -> float:
        if table := self.calibration.boundaries.get(family.name):
            return -table[0].lower
        risk = (1 - self.plan.goal.confidence) / self._candidates
        return float(np.sqrt(-2 * np.log(risk)))  # the mixture's, were its regret nothing

    def _within_reach(
        self, looks: Looks, indices: Ints, campaigns: Ints, verdicts: int, endings: Sequence[Ending]
    ) -> Flags:
        reached = np.zeros(len(indices), bool)
        for some in dict.fromkeys([LIKELY, tuple(endings)]):
            left = np.flatnonzero(~reached)
            for first in range(0, len(left), step := _AT_ONCE // len(some)):
                part = left[first : first + step]
                reached[part] = self._reached(looks, indices[part], campaigns[part], verdicts, some)
        return reached

    def _reached(
        self, looks: Looks, indices: Ints, campaigns: Ints, verdicts: int, endings: Sequence[Ending]
    ) -> Flags:
        """Whether a verdict is met, or nearly, if each group ends as best suits each value."""
        assert isinstance(looks, PairLooks)
        plan, both = self.plan, (looks.control, looks.candidate)
        assert plan.goal.requirement is not None
        shift = self._contrast.transform(plan.goal.requirement)
        # What matters to each group is the value that would set it level with the other.
        now = (GroupRoot(e.looks.plan, plan.family, e.interim(indices, campaigns)) for e in both)
        centres = [self._contrast.transform(each.centre) for each in now]
        levels = (self._contrast.inverse(x) for x in (centres[1] - shift, centres[0] + shift))
        samples = [
            Endings(each.looks.plan, each.looks.outlook(*each.own(indices, campaigns)), level)
            for each, level in zip(both, levels, strict=True)
        ]
        known = np.flatnonzero(~(samples[0].unknown | samples[1].unknown))
        reached = np.ones(len(indices), bool)
        if not known.size:
            return reached
        ways = [sample.possible(endings) for sample in samples]
        ends = [(s.plan, s.finished(known, w), len(w)) for s, w in zip(samples, ways, strict=True)]

        def judged(family: Family) -> Judged:
            control, candidate = (GroupRoot(part, family, data, n) for part, data, n in ends)
            near = np.full(len(known), self._least_boundary(family) - NEARLY)
            root = ComparisonRoot(self._contrast, control, candidate, near, near, steps=ROUGH)
            return Judged(root, near, -near)

        reached[known] = plan.goal.margins(map(judged, plan.families))[:verdicts].max(axis=0) >= 0
        return reached

    def _first_met(
        self, margin: Callable[[Ints, Floats], Floats], early: Floats, late: Floats
    ) -> Floats:
        """Only the sign of a margin is exact, so the span is cut again and again."""
        cuts, rounds = (16, 5) if len(late) < 50 else (2, 9)
        which, shares = np.tile(np.arange(len(late)), cuts - 1), np.arange(cuts + 1)[:, None] / cuts
        for _ in range(rounds):
            times = early + (late - early) * shares
            times[-1] = late
            met = margin(which, times[1:-1].ravel()).reshape(cuts - 1, -1) >= 0
            first = np.pad(met, ((0, 1), (0, 0)), constant_values=True).argmax(axis=0)
            early, late = np.take_along_axis(times, np.array([first, first + 1]), axis=0)
        return late
