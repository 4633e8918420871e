"""From the plan's form to a plan, and back."""

from collections.abc import Mapping
from typing import Any

from curtail.core.campaign.plan import Plan
from curtail.core.goals import GOALS
from curtail.core.goals.goal import Goal, Input
from curtail.core.kinds.kind import Kind
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.kinds import DEFAULT_KIND, FORMS, kinds_taking

BLANK = {
    "kind": DEFAULT_KIND,
    "distribution": "normal",
    "goal.type": next(iter(GOALS)),
    "goal.quantile": "50",
    "goal.confidence": "95",
    "design.type": "bruceton",
}


def renamed(form: Form) -> dict[str, str]:
    """The fields of a plan that this form names otherwise."""
    return {
        "goal": "goal.type",
        **{f"goal.{field}": box.name for box in _inputs(form) for field in box.fields},
        "design": "design.type",
        "criterion": "criterion.form",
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
        "goal": _goal(form),
    }
    if kind in FORMS:
        plan |= FORMS[kind].plan_fields(form)
    form.settle()
    return Plan.parse(stated(plan))


def fields_of(plan: Plan) -> dict[str, Any]:
    """The form, filled in with a plan."""
    document = plan.to_dict()
    goal, design = document.pop("goal"), document.pop("design", {"type": ""})
    fields = document | {
        f"design.{name}": " ".join(map(typed, value)) if isinstance(value, list) else value
        for name, value in design.items()
    }
    fields |= FORMS[plan.kind].plan_values(plan)
    fields["goal.type"] = goal["type"]
    fields |= {f"goal.{name}": typed(goal[name], 100) for name in ("quantile", "confidence")}
    for box in plan.goal.inputs:
        for name in box.fields.keys() & goal.keys():
            scale = 100 if name in box.percent else 1
            fields[box.name] = "yes" * goal[name] if box.flag else typed(goal[name], scale)
            fields[box.choice] = name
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


def offered(table: Mapping[str, type[Kind] | type[Goal]]) -> list[tuple[str, str, str]]:
    """The kinds or the goals, as the options of a form."""
    return [(name, each.title, each.purpose) for name, each in table.items()]


def goal_inputs() -> list[tuple[Input, list[str]]]:
    """Each box of any goal, once, with the goals that have it."""
    boxes = {box.name: box for goal in GOALS.values() for box in goal.inputs}
    return [(box, [n for n, g in GOALS.items() if box in g.inputs]) for box in boxes.values()]


def _inputs(form: Form) -> list[Input]:
    """The boxes of the chosen goal that the chosen kind has."""
    goal, own = GOALS.get(form.text("goal.type") or ""), ("", f"kind={form.text('kind')}")
    return [box for box in goal.inputs if kinds_taking(box.name) in own] if goal else []


def _goal(form: Form) -> dict[str, Any]:
    goal: dict[str, Any] = {
        "type": form.text("goal.type"),
        "quantile": form.share("goal.quantile", 0.0001, 99.9999),
        "confidence": form.share("goal.confidence", 60, 99.9),
    }
    for box in _inputs(form):
        name = next((f for f in box.fields if f == form.text(box.choice)), next(iter(box.fields)))
        if box.flag:
            goal[name] = bool(form.text(box.name)) or None
            continue
        share = name in box.percent and form.text(box.name)
        goal[name] = form.share(box.name, 0, 100) if share else form.number(box.name, box.required)
        if goal[name] is not None:
            goal.pop(box.replaces, None)
    return stated(goal)
