"""Life tests: specimens age together until they fail."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from curtail.core.evaluation import Caution, Estimate, Next, Progress, Target
from curtail.core.goals import Demonstrate
from curtail.core.kinds.record import Record
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.rule import Rule
from curtail.core.stopping.tank import Tank
from curtail.core.stopping.timeline import Timeline
from curtail.core.wording import amount

_AHEAD = 1 + np.geomspace(0.02, 30, 16)  # the times that are tried, as multiples of the present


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

    def following(self, rule: Rule) -> Next:
        """Replay the rule on a future in which nothing else fails."""
        plan, latest = self.plan, self.tank.latest
        required = plan.goal.requirement if isinstance(plan.goal, Demonstrate) else 0
        times = np.concatenate([latest * _AHEAD, required * _AHEAD, [required, plan.end or 0]])
        if plan.schedule:
            times = plan.schedule.at_or_after(times[times > latest])
        times = np.append(times[(times > latest) & np.isfinite(times)], latest)
        future = Timeline(plan, self.tank.checked(times).lives(), since=self.seen)
        at = float(rule.replay(future).at[0])
        if np.isnan(at):
            return Next()
        return Next(stop_if_intact_until=max(at, min(latest, plan.end or np.inf)))

    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        return self._open_inspection() + self._tied_times()

    def _open_inspection(self) -> list[Caution]:
        latest, closed = self.tank.latest, self.tank.closed
        if closed >= min(latest, self.plan.end or np.inf):
            return []
        message = (
            f"More failures may be on their way for {amount(self.plan, latest, 10)}, so the "
            f"decision goes only as far as {amount(self.plan, closed, 10)}. Once all are reported, "
            f'send a check: {{"status": "intact", "value": {latest:.15g}}}.'
        )
        details = {"time": latest, "closed": closed}
        return [Caution(code="open-inspection", message=message, details=details)]

    def _tied_times(self) -> list[Caution]:
        exact = self.tank.exact
        failures, times = int(self.tank.weight[exact].sum()), len(np.unique(self.tank.time[exact]))
        if failures - times < max(3, 0.4 * failures):
            return []
        message = (
            f"{failures} failures fall on only {times} different times. If these are the times of "
            "inspections, the verdict may be wrong: state the plan's inspection, or give each "
            "failure its after."
        )
        details = {"failures": failures, "times": times}
        return [Caution(code="tied-times", message=message, details=details)]
