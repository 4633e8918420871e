"""What differs between the kinds of campaign: how results become looks, and what to warn of."""

from collections.abc import Callable, Sequence

from curtail.core.kinds.life import LifeRecord
from curtail.core.kinds.measurement import MeasurementRecord
from curtail.core.kinds.record import Record
from curtail.core.kinds.sensitivity import SensitivityRecord
from curtail.core.plan import Plan
from curtail.core.results import Result

__all__ = ["Record", "record_of"]

_RECORDS: dict[str, Callable[[Plan, Sequence[Result]], Record]] = {
    "life": LifeRecord,
    "measurement": MeasurementRecord,
    "sensitivity": SensitivityRecord,
}


def record_of(plan: Plan, results: Sequence[Result]) -> Record:
    """Read the results in force, as the plan's kind has them."""
    return _RECORDS[plan.kind](plan, results)
