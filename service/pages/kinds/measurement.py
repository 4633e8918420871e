"""The forms of measurements."""

from typing import Any

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import NAMING
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.kinds.forms import KindForms


class MeasurementForms(KindForms):
    """The bench takes one value at a time."""

    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        labels = {name: form.text(name) for name in (*NAMING, "note")}
        return [stated(labels | self.result_fields(form))]
