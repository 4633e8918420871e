"""What the pages ask of every kind of campaign."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service.pages.forms import Form


class KindForms(ABC):
    """Reads the forms that the macros of `templates/kinds/KIND.html` write."""

    first_outcome: ClassVar[str] = "measured"

    def plan_fields(self, form: Form) -> dict[str, Any]:
        """The fields of the plan that this kind alone has."""
        return {}

    def bench(self, plan: Plan, in_force: Sequence[Result]) -> tuple[object, dict[str, str]]:
        """How the test stands, for the bench's macro, and what its fields hold at first."""
        return None, {}

    @abstractmethod
    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        """The results that one entry at the bench makes."""

    def result_fields(self, form: Form) -> dict[str, Any]:
        """What the full form of a result says happened."""
        if (outcome := form.text("outcome")) == "invalid":
            return {"status": outcome}
        after = form.number("after") if outcome in ("failed", "measured") else None
        return {"value": form.reading("value"), "after": after}
