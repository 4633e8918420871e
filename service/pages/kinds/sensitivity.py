"""The forms of go/no-go trials."""

import re
from collections.abc import Collection, Sequence
from itertools import count
from typing import Any

from curtail.core.analysis import advise
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.schedule import tidy
from curtail.core.kinds.sensitivity.designs.settings import Bruceton, Guessed
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.kinds.measurement import MeasurementForms

_RIG = ("resolution", "minimum", "maximum")
_DESIGNS = {
    "bruceton": ("start", "step", "ratio", *_RIG),
    "langlie": ("lower", "upper", *_RIG),
    "neyer": ("mu_min", "mu_max", "sigma_guess", *_RIG),
    "3pod": ("mu_min", "mu_max", "sigma_guess", "first", *_RIG),
    "levels": _RIG,
}


class SensitivityForms(MeasurementForms):
    """The bench names the next level, and takes the outcome in one tap."""

    def plan_fields(self, form: Form) -> dict[str, Any]:
        design = form.text("design.type")
        names = _DESIGNS.get(design or "", ())
        fields: dict[str, Any] = {name: form.number(f"design.{name}") for name in names}
        if design == "levels":
            each = form.numbers("design.each") or []
            fields |= {"levels": _levels(form), "each": each[0] if len(each) == 1 else each}
        return {"design": stated({"type": design} | fields)}

    def expected(self, plan: Plan) -> dict[str, float]:
        match None if plan.family.log else plan.design:
            case Bruceton(start=start, step=float(step)):
                return {"median": start, "sigma": step}
            case Guessed(mu_min=low, mu_max=high, sigma_guess=sigma):
                return {"median": (low + high) / 2, "sigma": sigma}
        return {}

    def bench(
        self, plan: Plan, in_force: Sequence[Result], decided: Collection[str]
    ) -> tuple[object, dict[str, str]]:
        """A trial is named by its number, so that two tablets cannot both record it."""
        following, _ = advise(plan, in_force, decided)
        taken = {result.specimen for result in in_force}
        name = next(name for name in map(str, count(len(in_force) + 1)) if name not in taken)
        level = "" if following.level is None else typed(float(tidy(following.level)))
        return following, {"specimen": name, "level": level} | (
            {"group": following.group or ""} if plan.groups else {}
        )

    def result_fields(self, form: Form) -> dict[str, Any]:
        if (outcome := form.text("outcome")) == "invalid":
            return {"status": outcome, "level": form.number("level")}
        response = {"response": True, "none": False}.get(outcome or "")
        return {"level": form.number("level", required=True), "response": response}


def _levels(form: Form) -> list[float | None]:
    """Levels parted by spaces or semicolons may have decimal commas; otherwise commas part them."""
    text = form.text("design.levels") or ""
    parts = re.split(r",?\s+|\s*;\s*", text)
    if len(parts) == 1 and text.count(",") == 1:
        form.refuse("design.levels", "put a space between two levels, or use a decimal point")
    parts = text.split(",") if len(parts) == 1 else parts
    return [form.read("design.levels", part) for part in parts if part]
