"""Planning studies: the questions, a form for each, and their progress and answers."""

import inspect
import json
from typing import Any

from flask import abort, request
from flask.typing import ResponseReturnValue

from curtail.core.campaign.plan import Plan
from curtail.core.planning import STUDIES
from curtail.service import studies
from curtail.service.api.routes import caller, ctx
from curtail.service.pages.forms import Form
from curtail.service.pages.plan_form import fields_of, plan_from, renamed
from curtail.service.pages.schema_form import document_from, entries, filled
from curtail.service.pages.site import asked_id, go, page, posted, show, unless_seen, window

QUESTIONS = {name: (inspect.getdoc(kind) or "").split("\n\n")[0] for name, kind in STUDIES.items()}


@page("/studies", "read")
def list_studies() -> ResponseReturnValue:
    """The questions that can be asked, and those that have been."""
    return show("studies", questions=QUESTIONS, studies=studies.listed(ctx(), window()))


@page("/studies/new/<name>", "submit", "GET POST")
def new_study(name: str) -> ResponseReturnValue:
    """The form starts as an example that works, or `like` an earlier study."""
    if name not in STUDIES:
        abort(404, "There is no such study.")
    schema = STUDIES[name].model_json_schema()
    fields, planned = entries(schema, without=("type", "plan")), "plan" in schema["properties"]
    if posted():
        form = Form(request.form)
        with form.trying("plan", **renamed(form)):
            spec = {"type": name} | document_from(fields, form)
            spec |= {"plan": plan_from(form).to_dict()} if planned else {}
            form.settle()
            return go("study", study_id=studies.create(ctx(), spec, caller().name).id)
    else:
        start = _earlier(name) or schema["examples"][0]
        plan = fields_of(Plan.parse(start["plan"])) if planned else {}
        form = Form(plan | filled(fields, start))
    return show("new_study", form=form, fields=fields, planned=planned, question=QUESTIONS[name])


@page("/studies/<id:study_id>", "read")
def study(study_id: int) -> ResponseReturnValue:
    """A study's progress, and then its answer."""
    found = studies.get(ctx(), study_id)
    unless_seen(found.state, found.progress)
    return show(
        "study",
        study=found,
        question=QUESTIONS[found.type],
        plan=studied_plan(found),
        spec=json.dumps(found.spec, ensure_ascii=False),
    )


@page("/studies/<id:study_id>/cancel", "submit", "POST")
def cancel_study(study_id: int) -> ResponseReturnValue:
    """Stop work on a study."""
    studies.cancel(ctx(), study_id)
    return go("study", study_id=study_id)


def studied_plan(found: studies.StoredStudy, row: int | None = None) -> Plan | None:
    """The plan of a `row` of its tables; else the one that a study found, or was asked about."""
    result = found.result or {}
    rows = [plan for table in result.get("tables", ()) for plan in table.get("plans", ())]
    if row is not None and row < len(rows):
        return Plan.parse(rows[row])
    plan = result.get("plan") or found.spec.get("plan")
    return Plan.parse(plan) if plan else None


def _earlier(name: str) -> dict[str, Any] | None:
    like = asked_id("like")
    found = None if like is None else studies.get(ctx(), like)
    return found.spec if found and found.type == name else None
