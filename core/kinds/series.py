"""What measurements and trials share: they come one after another, in the order of `sequence`."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from curtail.core.arrays import Flags
from curtail.core.evaluation import Caution
from curtail.core.kinds.record import Record
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.course import Intervals
from curtail.core.stopping.series import Series
from curtail.core.wording import counted


class SeriesRecord(Record):
    """Results replayed by `sequence`. Those that share a number are one look."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        tested = sorted(
            (r for r in results if r.status != "invalid"), key=lambda r: r.sequence or 0
        )
        self.observations = Observations.of(tested)
        self.sequence = np.array([r.sequence or 0 for r in tested], dtype=int)
        self.ends_a_group: Flags = np.diff(self.sequence, append=-1) != 0

    @cached_property
    def ends_a_look(self) -> Flags:
        """For each result in the order of testing, whether a look follows it."""
        return self.ends_a_group

    @cached_property
    def course(self) -> Series:
        data = self.observations
        intervals = Intervals(data.lower[:, None], data.upper[:, None], data.counts[:, None])
        return Series(self.plan, intervals, np.flatnonzero(self.ends_a_look) + 1)

    def surplus(self) -> list[Caution]:
        """A warning if there are more results than the plan has specimens."""
        extra = self.observations.size - (self.plan.size or np.inf)
        if extra <= 0:
            return []
        message = (
            f"There {'is' if extra == 1 else 'are'} {counted(extra, 'result')} more than the "
            f"{self.plan.size} planned. All count in the estimate; the decision and the bounds "
            f"rest on the first {self.seen:,.0f}."
        )
        return [Caution(code="surplus", message=message, details={"surplus": int(extra)})]
