"""From the plan's form to a plan, and back."""

from collections.abc import Mapping
from typing import Any

from curtail.core.campaign.plan import Plan
from curtail.core.goals import GOALS
from curtail.core.goals.goal import Goal, Input
from curtail.core.kinds.kind import Kind
from curtail.service.pages.forms import Form, stated, typed, typed_share
from curtail.service.pages.group_form import (
    ROWS,
    comparison_from,
    group_values,
    groups_from,
    renamed_groups,
)
from curtail.service.pages.kinds import DEFAULT_KIND, FORMS, kinds_taking

_HALF = 0.5

BLANK = {
    "kind": DEFAULT_KIND,
    "distribution": "normal",
    "goal.type": next(iter(GOALS)),
    "goal.quantile": "50",
    "goal.confidence": "95",
    "design.type": "bruceton",
    "goal.reliability": "50",
    "goal.by": "ratio",
    "control": ROWS[0],
}
SAFE = BLANK | {"distribution": "", "goal.futility": "yes"}
SAFE |= {name: text for forms in FORMS.values() for name, text in forms.new_campaign.items()}
"""What the form of a new campaign holds at first. The API's defaults are less cautious."""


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
        **renamed_groups(form),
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
        "goal": _goal(form),
    }
    if kind in FORMS:
        forms = FORMS[kind]
        plan |= {"specimens": forms.specimens(form), "groups": groups_from(form, forms)}
        plan |= forms.plan_fields(form)
    if kind in FORMS and plan["distribution"] is None:
        plan["distribution"], *others = FORMS[kind].usual_distributions
        plan["also"] = list(dict.fromkeys(others + plan["also"]))
        if others and plan["sigma"] is not None:
            form.refuse("distribution", "choose the distribution whose scale σ is known")
    form.settle()
    return Plan.parse(stated(plan))


def fields_of(plan: Plan) -> dict[str, Any]:
    """The form, filled in with a plan."""
    document = plan.to_dict()
    goal, design = document.pop("goal"), document.pop("design", {"type": ""})
    document.pop("groups", None)
    fields = document | {
        f"design.{name}": " ".join(map(typed, value)) if isinstance(value, list) else value
        for name, value in design.items()
    }
    fields |= FORMS[plan.kind].plan_values(plan)
    fields["goal.type"] = goal["type"]
    fields |= {f"goal.{name}": typed_share(goal[name]) for name in ("quantile", "confidence")}
    for box in plan.goal.inputs:
        if box.replaces and goal[box.replaces] != _HALF:
            fields[box.name] = ""
        for name in box.fields.keys() & goal.keys():
            if box.replaces and goal[name] < _HALF:
                continue  # the form takes no such share, but the field that it replaces tells
            show = typed_share if name in box.percent else typed
            fields[box.name] = "yes" * goal[name] if box.flag else show(goal[name])
            fields[box.choice] = name
    fields |= FORMS[plan.kind].specimen_values(plan) | group_values(plan)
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


def asks_quantile() -> str:
    """The condition that shows the quantile: never beside a box that replaces it, or in a count."""
    replacing = {name: box.name for box, goals in goal_inputs() if box.replaces for name in goals}
    plain = [name for name, goal in GOALS.items() if not goal.counts and name not in replacing]
    emptied = (f"goal.type={name} {box}=" for name, box in replacing.items())
    return ";".join(["goal.type=" + "|".join(plain), *emptied])


def _inputs(form: Form) -> list[Input]:
    """The boxes of the chosen goal that the chosen kind has."""
    goal, own = GOALS.get(form.text("goal.type") or ""), ("", f"kind={form.text('kind')}")
    return [box for box in goal.inputs if kinds_taking(box.name) in own] if goal else []


def _goal(form: Form) -> dict[str, Any]:
    goal: dict[str, Any] = {
        "type": form.text("goal.type"),
        "quantile": form.share("goal.quantile", 0.0001, 99.9999),
        "confidence": form.share("goal.confidence", 60, 99.9),
        **comparison_from(form),
    }
    for box in _inputs(form):
        name = next((f for f in box.fields if f == form.text(box.choice)), next(iter(box.fields)))
        if box.flag:
            goal[name] = bool(form.text(box.name)) or None
            continue
        if name not in box.percent or form.text(box.name) is None:
            goal[name] = form.number(box.name, box.required)
        elif not box.replaces:
            goal[name] = form.share(box.name, 0, 100)
        else:
            # A share under half is a percentile typed by mistake, and would pass nearly anything.
            share = form.share(box.name, 50, 99.9999)
            goal[name], goal[box.replaces] = (None, share) if share == _HALF else (share, None)
    return stated(goal)
