"""A life test's results: what comes next, and what to warn of."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import (
    AnalysisWarning,
    Next,
    Progress,
    Target,
)
from curtail.core.campaign.results import Result
from curtail.core.kinds.futures import Futures
from curtail.core.kinds.group import NO_SPREAD, Group
from curtail.core.kinds.life.data import LifeData
from curtail.core.kinds.life.futures import LifeFutures
from curtail.core.kinds.life.timeline import LifeLooks
from curtail.core.kinds.waiting import if_nothing_fails, times_ahead
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.rule import StoppingRule
from curtail.core.wording import amount, counted

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_COARSE = 0.1  # of σ; times rounded up by a step this long add about half to the wrong passes


class LifeGroup(Group):
    """A life test's results, replayed by the campaign's time."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        self.data = LifeData.of(plan, results)
        self.observations = self.data.observations()

    @cached_property
    def looks(self) -> LifeLooks:
        return self.data.looks()

    @property
    def progress(self) -> Progress:
        weight = self.data.weight
        failures = weight[self.data.failed].sum()
        return Progress(specimens=int(weight.sum()), observed=int(failures), seen=self.seen)

    @property
    def length(self) -> float:
        return self.data.latest

    def futures(self) -> Futures:
        return LifeFutures(self.data, self.seen)

    def if_all_last(self, times: Floats) -> Looks:
        return self.data.checked(times).looks(since=self.seen)

    def following(self, rule: StoppingRule, question: str) -> tuple[Next, str]:
        """Replay the rule on a future in which nothing else fails."""
        plan, latest = self.plan, self.data.latest
        future = self.if_all_last(times_ahead(plan, latest, plan.goal.requirement or 0))
        return if_nothing_fails(rule, future, question, latest, bool(self.seen))

    def _separation(self, floor: float, ceiling: float) -> tuple[str, str, dict[str, Any]]:
        survivors = self.observations.right_censored
        if survivors.all():
            return "no-failures", "no specimen has failed; it takes at least one failure", {}
        if floor > ceiling:
            cause = "every failure came before its first inspection; it takes a later failure"
            return "no-trend", cause, {}
        cause = "no specimen is known to have outlived a failure; it takes a later check or failure"
        return "no-spread", cause if survivors.any() else NO_SPREAD, {}

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        found = self._open_inspection() + self._unchecked() + self._out_of_inspections()
        return found + self._assumed_intact() + (self._tied_times() or self._rounded())

    def _assumed_intact(self) -> list[AnalysisWarning]:
        """Specimens are looked at only now and then, and one's result has spoken for the rest."""
        plan, data = self.plan, self.data
        silent = np.isnan(data.age) & (data.start < data.closed)
        if not silent.any() or data.checks.max(initial=0) >= min(data.closed, plan.end or np.inf):
            return []
        found = data.failed & ~data.exact
        if plan.schedule:  # which says that all are inspected together, unless a failure belies it
            last_intact = (data.start + data.after)[found]
            inspected = (last_intact < plan.schedule.before(data.time[found]) * (1 - 1e-9)).any()
        else:
            named = np.array([name is not None for name in data.specimens])
            inspected = found.any() or (data.running & named).any()
        if not inspected:
            return []
        count = int(data.weight[silent].sum())
        message = (
            f"With no check, {counted(count, 'specimen')} with no result of their own count as "
            f"intact at {amount(plan, data.closed, 10)}. If some racks are inspected less often "
            "than others, their failures are still to be found, and a verdict may well be wrong. "
            "Set the plan's clock to checks, and send a check whenever all have been inspected."
        )
        details = {"specimens": count, "time": data.closed}
        return [AnalysisWarning(code="assumed-intact", message=message, details=details)]

    def _unchecked(self) -> list[AnalysisWarning]:
        data = self.data
        last_failure = data.time[data.failed].max(initial=0)
        behind = data.running & (data.time < last_failure)
        if not behind.any() or data.checks.max(initial=0) >= last_failure:
            return []
        count = int(data.weight[behind].sum())
        message = (
            f"For {counted(count, 'specimen')}, the last word is older than the latest failure. "
            "They count only up to their own ages, which lowers the estimate and can delay the "
            "verdict. If they are still on test and intact, send a check."
        )
        return [
            AnalysisWarning(
                code="unchecked-specimens", message=message, details={"specimens": count}
            )
        ]

    def _out_of_inspections(self) -> list[AnalysisWarning]:
        plan = self.plan
        if not isinstance(plan.inspection, tuple) or plan.end or not self.data.running.any():
            return []
        if self.seen < plan.inspection[-1] * (1 - 1e-9):
            return []
        message = (
            f"The last listed inspection, at {amount(plan, plan.inspection[-1])}, is done. "
            "Close the campaign, or go on and give each further failure its after."
        )
        return [AnalysisWarning(code="no-inspection-left", message=message)]

    def _open_inspection(self) -> list[AnalysisWarning]:
        latest, closed = self.data.latest, self.data.closed
        if closed >= min(latest, self.plan.end or np.inf):
            return []
        message = (
            f"More failures may be on their way for {amount(self.plan, latest, 10)}, so the "
            f"decision goes only as far as {amount(self.plan, closed, 10)}. Once all are reported, "
            "send a check: a result with that time, the status intact and no specimen."
        )
        details = {"time": latest, "closed": closed}
        return [AnalysisWarning(code="open-inspection", message=message, details=details)]

    def _tied_times(self) -> list[AnalysisWarning]:
        exact = self.data.exact
        failures, times = int(self.data.weight[exact].sum()), len(np.unique(self.data.time[exact]))
        if failures - times < max(3, 0.4 * failures):
            return []
        message = (
            f"{failures} failures fall on only {counted(times, 'time')}. If they were found at "
            "inspections, the verdict may be wrong: state the plan's inspection, or give each "
            "failure its after."
        )
        details = {"failures": failures, "times": times}
        return [AnalysisWarning(code="tied-times", message=message, details=details)]

    def _rounded(self) -> list[AnalysisWarning]:
        if (step := self._coarse_step(_COARSE)) is None:
            return []
        message = (
            f"The failure times go in steps of {amount(self.plan, step)}, which is coarse for "
            "their spread. If the specimens are looked at that often, each failed somewhat "
            f"earlier, and a pass comes too easily: state the plan's inspection as {step:g}."
        )
        return [AnalysisWarning(code="rounded", message=message, details={"step": step})]
