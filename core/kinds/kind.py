"""What every kind of test offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning, Progress
from curtail.core.campaign.results import IDENTITY, Result
from curtail.core.errors import InputError
from curtail.core.kinds.doubts import Doubt, Scrutiny
from curtail.core.kinds.group import Group
from curtail.core.kinds.membership import group_of, of_group
from curtail.core.models.distributions import Family, Population
from curtail.core.models.standards import NORMAL
from curtail.core.sequential.boundaries import MONTE_CARLO_MARGIN
from curtail.core.sequential.groups.calibration import SPREAD_RATIO, PairScenario
from curtail.core.sequential.looks import DENSE_LOOKS, Looks
from curtail.core.sequential.one_look import one_look
from curtail.core.sequential.paths import Scenario
from curtail.core.sequential.signed_root import MIN_OBSERVED, SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

CANONICAL_SIGMA = 0.01
"""The σ that calibration draws with. Any will do; a small one keeps normal lives positive."""

_BUDGET = 14_000_000  # observations to fit in one calibration, which is a second or two of work
_IDENTITY = attrgetter(*(field for field in IDENTITY if field not in ("after", "count")))


class Kind(ABC):
    """One kind of test, under one plan. It is reached as `plan.test`.

    A kind owns which plan fields and results it takes, what makes two results the same or
    contradictory, how results become a `Group`, its simulator, and its words. Its import columns,
    bench and plots are in the `kinds` packages of the service.

    Args:
        plan: The plan of the campaign.

    Example:
        >>> from curtail import Plan
        >>> test = Plan.parse({"kind": "life", "unit": "days", "specimens": 20}).test
        >>> test.quantile_name, test.moment(35), test.admit(Result(value=26)).status
        ('median life', 'at 35 days', 'failed')
    """

    plan_fields: ClassVar[tuple[str, ...]] = ()
    """The fields of a plan that no other kind takes."""
    sequenced: ClassVar[bool]
    """Whether results are ordered by their `sequence`, and not by the time that they name."""
    go_no_go: ClassVar[bool] = False
    """Whether a result is a level and a response, and so never a value."""
    has_non_detects: ClassVar[bool] = False
    nonnegative: ClassVar[bool] = False
    specimens_per_value: ClassVar[float] = 1
    """About how many specimens tell as much as one measured value."""

    title: ClassVar[str]
    purpose: ClassVar[str]
    noun: ClassVar[str] = "specimen"
    values_noun: ClassVar[str]
    observed_as: ClassVar[str]
    meeting: ClassVar[tuple[str, str]] = "measure at least", "measure at most"
    """What a specimen does to meet a least value, and a greatest."""
    censoring: ClassVar[str]
    assumption: ClassVar[str]
    source: ClassVar[str]

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def check_plan(self) -> None:
        """Raise `InputError` if the plan lacks what the kind needs."""

    def check_requirement(self, value: float, field: str) -> None:
        """Raise `InputError` for a requirement that no specimen's value could equal."""
        if value <= 0 and self.plan.logarithmic:
            raise InputError(f"must be above zero for the {self.plan.logarithmic.name}", field)

    @property
    def capacity(self) -> float:
        """How many specimens the log may hold."""
        return math.inf

    def admit(self, result: Result) -> Result:
        """The result in the form that is stored; `InputError` if it does not suit the plan."""
        if not self.plan.groups:
            if result.group is not None:
                raise InputError("the plan has no groups; leave it out, or amend the plan", "group")
            return self._admitted(result)
        group = group_of(self.plan, result)
        if group != result.group:
            result = result.model_copy(update={"group": group})
        return self.plan.part(group).test._admitted(result)

    def _admitted(self, result: Result) -> Result:
        if result.age is not None or result.reading is not None:
            self._check_reading(result)
        elif result.status != "invalid" and not result.void:
            self._check(result)
        return result

    def after(self, result: Result) -> float | None:
        """The lower end of a result's interval, whether it is stated or the plan implies it."""
        return result.after

    def identity(self, result: Result) -> Hashable:
        """What two admitted results share exactly when they say the same of the same specimens."""
        return _IDENTITY(result), self.after(result), None if result.is_check else result.weight

    def contradicts(self, new: Result, old: Result) -> bool:
        """Whether two different results of one specimen cannot both be true."""
        return old.status != "invalid"  # after a no-test, the specimen may be tried again

    def follows(self, new: Result, last: Result) -> bool:
        """Whether a result comes after the last one, and so should leave earlier looks alone."""
        return new.sequence is None or new.sequence > (last.sequence or math.inf)

    def doubts(self, asked: Scrutiny) -> Iterable[Doubt]:
        """What looks like a slip among admitted results. Each group is held against itself."""
        if not self.plan.groups:
            return self._doubts(asked)
        found: list[Doubt] = []
        for name, part in self.plan.parts.items():
            first = len(of_group(asked.results[: asked.first], name))
            own = asked._replace(results=of_group(asked.results, name), first=first)
            found += part.test.doubts(own)
        return list(dict.fromkeys(found))  # a check is the same slip in every group

    @abstractmethod
    def _doubts(self, asked: Scrutiny) -> Iterable[Doubt]:
        """The same within one sample."""

    def overrules(self, result: Result) -> bool:
        """Whether the result, by its reason, sets aside what the specimen's readings say."""
        return False

    def ends_at(self, requirement: float) -> bool:
        """Whether the plan takes every specimen to the requirement, and none beyond it."""
        return False

    def held_at(self, requirement: float) -> Plan | None:
        """The plan that takes every specimen there, if this one leaves that to the operator."""
        return None

    @abstractmethod
    def group(self, results: Sequence[Result]) -> Group:
        """Read the results in force of one sample."""

    def groups(self, results: Sequence[Result]) -> dict[str, Group]:
        """Read the results in force of each of the plan's `samples`."""
        if not self.plan.groups:
            return dict.fromkeys(self.plan.samples, self.group(results))
        parts = self.plan.parts.items()
        return {name: part.test.group(of_group(results, name)) for name, part in parts}

    def out_of_step(
        self, groups: Mapping[str, Group], needed: Collection[str]
    ) -> list[AnalysisWarning]:
        """A warning if the results of some group that is still `needed` lag behind the rest."""
        return []

    @property
    def min_observed(self) -> int:
        """How many results must speak of σ before the distribution is used, and not a count."""
        sequential = self.plan.goal.sequential
        return min(MIN_OBSERVED, self.plan.size or MIN_OBSERVED) if sequential else 2

    @property
    def needs_calibration(self) -> bool:
        """Whether boundaries are simulated beforehand. A single look needs only a pivot."""
        return self.plan.goal.sequential

    def one_look(self, statistic: SignedRoot, risk: float, effort: float) -> tuple[Floats, Floats]:
        """The boundaries at some looks, were each the only one. Each is crossed with that risk."""
        return one_look(self.plan, statistic, risk, effort, fixed_cut=True)

    @property
    def usual_methods(self) -> tuple[str, ...]:
        """The published analyses that are shown without being asked for, where they apply."""
        return ()

    @property
    def unhindered(self) -> bool:
        """Whether every specimen's value can be seen exactly, however extreme."""
        return self.plan.end is None and self.plan.schedule is None

    def require_simulable(self, field: str | None = None) -> None:  # noqa: B027
        """Raise `InputError` if the plan does not say how the test would go on."""

    @abstractmethod
    def simulate(
        self, values: Floats, lower_limit: float = -np.inf, upper_limit: float = np.inf
    ) -> Looks:
        """The looks at campaigns whose specimens have these true values, a column for each."""

    @abstractmethod
    def best_values(self, requirement: float) -> Floats | None:
        """Campaigns among which one passes if any can; `None` if there is sure to be one."""

    @abstractmethod
    def scenarios(self) -> list[Scenario]:
        """The truths that a canonical plan's boundaries must hold for."""

    def run_seconds(self, size: int) -> float:
        """About what it costs to simulate so many results, and to find the root at every look."""
        return 1.5e-8 * size * (size + 50)

    @abstractmethod
    def pair_scenarios(self, other: Plan) -> list[PairScenario]:
        """The truths that a comparison of two canonical plans must hold for."""

    @property
    def any_requirement(self) -> float:
        """A requirement for a goal that needs one, where only its bounds are wanted."""
        return 1

    def stand_in(self, family: Family) -> Family:
        """A family that gives the same boundaries, so that one simulation serves both."""
        return family

    def canonical_plan(self, family: Family) -> Plan:
        """The plan with only what its boundaries under `family` depend on."""
        plan, sigma = self.plan, self.plan.known_sigma(family)
        kept = {"kind": plan.kind, "distribution": family.name, "specimens": plan.size}
        # The signed root is the same in any unit, and at any μ and σ.
        sigma = sigma and (family.sigma or CANONICAL_SIGMA)
        return plan.parse(kept | {"goal": plan.goal.canonical(), "sigma": sigma})

    @property
    @abstractmethod
    def quantile_name(self) -> str:
        """What the goal is about: "median life", "10% point", "99% response level"."""

    @property
    def quantile_heading(self) -> str:
        """That name, with any other that the lab knows it by."""
        return self.quantile_name

    @property
    @abstractmethod
    def length_name(self) -> str:
        """What a test's length is counted in, as a heading."""

    @property
    @abstractmethod
    def looks_name(self) -> str:
        """What the looks are counted in, as the title of an axis."""

    @abstractmethod
    def length(self, at: float, digits: int = 4) -> str:
        """How long a test is: "41.2 days", "17.5 trials"."""

    @abstractmethod
    def moment(self, at: float) -> str:
        """A point of the replay: "at 35 days", "after 20 trials"."""

    @abstractmethod
    def so_far(self, progress: Progress) -> str:
        """How far a test with a fixed end has come, as a clause."""

    @abstractmethod
    def headline(self, progress: Progress) -> tuple[str, str, str]:
        """How far any test has come: a label, a count and a remark."""

    @property
    def advises(self) -> bool:
        """Whether the plan alone says what to do next, with no rule at hand."""
        return False

    def extreme(self, value: str, high: bool, exact: bool) -> str:
        """The subject of a sentence about the highest or the lowest result."""
        return f"The result of {'' if exact else 'more than ' if high else 'at most '}{value}"

    @abstractmethod
    def _check(self, result: Result) -> None:
        """Refuse a result, other than a no-test or a void, that has no meaning here."""

    def _check_reading(self, result: Result) -> None:
        """Refuse a reading, or the void of one, that has no meaning here."""
        self._require_fields(result, needs=(), refuses=("reading", "age"))

    def _require_fields(self, result: Result, needs: Iterable[str], refuses: Iterable[str]) -> None:
        campaign = f"a {self.plan.kind} campaign"
        for field in refuses:
            if (value := getattr(result, field)) is not None:
                raise InputError(f"{value} has no meaning in {campaign}; leave it out", field)
        for field in needs:
            if getattr(result, field) is None:
                raise InputError(f"is required in {campaign}", field)

    def _require_positive(self, value: float, field: str, advice: str) -> None:
        if value <= 0 and self.plan.logarithmic:
            name = self.plan.logarithmic.name
            raise InputError(f"the {name} distribution has no value of {value:g}; {advice}", field)

    def _require_possible(self, value: float, advice: str) -> None:
        """The exponential takes a zero, unless it might stop the test at once by its rounding."""
        plan = self.plan
        if value or plan.goal.sequential or any(f.log and not f.sigma for f in plan.families):
            self._require_positive(value, "value", advice)

    def _unit_population(self, sigma: float = CANONICAL_SIGMA) -> Population:
        """The population whose quantile is 1."""
        family = self.plan.family
        return Population.with_quantile(family, self.plan.goal.quantile, 1, family.sigma or sigma)

    def _spread_ratios(self, other: Plan) -> tuple[float, ...]:
        """The other group's σ over this one's. Between equal plans, a ratio serves both ways."""
        if self.plan.known_sigma(self.plan.family):
            return (1,)
        return (SPREAD_RATIO, 1) if other == self.plan else (SPREAD_RATIO, 1 / SPREAD_RATIO, 1)

    def _budgeted(self, cases: list[tuple[Plan, Population]], weight: float) -> list[Scenario]:
        """The cases, each with the runs that the budget allows. `weight` is a fit's cost."""
        plan, alone = self.plan, len(cases) == 1
        size = min(plan.size or DENSE_LOOKS, DENSE_LOOKS)
        cost = len(cases) * size * (size + 10) * weight
        cost *= 0.6 if plan.family.standard is NORMAL else 1
        cost *= 3 if plan.goal.sides == 2 else 1  # both bounds are solved for at every look
        runs = int(np.clip(_BUDGET / cost, 3_000, 20_000))
        if (plan.size or 0) >= 10 * DENSE_LOOKS:  # the later looks then set the boundaries
            runs = 2_000 if alone else 800
        return [Scenario(*case, runs, MONTE_CARLO_MARGIN - (not alone)) for case in cases]
