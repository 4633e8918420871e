"""The kinds of test. Code outside a `kinds` package never asks which one it has."""

from typing import TYPE_CHECKING, Literal

from curtail.core.kinds.kind import Kind
from curtail.core.kinds.life import LifeTest
from curtail.core.kinds.measurement import MeasurementTest
from curtail.core.kinds.sensitivity import SensitivityTest

KINDS: dict[str, type[Kind]] = {
    "life": LifeTest,
    "measurement": MeasurementTest,
    "sensitivity": SensitivityTest,
}

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(KINDS)]
