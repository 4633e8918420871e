"""Life tests: specimens age together until they fail."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning, Progress
from curtail.core.campaign.results import Result
from curtail.core.documents import LARGEST
from curtail.core.errors import InputError
from curtail.core.kinds.doubts import Doubt, Scrutiny
from curtail.core.kinds.group import Group
from curtail.core.kinds.kind import CANONICAL_SIGMA, Kind
from curtail.core.kinds.life.doubts import life_doubts
from curtail.core.kinds.life.group import LifeGroup
from curtail.core.kinds.life.monitored import MonitoredGroup
from curtail.core.kinds.life.scenarios import (
    FirstFailures,
    roster,
    side_by_side,
    with_inspections,
    with_latecomers,
)
from curtail.core.kinds.life.timeline import LifeLooks, lives_of
from curtail.core.kinds.membership import unlisted
from curtail.core.models.distributions import FAMILIES, Family
from curtail.core.sequential.groups.calibration import PairScenario
from curtail.core.sequential.looks import DENSE_LOOKS
from curtail.core.sequential.paths import Scenario
from curtail.core.sequential.signed_root import MIN_OBSERVED
from curtail.core.wording import amount, counted, listing, percent, with_unit

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class LifeTest(Kind):
    """Results are ages, and are replayed by the campaign's time."""

    plan_fields = ("inspection", "time_limit", "clock", "criterion", "goal.time", "goal.failures")
    sequenced = False
    nonnegative = True

    title = "Life test"
    purpose = "Specimens age together until they fail, as in a corrosion tank."
    values_noun, observed_as = "lives", "failed"
    meeting = "last", "fail by"
    censoring = (
        "A specimen that has not failed counts as having outlived its age, and one found failed at "
        "an inspection as having failed since it was last seen intact."
    )
    assumption = (
        "Every failure up to the closed time has been reported, and no specimen was taken off test "
        "because it seemed about to fail."
    )
    source = (
        "Shortening a corrosion test by a censored fit follows Benenson (1969), “Statistical "
        "Procedure for Reducing Time and Samples in Laboratory Corrosion Tests of Steel in "
        "Concrete”."
    )

    def check_plan(self) -> None:
        plan = self.plan
        if plan.size is None:
            raise InputError("say how many specimens are on test", "specimens")
        if isinstance(plan.specimens, tuple) and len(plan.starts) < len(plan.specimens):
            [(name, _)] = Counter(entry.specimen for entry in plan.specimens).most_common(1)
            raise InputError(f"lists {name!r} twice; give each specimen its own name", "specimens")
        if isinstance(plan.inspection, tuple) and any(a >= b for a, b in pairwise(plan.inspection)):
            raise InputError("list the times in rising order, each once", "inspection")

    def check_requirement(self, value: float, field: str) -> None:
        if value <= 0:
            raise InputError("a required life must be above zero", field)

    @property
    def capacity(self) -> float:
        return self.plan.size or 0

    def admit(self, result: Result) -> Result:
        return super().admit(_spelled_out(result))

    def _admitted(self, result: Result) -> Result:
        listed, name = self.plan.starts, result.specimen
        if listed and name is not None and name not in listed:
            raise unlisted(name, listed)
        return super()._admitted(result)

    def after(self, result: Result) -> float | None:
        """The age at which a failed specimen was last seen intact; `None` for an exact time."""
        schedule, failed = self.plan.schedule, result.status == "failed"
        if result.after is not None or schedule is None or result.value is None or not failed:
            return result.after
        start = self.plan.part(result.group).start_of(result.specimen)
        return max(float(schedule.before(start + result.number)) - start, 0.0)

    def contradicts(self, new: Result, old: Result) -> bool:
        if new.weight != old.weight or "intact" not in (new.status, old.status):
            return True
        intact, other = (new, old) if new.status == "intact" else (old, new)
        if other.status == "failed" and self.after(other) is not None:
            return intact.number >= other.number
        return other.status in ("failed", "withdrawn") and intact.number > other.number

    def follows(self, new: Result, last: Result) -> bool:
        if self.plan.criterion or new.after is not None or None in (new.value, last.value):
            return False
        now, before = (self.plan.start_of(each.specimen) + each.number for each in (new, last))
        return now >= before

    def _doubts(self, asked: Scrutiny) -> Iterable[Doubt]:
        return life_doubts(self.plan, asked)

    def overrules(self, result: Result) -> bool:
        return self.plan.criterion is not None and result.reason is not None

    def ends_at(self, requirement: float) -> bool:
        plan = self.plan
        end = requirement + plan.start_of(None)
        return not plan.staggered and math.isclose(plan.end or math.inf, end, rel_tol=1e-12)

    def group(self, results: Sequence[Result]) -> LifeGroup:
        return (MonitoredGroup if self.plan.criterion else LifeGroup)(self.plan, results)

    def out_of_step(
        self, groups: Mapping[str, Group], needed: Collection[str]
    ) -> list[AnalysisWarning]:
        if self.plan.criterion:  # a specimen that is no longer read has a warning of its own
            return []
        latest = min(max(group.length for group in groups.values()), self.plan.end or np.inf)
        behind = {
            name: group.seen
            for name, group in groups.items()
            if name in needed and group.looks.final[0] < 0 and group.length < latest
        }
        if not behind:
            return []
        message = (
            f"Results go up to {amount(self.plan, latest, 10)}, but those of {listing(behind)} "
            f"only to {amount(self.plan, min(behind.values()), 10)}. One group's failures say "
            "nothing of another's. If all failures are in, send a check: a result with that time, "
            "the status intact, and no specimen or group."
        )
        details = {"groups": list(behind), "time": latest}
        return [AnalysisWarning(code="group-behind", message=message, details=details)]

    def simulate(
        self, values: Floats, lower_limit: float = -np.inf, upper_limit: float = np.inf
    ) -> LifeLooks:
        return LifeLooks(self.plan, lives_of(self.plan, values))

    def best_values(self, requirement: float) -> Floats:
        plan, size = self.plan, self.plan.size or 0
        rows = np.arange(size)[:, None]
        starts = np.array(list(plan.starts.values()) or [0.0])[:, None]
        last = plan.inspection[-1] if isinstance(plan.inspection, tuple) else np.inf
        end = min(plan.end or np.inf, last, 1e4 * (requirement + starts.max()))
        # So many fail together, at once or just before the end; the rest outlive the test.
        failing = np.unique([0, min(MIN_OBSERVED, size), *np.linspace(0, size, 6).astype(int)])
        failing = failing if size <= 10 * DENSE_LOOKS else failing[[0, 1, -1]]
        ages = [1e-6 * min(requirement, end), max(end - starts.min(), 1e-9 * end)]
        cluster = 1 - 1e-7 * (1 - rows / size)
        return np.hstack([np.where(rows < failing, age * cluster, 10 * end) for age in ages])

    def stand_in(self, family: Family) -> Family:
        # Lives that start together fail in the same order on either scale.
        same = family.name == "lognormal" and not (self.plan.staggered or self.plan.sigma)
        return FAMILIES["normal"] if same else family

    def canonical_plan(self, family: Family) -> Plan:
        canonical = super().canonical_plan(family)
        if not self.plan.staggered:
            return canonical
        starts = np.sort(list(self.plan.starts.values()))
        shares = (starts - starts[0]) / (starts[-1] - starts[0])
        return canonical.replace(specimens=roster(shares.round(6)))

    def run_seconds(self, size: int) -> float:
        return (3e-7 * size if self.plan.staggered else 4e-8 * (size + 50)) * size

    def scenarios(self) -> list[Scenario]:
        plan, plain = self.plan, self._unit_population()
        together = plan.replace(specimens=plan.size)
        cases = [(together, plain)]
        if plan.staggered:
            wide = self._unit_population(0.3) if plan.family.log else plain
            cases += with_latecomers(plan, wide)
        found = self._budgeted(cases, weight=1)
        if (plan.size or 0) > DENSE_LOOKS:
            found[0] = FirstFailures(together, plain, found[0].runs, found[0].margin)
        return found + with_inspections(together, plain)

    def pair_scenarios(self, other: Plan) -> list[PairScenario]:
        plain, ratios = self._unit_population(), self._spread_ratios(other)
        others = [self._unit_population(CANONICAL_SIGMA * ratio) for ratio in ratios]
        return side_by_side(self.plan, plain, other, others)

    @property
    def any_requirement(self) -> float:
        return LARGEST  # there is a look at the required life, and none is wanted

    @property
    def quantile_name(self) -> str:
        p = self.plan.goal.quantile
        return "median life" if p == 0.5 else f"{percent(p)} point of life"

    @property
    def length_name(self) -> str:
        return with_unit(self.plan, "Duration")

    @property
    def looks_name(self) -> str:
        return with_unit(self.plan, "Time")

    def length(self, at: float, digits: int = 4) -> str:
        return amount(self.plan, at, digits)

    def moment(self, at: float) -> str:
        return f"at {self.length(at)}"

    def so_far(self, progress: Progress) -> str:
        return f"{progress.observed:,} of {counted(progress.specimens, 'specimen')} failed so far"

    def headline(self, progress: Progress) -> tuple[str, str, str]:
        seen = f"seen up to {self.length(progress.seen, 6)}"
        count = f"{progress.observed:,} of {progress.specimens:,}"
        return "Failed", count, seen if progress.seen else "no time closed yet"

    def _check_reading(self, result: Result) -> None:
        if self.plan.criterion is None:
            raise InputError(
                "readings need a criterion in the plan, which says what a failure is; amend the "
                "plan, or send the age at failure as value",
                "age" if result.reading is None else "reading",
            )
        for field in ("specimen", "age") if result.void else ("specimen", "age", "reading"):
            if getattr(result, field) is None:
                raise InputError(
                    "is required: a reading has a specimen, an age and a reading", field
                )
        for field in ("value", "status", "after", "level", "response", "count"):
            if getattr(result, field) is not None:
                raise InputError("cannot go with a reading; send it as a result of its own", field)

    def _check(self, result: Result) -> None:
        plan = self.plan
        self._require_fields(result, needs=("value",), refuses=("level", "response"))
        if result.number < 0 or (result.after or 0) < 0:
            raise InputError("an age cannot be negative", "value" if result.number < 0 else "after")
        if result.side:
            raise InputError(f"{result.value} contradicts the status {result.status}", "value")
        if plan.starts and result.specimen is not None and result.weight > 1:
            raise InputError("must be 1 for a specimen that the plan lists", "count")
        if plan.staggered and result.specimen is None and not result.is_check:
            raise InputError("is needed, since the specimens joined at different times", "specimen")
        if result.status != "failed":
            if result.after is not None:
                raise InputError(f"belongs to failures, not to the status {result.status}", "after")
            return
        self._require_possible(result.number, 'give a bound instead, such as "<1"')
        time = plan.start_of(result.specimen) + result.number
        if result.after is None and plan.schedule and not plan.schedule.includes(time):
            age = f"{result.number:g}"
            if time != result.number:
                age = f"the age {age} falls at the campaign's time {time:g}, which"
            raise InputError(
                f"{age} is not one of the plan's inspections; "
                "add after, the age at which the specimen was last seen intact",
                "value",
            )


def _spelled_out(result: Result) -> Result:
    """A life result with its status stated, and any "<" or ">" turned into fields."""
    changes: dict[str, object]
    if result.side == "<" and result.status in (None, "failed") and result.number > 0:
        changes = {"status": "failed", "after": 0.0, "value": result.number}
    elif result.side == ">" and result.status != "failed":
        # One run-out says nothing of the other specimens, so it must not become a check.
        count = result.count or (1 if result.specimen is None else None)
        changes = {"status": result.status or "intact", "value": result.number, "count": count}
    elif result.status is None and result.value is not None:
        changes = {"status": "failed"}
    else:
        return result
    return result.model_copy(update=changes)
