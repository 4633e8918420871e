"""The classes that read each kind's columns and rows."""

from curtail.service.intake.kinds.life import LifeLayout, LifeRows
from curtail.service.intake.kinds.measurement import MeasurementLayout, MeasurementRows
from curtail.service.intake.kinds.sensitivity import SensitivityLayout, SensitivityRows
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import RowReader

READERS: dict[str, tuple[type[Layout], type[RowReader]]] = {
    "life": (LifeLayout, LifeRows),
    "measurement": (MeasurementLayout, MeasurementRows),
    "sensitivity": (SensitivityLayout, SensitivityRows),
}
