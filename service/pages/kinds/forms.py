"""What the pages ask of every kind of campaign."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.wording import quoted
from curtail.service.pages.forms import Form
from curtail.service.report import words


class KindForms(ABC):
    """Reads the forms that the macros of `templates/kinds/KIND.html` write."""

    first_outcome: ClassVar[str] = "measured"
    new_campaign: ClassVar[Mapping[str, str]] = MappingProxyType({})
    """What the form of a new campaign holds at first, where that is not the plan's default."""
    usual_distributions: ClassVar[tuple[str, ...]] = ("normal",)
    """Those that must all agree, unless the person chooses otherwise."""

    def expected(self, plan: Plan) -> dict[str, float]:
        """The `median` and the `sigma` that the plan's own settings suppose, if they do."""
        return {}

    def plan_fields(self, form: Form) -> dict[str, Any]:
        """The fields of the plan that this kind alone has."""
        return {}

    def specimens(self, form: Form, row: str = "") -> object:
        """The specimens of the plan, or of the group whose fields start with `row`."""
        return form.whole(f"{row}specimens")

    def specimen_values(self, plan: Plan) -> dict[str, Any]:
        """What the boxes that `specimens` reads hold, where a number does not tell."""
        return {}

    def plan_values(self, plan: Plan) -> dict[str, Any]:
        """What the boxes that `plan_fields` reads hold, beyond the plan's own fields."""
        return {}

    def bench(
        self, plan: Plan, in_force: Sequence[Result], decided: Collection[str]
    ) -> tuple[object, dict[str, str]]:
        """How the test stands, for the bench's macro, and what its fields hold at first."""
        return None, {}

    @abstractmethod
    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        """The results that one entry at the bench makes."""

    def bench_entry(self, plan: Plan, state: object, form: Form) -> list[dict[str, Any]]:
        """The same, for a bench that needs the state that `bench` gave."""
        return self.bench_results(plan, form)

    def named(self, plan: Plan, entry: Sequence[Result]) -> str:
        """An entry at the bench in a few words, such as "trial 3: response at 4 A"."""
        [result, *_] = entry
        outcome = words.outcome(plan, result)
        name = f"{plan.test.noun} {result.specimen}" if result.specimen else ""
        name = " of ".join(filter(None, [name, result.group and quoted(result.group)]))
        return f"{name}: " * bool(name) + outcome[:1].lower() + outcome[1:]

    def overruling(self, plan: Plan, in_force: Sequence[Result], specimen: str) -> dict[str, str]:
        """What the form of a result holds at first, to set aside a specimen's readings."""
        return {}

    def result_fields(self, form: Form) -> dict[str, Any]:
        """What the full form of a result says happened."""
        if (outcome := form.text("outcome")) == "invalid":
            return {"status": outcome}
        after = form.number("after") if outcome in ("failed", "measured") else None
        return {"value": form.reading("value"), "after": after}
