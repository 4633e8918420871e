"""The forms of measurements."""

from typing import Any

from curtail.core.campaign.plan import Plan
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.kinds.forms import KindForms


class MeasurementForms(KindForms):
    """The bench takes one value at a time."""

    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        labels = {"specimen": form.text("specimen"), "note": form.text("note")}
        return [stated(labels | self.result_fields(form))]
