"""Each kind's part of the forms: of the plan, of the bench and of a single result."""

from curtail.core.kinds import KINDS
from curtail.service.pages.kinds.forms import KindForms
from curtail.service.pages.kinds.life import LifeForms
from curtail.service.pages.kinds.measurement import MeasurementForms
from curtail.service.pages.kinds.sensitivity import SensitivityForms

FORMS: dict[str, KindForms] = {
    "life": LifeForms(),
    "measurement": MeasurementForms(),
    "sensitivity": SensitivityForms(),
}
DEFAULT_KIND = "life"


def kinds_with(trait: str) -> str:
    """The condition that shows a part of a form to the kinds that have this attribute set."""
    return "kind=" + "|".join(name for name, kind in KINDS.items() if getattr(kind, trait))


def kinds_taking(field: str) -> str:
    """Likewise for a field of the plan; empty if it belongs to no one kind."""
    return "".join(f"kind={name}" for name, kind in KINDS.items() if field in kind.plan_fields)
