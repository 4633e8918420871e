"""What every goal offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Progress, Target, Verdict
from curtail.core.documents import Confidence, Document, Probability
from curtail.core.errors import InputError
from curtail.core.models.contrasts import Contrast
from curtail.core.sequential.calibration import at_every_look
from curtail.core.sequential.looks import DENSE_LOOKS
from curtail.core.sequential.signed_root import Judged
from curtail.core.wording import number, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Input(NamedTuple):
    """A number that a form asks for, and the goal's field that it fills.

    With several `fields`, the person also chooses among their labels, in the list `choice`.
    """

    name: str
    label: str
    fields: Mapping[str, str]
    choice: str = ""
    choice_label: str = ""
    hint: str | None = None
    unit: bool = False
    required: bool = True
    percent: tuple[str, ...] = ()  # the fields that are typed as percentages
    flag: bool = False  # a box to tick, and no number
    replaces: str = ""  # a field that is left out when this one is given


class Goal(Document, ABC):
    """What a campaign sets out to learn, and so when it may stop.

    A goal owns its direction, its verdicts, its feasibility, its sentences and its part of the
    form. A new one is a module here that sets `GOAL`, and its name in `GOALS`.

    Attributes:
        quantile: The share of the population that lies below the point that is judged.
        confidence: One minus the chance of each wrong verdict, or of bounds that miss.

    Example:
        >>> from curtail.core.goals.demonstrate import Demonstrate
        >>> goal = Demonstrate(at_most=4.4)
        >>> goal.requirement, goal.side_shown(Verdict.PASS)
        (4.4, -1)
    """

    title: ClassVar[str]
    purpose: ClassVar[str]
    inputs: ClassVar[tuple[Input, ...]] = ()
    sides: ClassVar[Literal[1, 2]] = 2
    sequential: ClassVar[bool] = True
    """Whether the results can end the test early. If not, the bounds are for a single look."""
    counts: ClassVar[bool] = False
    """Whether the verdict is a count of specimens, which claims no bounds on the quantile."""
    validity: ClassVar[str] = "calibrated by simulation for every look"

    quantile: Probability = 0.5
    confidence: Confidence = 0.95
    type: str

    @property
    @abstractmethod
    def verdicts(self) -> tuple[Verdict, ...]:
        """The one that is hoped for comes first. The last is that of a test that runs out."""

    @property
    def gives_up(self) -> bool:
        """Whether the test stops as `futile` once a pass is out of reach."""
        return False

    @property
    def hope(self) -> float | None:
        """A value better than the requirement. The test gives up once that is ruled out."""
        return None

    @property
    def misses_allowed(self) -> int:
        """How many specimens may miss the requirement, where the goal `counts`."""
        return 0

    @property
    def requirement(self) -> float | None:
        """The value that the quantile is held against, if there is one."""
        return None

    @property
    def end_time(self) -> float | None:
        """The time at which the goal ends a life test."""
        return None

    @property
    def end_failures(self) -> int | None:
        """The number of failures at which the goal ends a life test."""
        return None

    @property
    def contrast(self) -> Contrast | None:
        """How a group's quantile is set against a control's, if that is what is judged."""
        return None

    def control_of(self, plan: Plan) -> str | None:
        """The group that the others are set against, if there is one."""
        return None

    def judged_groups(self, plan: Plan) -> list[str]:
        """The groups that get a verdict."""
        return [name for name in plan.parts if name != self.control_of(plan)]

    def for_group(self, part: Plan) -> dict[str, Any]:
        """The goal of one of a campaign's groups, which has this plan otherwise."""
        return self.to_dict()

    def check_groups(self, plan: Plan) -> None:
        """Raise `InputError` if the plan's groups do not suit the goal."""

    def subject(self, plan: Plan) -> str:
        """What is judged, such as "median life"."""
        return plan.test.quantile_name

    def unit(self, plan: Plan) -> str | None:
        """The unit of what is judged."""
        return plan.unit

    def figure(self, plan: Plan, value: float, digits: int = 4) -> str:
        """A value of what is judged, with its unit."""
        return f"{number(value, digits)} {self.unit(plan) or ''}".strip()

    def side_shown(self, verdict: str | None) -> int:
        """Where a verdict puts the quantile: 1 above the requirement, -1 below, and 0 neither."""
        return 0

    def check_plan(self, plan: Plan) -> None:
        """Raise `InputError` if the rest of the plan does not suit the goal."""
        if plan.size is None:
            raise InputError("say how many specimens will be tested at most", "specimens")

    def require_feasible(self, plan: Plan) -> None:
        """Raise `InputError`, with what it would take, if no results could reach the goal."""

    def plain(self) -> Self:
        """The goal without the options that leave its boundaries as they are."""
        return self

    def canonical(self) -> dict[str, Any]:
        """The goal without what its boundaries do not depend on, when the unit is free."""
        return self.to_dict()

    def boundaries(self, plan: Plan, skim: bool) -> list[tuple[float, float]]:
        """The signed root's upper and lower boundary: one pair, or one for each count."""
        return [at_every_look(plan, (1 - self.confidence) / self.sides, skim)]

    def effort(self, plan: Plan, skim: bool) -> float:
        """What `boundaries` costs for each run, as a multiple of finding its root at every look."""
        return min(2.5 / math.sqrt(min(plan.size or DENSE_LOOKS, DENSE_LOOKS)), 1) if skim else 1

    @abstractmethod
    def margins(self, each: Iterable[Judged]) -> Floats:
        """Rows for the first verdicts, over some looks. Each is reached at zero or more."""

    def contradicted(self, decision: Decision, target: Target, value: float) -> bool:
        """Whether `value`, the estimate from all results, speaks against the decision."""
        lower, upper = decision.lower, decision.upper
        return (lower is not None and value < lower) or (upper is not None and value > upper)

    def effect(self, plan: Plan, true: float, chance: float) -> tuple[float, float]:
        """For a search: the value to tell the `true` quantile from, and the power that it takes."""
        raise InputError("must be of the type demonstrate or precision", "plan.goal")

    @abstractmethod
    def statement(self, plan: Plan) -> str:
        """What the test sets out to do: "Show that the median life is at least 35 days"."""

    def claim(self, plan: Plan) -> str:
        """The plan in one plain sentence: "At least 90% of specimens last 1,000 h"."""
        return self.statement(plan)

    @abstractmethod
    def open_question(self, plan: Plan, progress: Progress) -> str:
        """Why the test goes on, as a clause."""

    @abstractmethod
    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        """Why the test can end, as a sentence. `when` is such as "at 35 days"."""

    def promise(self) -> str:
        """How the verdict was reached and what risk it bears, for the report."""
        return (
            "The results were replayed in order, and the bounds allow for looking after each. If "
            "the assumptions below hold, they miss the true value with a chance of at most "
            f"{percent(1 - self.confidence)}."
        )
