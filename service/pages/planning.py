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
from curtail.service.pages.kinds import DEFAULT_KIND
from curtail.service.pages.kinds.recipes import RECIPES, Recipe
from curtail.service.pages.plan_form import SAFE, amended, fields_of, plan_from, renamed
from curtail.service.pages.read_back import ReadBack
from curtail.service.pages.site import asked_id, go, page, posted, show
from curtail.service.pages.studies import studied_plan


@page("/campaigns/new", "submit", "GET POST")
def new_campaign() -> ResponseReturnValue:
    """Choose a job, answer its questions, have the plan read back, and start it."""
    if not posted() and not request.args:
        return show("jobs")
    recipe = RECIPES.get(request.values.get("job", ""))
    if not posted():
        return show("new", form=Form(_starting_point(recipe)), recipe=recipe, read=None)
    form, read = Form(request.form), None
    with form.trying():
        _complete(form, recipe)
    if form.text("act") == "expand":
        return show("new", form=Form(form.values), recipe=None, read=None)
    names = {**renamed(form), **(recipe.renamed if recipe else {}), "truth": "truth.median"}
    with form.trying("plan", **names):
        asked = ReadBack(plan_from(form))
        if form.text("act") == "start" and form.text("read") in (None, asked.digest):
            created = campaigns.create(ctx(), asked.plan, caller())
            return go("campaign", campaign_id=created.id)
        campaigns.require_sound(asked.plan)
        read = asked
        read.rehearse(form)
    return show("new", form=form, recipe=recipe, read=read)


@page("/campaigns/copy", "submit")
def copy_campaign() -> ResponseReturnValue:
    """Find the campaign whose plan is to be used again."""
    words = Form(request.args).text("q")
    search = campaigns.CampaignSearch.parse(stated({"q": words, "limit": 50}))
    return show("copy", found=campaigns.listed(ctx(), search), q=words)


def _starting_point(recipe: Recipe | None) -> dict[str, object]:
    """The plan of the campaign or the study that the address names, or else an empty one."""
    if original := asked_id("copy"):
        own = dict.fromkeys(("name", "reference", "started"))
        return fields_of(campaigns.get(ctx(), original).plan.replace(**own))
    study_id = asked_id("study")
    if study_id and (plan := studied_plan(studies.get(ctx(), study_id), asked_id("row"))):
        return fields_of(plan)
    if recipe:
        return {**SAFE, **recipe.first, "job": request.args["job"]}
    return {**SAFE, "kind": request.args.get("kind", DEFAULT_KIND)}


def _complete(form: Form, recipe: Recipe | None) -> None:
    """Fill in the fields that the job did not ask for."""
    if recipe is None:
        return
    for name, text in (SAFE | dict(recipe.first)).items():
        form.values.setdefault(name, text)
    for name, value in recipe.implied(form).items():
        form.values.setlist(name, [value] if isinstance(value, str) else value)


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
