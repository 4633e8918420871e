"""Life tests: specimens age together until they fail."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from curtail.core.cautions import coarse_step
from curtail.core.evaluation import Caution, Estimate, Next, Progress, Target, Verdict
from curtail.core.goals import Demonstrate
from curtail.core.kinds.record import Record
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.rule import VERDICTS, Rule
from curtail.core.stopping.tank import Tank
from curtail.core.stopping.timeline import Timeline
from curtail.core.wording import amount, counted

_AHEAD = 1 + np.geomspace(0.02, 30, 16)  # the times that are tried, as multiples of the present
_COARSE = 0.1  # of σ; times rounded up by a step this long add about half to the wrong passes


class LifeRecord(Record):
    """A life test's results, replayed by the campaign's time."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        self.tank = Tank.of(plan, results)
        self.observations = self.tank.observations()

    @cached_property
    def course(self) -> Timeline:
        return Timeline(self.plan, self.tank.lives())

    @property
    def progress(self) -> Progress:
        weight = self.tank.weight
        failures = weight[self.tank.failed].sum()
        return Progress(specimens=int(weight.sum()), observed=int(failures), seen=self.seen)

    def following(self, rule: Rule) -> tuple[Next, Verdict | None]:
        """Replay the rule on a future in which nothing else fails."""
        plan, latest = self.plan, self.tank.latest
        required = plan.goal.requirement if isinstance(plan.goal, Demonstrate) else 0
        times = np.concatenate([latest * _AHEAD, required * _AHEAD, [required, plan.end or 0]])
        if plan.schedule:
            times = plan.schedule.at_or_after(times[times > latest])
        times = np.append(times[(times > latest) & np.isfinite(times)], latest)
        future = Timeline(plan, self.tank.checked(times).lives(), since=self.seen)
        [verdict], _, [at] = rule.replay(future)
        until = max(at, min(latest, plan.end or np.inf)) if verdict else None
        return Next(stop_if_intact_until=until), VERDICTS[verdict]

    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        found = self._open_inspection() + self._unchecked() + self._out_of_inspections()
        return found + (self._tied_times() or self._rounded(estimate))

    def _unchecked(self) -> list[Caution]:
        tank = self.tank
        last_failure = tank.time[tank.failed].max(initial=0)
        behind = tank.running & (tank.time < last_failure)
        if not behind.any() or tank.checks.max(initial=0) >= last_failure:
            return []
        count = int(tank.weight[behind].sum())
        message = (
            f"For {counted(count, 'specimen')}, the last word is older than the latest failure. "
            "They count only up to their own ages, which lowers the estimate and can delay the "
            "verdict. If they are still on test and intact, send a check."
        )
        return [Caution(code="unchecked-specimens", message=message, details={"specimens": count})]

    def _out_of_inspections(self) -> list[Caution]:
        plan = self.plan
        if not isinstance(plan.inspection, tuple) or plan.end or not self.tank.running.any():
            return []
        if self.seen < plan.inspection[-1] * (1 - 1e-9):
            return []
        message = (
            f"The last listed inspection, at {amount(plan, plan.inspection[-1])}, is done. "
            "Close the campaign, or go on and give each further failure its after."
        )
        return [Caution(code="no-inspection-left", message=message)]

    def _open_inspection(self) -> list[Caution]:
        latest, closed = self.tank.latest, self.tank.closed
        if closed >= min(latest, self.plan.end or np.inf):
            return []
        message = (
            f"More failures may be on their way for {amount(self.plan, latest, 10)}, so the "
            f"decision goes only as far as {amount(self.plan, closed, 10)}. Once all are reported, "
            "send a check: a result with that time, the status intact and no specimen."
        )
        details = {"time": latest, "closed": closed}
        return [Caution(code="open-inspection", message=message, details=details)]

    def _tied_times(self) -> list[Caution]:
        exact = self.tank.exact
        failures, times = int(self.tank.weight[exact].sum()), len(np.unique(self.tank.time[exact]))
        if failures - times < max(3, 0.4 * failures):
            return []
        message = (
            f"{failures} failures fall on only {counted(times, 'time')}. If they were found at "
            "inspections, the verdict may be wrong: state the plan's inspection, or give each "
            "failure its after."
        )
        details = {"failures": failures, "times": times}
        return [Caution(code="tied-times", message=message, details=details)]

    def _rounded(self, estimate: Estimate | None) -> list[Caution]:
        if (step := coarse_step(self.observations, self.plan, estimate, _COARSE)) is None:
            return []
        message = (
            f"The failure times go in steps of {amount(self.plan, step)}, which is coarse for "
            "their spread. If the specimens are looked at that often, each failed somewhat "
            f"earlier, and a pass comes too easily: state the plan's inspection as {step:g}."
        )
        return [Caution(code="rounded", message=message, details={"step": step})]
