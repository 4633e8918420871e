"""Entering one result in full, correcting one, and striking one out."""

import secrets
from collections.abc import Sequence
from typing import Any

from flask import abort, request
from flask.typing import ResponseReturnValue

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.readings import ReadingSeries
from curtail.core.campaign.results import IDENTITY, NAMING, Result
from curtail.core.errors import ConflictError
from curtail.core.kinds.membership import of_group
from curtail.service import campaigns
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import filings, results
from curtail.service.campaigns.results import Receipt, StoredResult
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.kinds import FORMS
from curtail.service.pages.site import go, page, posted, show


def entry_form(values: dict[str, Any]) -> Form:
    """The form that was sent, or else a fresh one, with the key that makes it count once."""
    return Form(request.form if posted() else values | {"once": secrets.token_urlsafe(16)})


def record(campaign_id: int, form: Form, batch: Sequence[dict[str, Any]]) -> Receipt | None:
    """Store the form's results; `None` if this very form has stored others already.

    One that looks like a slip is held back until the person has vouched for that very doubt.
    """
    form.settle()
    key, vouched = form.text("once"), form.chosen("vouched")
    try:
        return results.submit(ctx(), campaign_id, batch, caller(), key, vouched)
    except ConflictError as error:
        if error.faults[0].field == "Idempotency-Key":
            return None
        raise


@page("/campaigns/<id:campaign_id>/results/new", "submit", "GET POST")
def add_result(campaign_id: int) -> ResponseReturnValue:
    """Enter what the bench page has no button for, such as a withdrawal or a late result."""
    found = campaigns.get(ctx(), campaign_id)
    forms, overruled = FORMS[found.plan.kind], {}
    if specimen := request.values.get("overrule"):
        group = request.values.get("group", "")
        in_force = of_group(results.condensed(ctx(), campaign_id), group)
        if overruled := forms.overruling(found.plan.part(group), in_force, specimen):
            overruled["group"] = group
    form = entry_form({"outcome": forms.first_outcome} | overruled | {"overrule": specimen or ""})
    if posted():
        with form.trying("results", response="outcome", status="outcome"):
            if overruled and form.text("reason") is None:
                form.refuse("reason", "say why the readings are overruled")
            receipt = record(campaign_id, form, [_result(found.plan, form)])
            if receipt is None or receipt.accepted:
                return go("campaign", campaign_id=campaign_id, _anchor="results")
            form.refuse("reason", "this was entered before; to enter it again, say why")
            form.values["once"] = secrets.token_urlsafe(16)
    return show("result", campaign=found, form=form, line=None, overruled=overruled)


@page("/campaigns/<id:campaign_id>/results/<id:position>", "submit", "GET POST")
def correct_result(campaign_id: int, position: int) -> ResponseReturnValue:
    """Replace a line of the log, or strike it out. Either way the line itself is kept."""
    found = campaigns.get(ctx(), campaign_id)
    lines = filings.last_lines(ctx(), campaign_id, 1, position + 1)
    if not lines or (line := lines[0]).position != position:
        abort(404, "There is no such result.")
    if not line.in_force:
        abort(409, "That result has been corrected or struck out already.")
    in_force = results.condensed(ctx(), campaign_id)
    ended = (r for r in in_force if not isinstance(r, ReadingSeries))
    settled = {r.subject for r in ended if r.specimen and r.status not in ("invalid", "intact")}
    if line.status == "invalid" and line.subject in settled:
        # The ledger would take the later result out of force together with the no-test.
        abort(409, "That specimen has been tested again since. Correct its later result.")
    form = entry_form(_fields_of(line))
    if posted():
        with form.trying("results", response="outcome", status="outcome"):
            subject = tuple(map(form.text, NAMING))
            if subject in settled - {line.subject} and not line.is_reading:
                form.refuse("specimen", "has a result of its own, which this would replace")
            record(campaign_id, form, _correction(found.plan, line, form))
            return go("campaign", campaign_id=campaign_id, _anchor="results")
    return show("result", campaign=found, form=form, line=line, overruled=None)


def _correction(plan: Plan, line: StoredResult, form: Form) -> list[dict[str, Any]]:
    if (reason := form.text("reason")) is None:
        form.refuse("reason", "say why the result is changed")
    if form.text("act") == "strike":
        return [line.voided(reason)]
    kept = {"sequence": line.sequence, "metadata": line.metadata}
    corrected = stated(kept) | _result(plan, form)
    # The ledger finds what a correction replaces by its name. "Intact" ages stand side by side.
    by_name = line.specimen and line.naming == {name: corrected.get(name) for name in NAMING}
    if by_name and line.status != "intact" and line.age == corrected.get("age"):
        return [corrected]
    return [line.voided(reason), corrected]


def _result(plan: Plan, form: Form) -> dict[str, Any]:
    texts = {name: form.text(name) for name in ("group", "specimen", "mode", "note", "reason")}
    return stated(texts | {"count": form.whole("count")} | FORMS[plan.kind].result_fields(form))


def _fields_of(result: Result) -> dict[str, Any]:
    trial = {True: "response", False: "none", None: "measured"}[result.response]
    given = stated(result.model_dump(include={*IDENTITY, "mode", "note"} - {"response"}))
    fields = {name: v if isinstance(v, str) else typed(v) for name, v in given.items()}
    return fields | {"outcome": result.status or ("read" if result.is_reading else trial)}
