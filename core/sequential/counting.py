"""Rules that count the specimens on each side of a value, and need no simulation."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import Acceptance, Verdict
from curtail.core.models.distributions import Distribution
from curtail.core.sequential.looks import Looks, Outcome
from curtail.core.sequential.rule import Bounds, Calibration, RuleId, StoppingRule

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


def reliability_shown(size: int, misses: int, confidence: float) -> float:
    """The exact lower limit on the share that meets a requirement (Clopper and Pearson 1934)."""
    return float(special.betaincinv(size - misses, misses + 1, 1 - confidence))


class _Tally(NamedTuple):
    """The running counts after each moment `at` which one changes, as [moment, campaign]."""

    at: Floats  # infinite where the next row is of the same moment
    above: Floats
    below: Floats
    withdrawn: Floats
    open: Floats
    size: Floats  # the plan's, or more after a batch that overfills it


class CountingRule(StoppingRule):
    """Stops the moment that enough specimens lie on one side of a value, or neither side can."""

    needs_estimate = False

    @classmethod
    def cases(cls, plan: Plan) -> dict[Distribution, str]:
        return {}

    @classmethod
    def calibrate(cls, plan: Plan) -> Calibration:
        return Calibration(name=cls.id.name, rule=cls.id.version, boundaries={})

    def replay(self, looks: Looks) -> Outcome:
        goal, tally = self.plan.goal, self._tally(looks, self._requirement)
        (passed, failed), (may_pass, may_fail) = self._reached(tally), self._reached(tally, True)
        stops = {
            Verdict.FAIL: first_met(tally.at, failed),
            Verdict.PASS: first_met(tally.at, passed),
        }
        if goal.gives_up:
            stops[Verdict.FUTILE] = first_met(tally.at, ~may_pass & (tally.open > 0))
        if goal.hope is not None:
            hoped = self._tally(looks, goal.hope)
            worse = first_met(hoped.at, self._reached(hoped)[1])
            stops[Verdict.FUTILE] = np.minimum(stops[Verdict.FUTILE], worse)
        everyone = np.arange(looks.at.shape[1])
        end = np.where(looks.final >= 0, looks.at[looks.final, everyone], np.inf)
        stops[Verdict.INCONCLUSIVE] = np.minimum(first_met(tally.at, ~may_pass & ~may_fail), end)
        # Of verdicts that fall together, as in an overfull batch, the first listed stands.
        times = np.array(list(stops.values()))
        at, verdict = times.min(axis=0), np.array(list(stops), dtype=object)[times.argmin(axis=0)]
        going = np.isinf(at)
        verdict[going], at[going] = None, np.nan
        look = np.maximum((looks.at <= at).sum(axis=0) - 1, 0)
        return Outcome(verdict, np.where(going, -1, look), at)

    def may_pass(self, looks: Looks) -> bool:
        return bool(self._reached(self._tally(looks, self._requirement), True)[0][-1, 0])

    @abstractmethod
    def _needed(self, size: Floats, withdrawn: Floats) -> tuple[Floats | int, Floats | int]:
        """How many specimens must lie above the value to show "above", and how many below."""

    def _counted_at(self, value: float) -> float:
        """The value that specimens are held against, to judge the quantile against this one."""
        return value

    @property
    def _requirement(self) -> float:
        assert self.plan.goal.requirement is not None
        return self.plan.goal.requirement

    @property
    def _good_side(self) -> int:
        return self.plan.goal.side_shown(Verdict.PASS)

    def _tally(self, looks: Looks, value: float) -> _Tally:
        sides = looks.sides(self._counted_at(value), self._good_side)
        order = np.argsort(sides.at, axis=0)
        # A first row of nothing stands for the start.
        padded: list[Any] = [
            np.pad(np.take_along_axis(a, order, 0), ((1, 0), (0, 0))) for a in sides
        ]
        at, side, weight, withdrawn = padded
        weight = weight * np.isfinite(at)
        above, below, left, known = (
            (weight * chosen).cumsum(axis=0) for chosen in (side > 0, side < 0, withdrawn, True)
        )
        at[:-1][at[:-1] == at[1:]] = np.inf
        size = np.maximum(known, self.plan.size or 0)
        return _Tally(at, above, below, left, size - known, size)

    def _reached(self, tally: _Tally, at_best: bool = False) -> tuple[Flags, Flags]:
        """Where the counts pass, and where they fail; `at_best`, with the open specimens' help."""
        above, below = self._needed(tally.size, tally.withdrawn)
        help_ = tally.open * at_best
        shown = tally.above + help_ >= above, tally.below + help_ >= below
        return shown if self._good_side > 0 else (shown[1], shown[0])


def first_met(at: Floats, met: Flags) -> Floats:
    """In each column, the first moment at which a condition is met; infinite if it never is."""
    return np.asarray(np.where(met, at, np.inf).min(axis=0))


class AcceptanceRule(CountingRule):
    """A procedure's own count. It claims nothing of the quantile, and so gives no bounds."""

    id = RuleId("count", 2)

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return plan.goal.counts

    def bounds(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        far = np.full(len(indices), np.inf)
        return Bounds(np.full_like(far, np.nan), -far, far, np.zeros(len(far), bool))

    def acceptance(self, looks: Looks) -> Acceptance:
        goal, size = self.plan.goal, self.plan.size or 0
        tally = self._tally(looks, self._requirement)
        above, below, left = (rows[-1, 0] for rows in (tally.above, tally.below, tally.open))
        met, missed = (above, below)[:: self._good_side]
        left = 0 if looks.final[0] >= 0 else left
        return Acceptance(
            met=met,
            missed=missed,
            open=left,
            undecided=max(size - met - missed - left, 0),
            reliability=reliability_shown(size, goal.misses_allowed, goal.confidence),
        )

    def method(self, group: Group, fitted: bool) -> str:
        return "a count of specimens, which gives no bounds"

    def _needed(self, size: Floats, withdrawn: Floats) -> tuple[int, int]:
        allowed = self.plan.goal.misses_allowed
        good, bad = (self.plan.size or 0) - allowed, allowed + 1
        return (good, bad) if self._good_side > 0 else (bad, good)
