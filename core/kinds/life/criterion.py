"""When a specimen's readings say that it has failed."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from curtail.core.arrays import Flags, Floats
from curtail.core.documents import Document, Name, NonNegative, Number, Positive
from curtail.core.errors import InputError
from curtail.core.wording import AS_GIVEN, number

Form = Literal["below", "above", "drop", "rise", "total"]

FORMS: dict[Form, str] = {
    "below": "the reading is at or below {}",
    "above": "the reading is at or above {}",
    "drop": "the reading is at least {} below the specimen's first",
    "rise": "the reading is at least {} above the specimen's first",
    "total": "the readings, summed over age, reach {}",
}

SLACK = 1e-11
"""Relative. From −0.2 to −0.35 is a drop of 0.15, though not in floating point."""


class Criterion(Document):
    """What a failure is, in terms of a specimen's readings. It has one of the first five.

    Attributes:
        below, above: The reading is at or past this level.
        drop, rise: It is at least this far from the specimen's first reading.
        total: The trapezoid integral of the readings over age, times `factor`, reaches this.
        factor: Turns that integral into the unit of `total`: 0.0864 for µA, days and coulombs.
        unit: The unit of the readings.
        hold: How long an unbroken run of readings must meet it, from its first to its last.

    Example:
        >>> Criterion(drop=150).met(np.array([0, 7, 14]), np.array([-100, -249, -250])).tolist()
        [False, False, True]
    """

    below: Number | None = None
    above: Number | None = None
    drop: Positive | None = None
    rise: Positive | None = None
    total: Positive | None = None
    factor: Number | None = None
    unit: Name | None = None
    hold: NonNegative = 0

    @property
    def form(self) -> Form:
        """Which of the five it has."""
        return next(form for form in FORMS if getattr(self, form) is not None)

    @property
    def limit(self) -> float:
        """The value of that one."""
        return float(getattr(self, self.form))

    @property
    def level(self) -> float:
        """The limit on the scale of `measure`, where a drop is a negative change."""
        return -self.limit if self.form == "drop" else self.limit

    def measure(self, ages: Floats, values: Floats) -> Floats:
        """What is held against `level`: each reading, its change since the first, or the total."""
        if self.form == "total":
            areas = np.diff(ages) * (values[1:] + values[:-1]) / 2
            return np.append(0.0, (self.factor or 1) * areas.cumsum())[: len(ages)]
        return values - values[:1] if self.form in ("drop", "rise") else values

    def met(self, ages: Floats, values: Floats) -> Flags:
        """Which of one specimen's readings, in order of age, meet the criterion."""
        measure, slack = self.measure(ages, values), SLACK * abs(self.limit)
        if self.form in ("below", "drop"):
            return measure <= self.level + slack
        return measure >= self.level - slack

    def amount(self, reading: float) -> str:
        """A reading with its unit."""
        return f"{number(reading, AS_GIVEN)} {self.unit or ''}".strip()

    def statement(self, time_unit: str | None) -> str:
        """The criterion as a clause: "the reading is at or below -350 mV for 7 days"."""
        if self.form != "total":
            clause = FORMS[self.form].format(self.amount(self.limit))
        else:
            clause = FORMS["total"].format(number(self.limit, AS_GIVEN))
            clause += f" when multiplied by {number(self.factor, AS_GIVEN)}" if self.factor else ""
        held = f" for {number(self.hold, AS_GIVEN)} {time_unit or ''}" if self.hold else ""
        return (clause + held).strip()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(getattr(self, form) is not None for form in FORMS) != 1:
            raise InputError("give exactly one of below, above, drop, rise and total")
        if self.factor is not None and self.total is None:
            raise InputError("goes only with total; leave it out", "factor")
        if self.factor == 0:
            raise InputError("cannot be zero", "factor")
        return self
