"""A new campaign, and the amendment of a plan."""

from contextlib import suppress

from flask import request
from flask.typing import ResponseReturnValue

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.errors import InputError
from curtail.service import campaigns, studies
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import filings
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.kinds import DEFAULT_KIND, FORMS
from curtail.service.pages.plan_form import BLANK, amended, fields_of, plan_from, renamed
from curtail.service.pages.site import asked_id, go, page, posted, show
from curtail.service.pages.studies import studied_plan

_RUNS = 2_500  # a chance to within about 2%, while the person waits


@page("/campaigns/new", "submit", "GET POST")
def new_campaign() -> ResponseReturnValue:
    """State a plan, rehearse it as often as wanted, and start it."""
    form = Form(request.form if posted() else _starting_point())
    rehearsal = None
    if posted():
        with form.trying("plan", truth="truth.median", **renamed(form)):
            if form.text("act") == "start":
                created = campaigns.create(ctx(), plan_from(form), caller())
                return go("campaign", campaign_id=created.id)
            rehearsal = studies.create(ctx(), _rehearsal(form), caller().name)
    return show("new", form=form, rehearsal=rehearsal)


def _starting_point() -> dict[str, object]:
    """The plan of the study that the address names, or an empty one of the kind that it names."""
    study_id = asked_id("study")
    if study_id and (plan := studied_plan(studies.get(ctx(), study_id), asked_id("row"))):
        return fields_of(plan)
    own = {name: text for forms in FORMS.values() for name, text in forms.new_campaign.items()}
    return {**BLANK, **own, "kind": request.args.get("kind", DEFAULT_KIND)}


def _rehearsal(form: Form) -> dict[str, object]:
    truth = {
        "median": form.number("truth.median", required=True),
        "sigma": form.number("truth.sigma"),
    }
    plan = plan_from(form)
    if plan.test.has_non_detects:
        truth["detection_limit"] = form.number("truth.detection_limit")
        form.settle()
    return {"type": "rehearsal", "plan": plan.to_dict(), "truth": stated(truth), "runs": _RUNS}


@page("/campaigns/<id:campaign_id>/amend", "submit", "GET POST")
def amend(campaign_id: int) -> ResponseReturnValue:
    """Change the plan."""
    found = campaigns.get(ctx(), campaign_id)
    form = Form(request.form if posted() else fields_of(_proposed(found.plan, found.evaluation)))
    if posted():
        with form.trying("plan", **renamed(form)):
            plan, reason = amended(found.plan, form), form.text("reason")
            if reason is None and _relabels_results(found, plan):
                form.refuse("reason", "say why the unit changes; no stored number is converted")
                form.settle()
            change = {"plan": plan, "reason": reason}
            campaigns.amend(ctx(), campaign_id, campaigns.Amendment.parse(change), caller())
            return go("campaign", campaign_id=campaign_id)
    return show("amend", campaign=found, form=form)


def _relabels_results(found: campaigns.Campaign, plan: Plan) -> bool:
    changed = campaigns.changes_unit(found.plan, plan)
    return changed and bool(filings.last_lines(ctx(), found.id, 1))


def _proposed(plan: Plan, evaluation: Evaluation | None) -> Plan:
    """The plan as it is, or with the design that a warning offers, if the address asks for that."""
    for warning in evaluation.warnings if evaluation and "design" in request.args else ():
        if warning.code == "design-recognised":
            with suppress(InputError):  # the plan has changed since
                return plan.replace(design=warning.details["design"])
    return plan
