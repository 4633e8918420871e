"""From the plan's form to a plan, and back."""

from typing import Any

from curtail.core.plan import Plan
from curtail.service.pages.forms import Form, stated, typed

BLANK = {
    "kind": "life",
    "distribution": "normal",
    "goal.type": "demonstrate",
    "goal.quantile": "50",
    "goal.confidence": "95",
    "side": "at_least",
    "width_is": "relative",
    "design.type": "bruceton",
}

_RIG = ("resolution", "minimum", "maximum")
_DESIGNS = {
    "bruceton": ("start", "step", "ratio", *_RIG),
    "langlie": ("lower", "upper", *_RIG),
    "neyer": ("mu_min", "mu_max", "sigma_guess", *_RIG),
}


def renamed(form: Form) -> dict[str, str]:
    """The fields of a plan that this form names otherwise."""
    return {
        "goal": "goal.type",
        "goal.at_least": "requirement",
        "goal.at_most": "requirement",
        "goal.relative": "width",
        "goal.absolute": "width",
        "design": "design.type",
        "inspection": "times" if form.text("times") else "inspection",
        "specimens": "roster" if form.text("roster") else "specimens",
        "specimens.specimen": "roster",
        "specimens.start": "roster",
    }


def plan_from(form: Form) -> Plan:
    """The plan that the form states. Fields that belong to another kind or goal are passed over."""
    kind = form.text("kind")
    plan: dict[str, Any] = {
        name: form.text(name) for name in ("name", "kind", "unit", "reference", "distribution")
    }
    plan |= {
        "also": form.chosen("also"),
        "methods": form.chosen("methods"),
        "sigma": form.number("sigma"),
        "specimens": form.whole("specimens"),
        "goal": _goal(form, life=kind == "life"),
    }
    if kind == "life":
        plan |= _life(form, plan["specimens"])
    if kind == "sensitivity" and (design := form.text("design.type")):
        fields = {name: form.number(f"design.{name}") for name in _DESIGNS.get(design, ())}
        plan["design"] = stated({"type": design} | fields)
    form.settle()
    return Plan.parse(stated(plan))


def fields_of(plan: Plan) -> dict[str, Any]:
    """The form, filled in with a plan."""
    document = plan.to_dict()
    goal, design = document.pop("goal"), document.pop("design", {"type": ""})
    fields = document | {f"design.{name}": value for name, value in design.items()}
    for name, value in goal.items():
        if name in ("at_least", "at_most"):
            fields |= {"side": name, "requirement": value}
        elif name in ("relative", "absolute"):
            fields |= {"width_is": name, "width": typed(value, 100 if name == "relative" else 1)}
        else:
            percentage = name in ("quantile", "confidence")
            fields[f"goal.{name}"] = typed(value, 100) if percentage else value
    if plan.starts:
        lines = (f"{name} @ {typed(at)}" if at else name for name, at in plan.starts.items())
        fields |= {"roster": "\n".join(lines), "specimens": plan.size}
    if isinstance(plan.inspection, tuple):
        fields |= {"times": ", ".join(map(typed, plan.inspection)), "inspection": ""}
    if plan.started:
        fields["started"] = fields["started"].removesuffix("T00:00:00")
    return BLANK | {
        name: typed(value) if isinstance(value, int | float) else value
        for name, value in fields.items()
    }


def amended(plan: Plan, form: Form) -> Plan:
    """The plan with the form's changes, and no others: the form cannot spell every plan alike."""
    untouched, now = plan_from(Form(fields_of(plan))).to_dict(), plan_from(form).to_dict()
    for listed in ("also", "methods"):
        if set(now.get(listed, ())) == set(untouched.get(listed, ())):
            now[listed] = untouched.get(listed)
    changed = (name for name in untouched | now if untouched.get(name) != now.get(name))
    return plan.replace(**{name: now.get(name) for name in changed})


def _goal(form: Form, life: bool) -> dict[str, Any]:
    goal: dict[str, Any] = {
        "type": form.text("goal.type"),
        "quantile": form.share("goal.quantile", 0.0001, 99.9999),
        "confidence": form.share("goal.confidence", 60, 99.9),
    }
    if goal["type"] == "demonstrate":
        side = "at_most" if form.text("side") == "at_most" else "at_least"
        goal[side] = form.number("requirement", required=True)
    elif goal["type"] == "precision":
        if form.text("width_is") == "relative" and form.text("width"):
            goal["relative"] = form.share("width", 0, 100)
        else:
            goal["absolute"] = form.number("width", required=True)
    elif life:
        goal |= {"failures": form.whole("goal.failures"), "time": form.number("goal.time")}
    return stated(goal)


def _life(form: Form, size: int | None) -> dict[str, Any]:
    roster = []
    for line in filter(str.strip, (form.text("roster") or "").splitlines()):
        name, joins, start = line.rpartition(" @ ")
        entry = {"specimen": name, "start": form.read("roster", start)} if joins else None
        roster.append(entry or {"specimen": line})
    if roster and size not in (None, len(roster)):
        form.refuse("specimens", f"does not match the {len(roster)} names that are listed")
    every, times = form.number("inspection"), form.numbers("times")
    if every is not None and times:
        form.refuse("times", "give either the time between inspections or their times")
    return {
        "specimens": roster or size,
        "inspection": times or every,
        "time_limit": form.number("time_limit"),
        "clock": "checks" if form.text("clock") == "checks" else None,
        "started": form.text("started"),
    }
