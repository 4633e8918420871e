"""What every stopping rule offers, and what a campaign stores of its rule."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import Acceptance
from curtail.core.documents import Document
from curtail.core.models.distributions import Distribution
from curtail.core.sequential.boundaries import SEED
from curtail.core.sequential.looks import Looks, Outcome

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


class RuleId(NamedTuple):
    """A rule's name and version. A campaign stores them, and is judged by that rule for life."""

    name: str
    version: int


class Boundary(Document):
    """The signed root says "above" at `upper` or more, and "below" at `lower` or less."""

    upper: float
    lower: float
    since: int = 0  # the count of results from which on this pair holds


class Calibration(Document):
    """A rule's `name` and version (`rule`), with the boundaries, if any, for each distribution."""

    name: str = "likelihood-ratio"  # the first release had no other, and stored no name
    rule: int = 1
    seed: int = SEED
    boundaries: dict[Distribution, tuple[Boundary, ...]]
    groups: tuple[Calibration, ...] | None = None  # of each group alone, in the plan's order

    @property
    def id(self) -> RuleId:
        """The rule that these boundaries belong to."""
        return RuleId(self.name, self.rule)

    def covers(self, distributions: Collection[str]) -> bool:
        """Whether there are sound boundaries for each of these."""
        tables = self.boundaries
        ends = [end for table in tables.values() for row in table for end in (row.upper, row.lower)]
        sound = bool(np.isfinite(ends).all()) and all(tables.values())
        return sound and tables.keys() >= set(distributions)


class Bounds(NamedTuple):
    """The quantile's estimate and its bounds at some looks. An unbounded side is infinite."""

    value: Floats
    lower: Floats
    upper: Floats
    fitted: Flags  # false where the bounds rest on a count alone


class Question(NamedTuple):
    """What gets a verdict: a sample, or a candidate beside its control."""

    rule: StoppingRule
    looks: Looks


class StoppingRule(ABC):
    """Decides at each look whether a test can stop. Live campaigns and simulations share it.

    A released rule never changes. To decide otherwise, add a rule with the next version to
    `curtail.core.sequential.rules.RULES`.

    Args:
        plan: The test.
        calibration: What `calibrate` gave for that plan.
        effort: Below 1, limits that are simulated on demand are quicker to find, and wider.

    Example:
        >>> import numpy as np
        >>> from curtail import Plan
        >>> from curtail.core.sequential.rules import rule_for
        >>> plan = Plan.parse({"kind": "measurement", "specimens": 3})
        >>> outcome = rule_for(plan).replay(plan.test.simulate(np.array([[4.0], [6.0], [5.0]])))
        >>> outcome.verdict.item(), outcome.at.item()
        (<Verdict.COMPLETE: 'complete'>, 3.0)
    """

    id: ClassVar[RuleId]
    grouped: ClassVar[bool] = False
    """Whether the rule is for plans with groups, and so for no others."""
    needs_estimate: ClassVar[bool] = True
    """Whether the verdict rests on a fit, so that its lack or its faults call for a warning."""

    def __init__(self, plan: Plan, calibration: Calibration, effort: float = 1) -> None:
        self.plan, self.calibration, self.effort = plan, calibration, effort

    @classmethod
    @abstractmethod
    def suits(cls, plan: Plan) -> bool:
        """Whether the rule can judge this plan."""

    @classmethod
    @abstractmethod
    def cases(cls, plan: Plan) -> dict[str, str]:
        """What `calibrate` must simulate, as text. Plans with equal cases share a calibration."""

    @classmethod
    @abstractmethod
    def calibrate(cls, plan: Plan) -> Calibration:
        """Find the boundaries that keep the plan's error rates.

        A simulation hands its work to `curtail.core.parts.in_parts`.
        """

    @classmethod
    def seconds(cls, plan: Plan) -> float:
        """About what the parts of `calibrate` cost in all. It sets their turn and the progress."""
        return 0

    @classmethod
    def is_served_by(cls, plan: Plan, calibration: Calibration) -> bool:
        """Whether a calibration that comes from elsewhere holds all that the plan needs."""
        return calibration.covers(cls.cases(plan))

    @abstractmethod
    def replay(self, looks: Looks) -> Outcome:
        """The first point at which each campaign meets the rule, or runs out."""

    @abstractmethod
    def bounds(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        """The bounds at some looks of some campaigns; or at a time `at` shortly before each."""

    def are_open(self, each: Sequence[Looks]) -> list[bool]:
        """For each of some live campaigns, whether it has no verdict, and can still pass."""
        return [self.replay(looks).verdict[0] is None and self.may_pass(looks) for looks in each]

    def questions(
        self,
        looks: Mapping[str, Looks],
        groups: Mapping[str, Group] | None = None,
        only: Collection[str] | None = None,
    ) -> dict[str, Question]:
        """All that gets a verdict, by name, from each sample's looks and any real results."""
        return {
            name: Question(self.for_group(groups[name]) if groups else self, looks[name])
            for name in only or looks
        }

    def holds(self, looks: Looks, outcome: Outcome, true: float) -> tuple[Flags, Flags]:
        """Whether the lower bound, and the upper one, held the truth at each campaign's stop."""
        bounds = self.bounds(looks, outcome.look, np.arange(len(outcome.at)), outcome.at)
        return bounds.lower <= true, bounds.upper >= true

    def may_pass(self, looks: Looks) -> bool:
        """Whether a live campaign that goes on could still pass."""
        return True

    def acceptance(self, looks: Looks) -> Acceptance | None:
        """How a live campaign's count stands, if that is what the plan asks for."""
        return None

    def method(self, group: Group, fitted: bool) -> str:
        """How the bounds were found."""
        return group.method(fitted)

    def lone_confidence(self, looks: Looks) -> float | None:
        """The confidence of a live campaign's only bound, where the goal's is that of a pair."""
        return None

    def stated(self, bounds: Floats) -> Floats:
        """Bounds as they are reported: NaN for one on a life that is below zero."""
        if self.id.version == 1 or not self.plan.test.nonnegative:
            return bounds
        return np.where(bounds < 0, np.nan, bounds)

    def promise(self) -> str:
        """How the verdict was reached and what risk it bears, for the report."""
        return self.plan.goal.promise()

    def for_group(self, group: Group) -> StoppingRule:
        """The rule as it applies to these real results, which may have strayed from the plan."""
        return self
