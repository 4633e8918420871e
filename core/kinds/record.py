"""What an evaluation needs to know of a campaign of any kind."""

from abc import ABC, abstractmethod

import numpy as np

from curtail.core.evaluation import Caution, Estimate, Next, Progress, Target, Verdict
from curtail.core.goals import Demonstrate, Fixed
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.stopping.calibration import Calibration, rule_for
from curtail.core.stopping.course import Course
from curtail.core.stopping.rule import Rule


class Record(ABC):
    """The results in force: all of them as `observations`, and look by look as a `course`."""

    plan: Plan
    observations: Observations

    @property
    @abstractmethod
    def course(self) -> Course:
        """The looks so far, as a batch of one."""

    @property
    @abstractmethod
    def progress(self) -> Progress:
        """How far the test has come."""

    @abstractmethod
    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        """Warnings about the way in which the results came in."""

    def rule(self, calibration: Calibration | None, effort: float = 1) -> Rule:
        """The rule that these results are judged by."""
        return rule_for(self.plan, calibration, effort)

    def advice(self) -> tuple[Next, tuple[Caution, ...]]:
        """What can be said of the next step with no rule at hand."""
        return Next(), ()

    def following(self, rule: Rule) -> tuple[Next, Verdict | None]:
        """The next step of a test that goes on, and the verdict that it would bring, if known."""
        return self.advice()[0], None

    def method(self, fitted: bool) -> str:
        """How the bounds were found."""
        basis = "likelihood ratio" if fitted else "binomial count"
        if isinstance(self.plan.goal, Fixed):
            return f"{basis}, good for one look"
        where = "every look" if isinstance(self.plan.goal, Demonstrate) else "the stop"
        return f"{basis}, calibrated by simulation for {where}"

    @property
    def seen(self) -> float:
        """The time or the count at the latest look."""
        return float(np.nan_to_num(self.course.at[self.course.last[0], 0]))
