"""A plan's groups on its form: a row for each, of which the empty ones are passed over."""

import json
from typing import Any

from curtail.core.campaign.plan import MOST_GROUPS, Plan
from curtail.core.goals import GOALS
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.kinds import FORMS
from curtail.service.pages.kinds.forms import KindForms

ROWS = [f"groups.{row}." for row in range(MOST_GROUPS)]
COMPARING = [name for name, goal in GOALS.items() if "control" in goal.model_fields]
"""The goals that set the other groups against a control."""


def groups_from(form: Form, forms: KindForms) -> list[dict[str, Any]]:
    """The groups that the form states."""
    return [
        stated(
            {
                "name": form.text(f"{row}name"),
                "specimens": forms.specimens(form, row),
                "design": _design(form, f"{row}design"),
            }
        )
        for row in _filled(form)
    ]


def comparison_from(form: Form) -> dict[str, Any]:
    """The goal's control, and how the others are set against it."""
    if form.text("goal.type") not in COMPARING:
        return {}
    row, filled = form.text("control"), _filled(form)
    if len(filled) < 2:
        form.refuse("groups", "name the control and at least one candidate")
    elif row not in filled or form.text(f"{row}name") is None:
        form.refuse("groups", "the control must be a group with a name")
    return {"control": form.text(f"{row}name"), "by": form.text("goal.by")}


def group_values(plan: Plan) -> dict[str, Any]:
    """What the rows hold for a plan. A group's own design has no boxes, and is carried along."""
    values: dict[str, Any] = {}
    for row, group in zip(ROWS, plan.groups or (), strict=False):
        own: dict[str, Any] = {"name": group.name, "specimens": group.specimens}
        own |= FORMS[plan.kind].specimen_values(plan.parts[group.name])
        own["design"] = group.design and group.design.model_dump_json(exclude_none=True)
        values |= {row + name: value for name, value in stated(own).items()}
        if group.name == plan.goal.control_of(plan):
            values |= {"control": row, "goal.by": plan.goal.to_dict()["by"]}
    return values


def renamed_groups(form: Form) -> dict[str, str]:
    """The row that each of a plan's groups came from, for its faults."""
    return {"goal.control": "groups"} | {
        f"groups[{index}].{name}": row + name
        for index, row in enumerate(_filled(form))
        for name in ("name", "specimens")
    }


def _filled(form: Form) -> list[str]:
    return [row for row in ROWS if form.concerns([f"{row}name", f"{row}specimens"])]


def _design(form: Form, name: str) -> object:
    try:
        return json.loads(form.text(name) or "null")
    except ValueError:
        form.refuse("groups", "a group's design could not be read; reload the page")
        return None
