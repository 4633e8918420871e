"""Entering one result in full, correcting one, and striking one out."""

import secrets
from collections.abc import Sequence
from typing import Any

from flask import abort, request
from flask.typing import ResponseReturnValue

from curtail.core.errors import ConflictError
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.service import campaigns, filings, results
from curtail.service.api.routes import caller, lab
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.site import go, page, posted, show
from curtail.service.results import Receipt, StoredResult

_IDENTITY = {"specimen", "status", "value", "after", "level", "response", "count", "sequence"}


def entry_form(values: dict[str, Any]) -> Form:
    """The form that was sent, or else a fresh one, with the key that makes it count once."""
    return Form(request.form if posted() else values | {"once": secrets.token_urlsafe(16)})


def record(campaign_id: int, form: Form, batch: Sequence[dict[str, Any]]) -> Receipt | None:
    """Store the form's results; `None` if this very form has stored others already."""
    form.settle()
    try:
        return results.submit(lab(), campaign_id, batch, caller().name, form.text("once"))
    except ConflictError as error:
        if error.faults[0].field == "Idempotency-Key":
            return None
        raise


def striking(line: StoredResult, reason: str | None) -> dict[str, Any]:
    """The void of one line of the log."""
    return stated(line.model_dump(include=_IDENTITY) | {"void": True, "reason": reason})


def outcome_of(form: Form) -> dict[str, Any]:
    """The fields of a trial, from its level and the choice of its outcome."""
    outcome = form.text("outcome")
    if outcome == "invalid":
        return {"status": "invalid", "level": form.number("level")}
    response = {"response": True, "none": False}.get(outcome or "")
    return {"level": form.number("level", required=True), "response": response}


@page("/campaigns/<id:campaign_id>/results/new", "submit", "GET POST")
def add_result(campaign_id: int) -> ResponseReturnValue:
    """Enter what the bench page has no button for, such as a withdrawal or a late result."""
    found = campaigns.get(lab(), campaign_id)
    form = entry_form({"outcome": "failed" if found.plan.kind == "life" else "measured"})
    if posted():
        with form.trying("results", response="outcome", status="outcome"):
            receipt = record(campaign_id, form, [_result(found.plan, form)])
            if receipt is None or receipt.accepted:
                return go("campaign", campaign_id=campaign_id, _anchor="results")
            form.refuse("reason", "this was entered before; to enter it again, say why")
            form.values["once"] = secrets.token_urlsafe(16)
    return show("result", campaign=found, form=form, line=None)


@page("/campaigns/<id:campaign_id>/results/<id:position>", "submit", "GET POST")
def correct_result(campaign_id: int, position: int) -> ResponseReturnValue:
    """Replace a line of the log, or strike it out. Either way the line itself is kept."""
    found = campaigns.get(lab(), campaign_id)
    lines = filings.last_lines(lab(), campaign_id, 1, position + 1)
    if not lines or (line := lines[0]).position != position:
        abort(404, "There is no such result.")
    if not line.in_force:
        abort(409, "That result has been corrected or struck out already.")
    in_force = results.in_force(lab(), campaign_id)
    settled = {r.specimen for r in in_force if r.status not in ("invalid", "intact")} - {None}
    if line.status == "invalid" and line.specimen in settled:
        # The ledger would take the later result out of force together with the no-test.
        abort(409, "That specimen has been tested again since. Correct its later result.")
    form = entry_form(_fields_of(line))
    if posted():
        with form.trying("results", response="outcome", status="outcome"):
            if form.text("specimen") in settled - {line.specimen}:
                form.refuse("specimen", "has a result of its own, which this would replace")
            record(campaign_id, form, _correction(found.plan, line, form))
            return go("campaign", campaign_id=campaign_id, _anchor="results")
    return show("result", campaign=found, form=form, line=line)


def _correction(plan: Plan, line: StoredResult, form: Form) -> list[dict[str, Any]]:
    if (reason := form.text("reason")) is None:
        form.refuse("reason", "say why the result is changed")
    if form.text("act") == "strike":
        return [striking(line, reason)]
    kept = {"sequence": line.sequence, "metadata": line.metadata}
    corrected = stated(kept) | _result(plan, form)
    # The ledger finds what a correction replaces by its name. "Intact" ages stand side by side.
    by_name = line.specimen is not None and line.specimen == corrected.get("specimen")
    if by_name and line.status != "intact":
        return [corrected]
    return [striking(line, reason), corrected]


def _result(plan: Plan, form: Form) -> dict[str, Any]:
    outcome = form.text("outcome")
    result: dict[str, Any] = {
        name: form.text(name) for name in ("specimen", "mode", "note", "reason")
    }
    result["count"] = form.whole("count")
    if plan.kind == "sensitivity":
        result |= outcome_of(form)
    elif outcome == "invalid":
        result["status"] = outcome
    else:
        result |= {
            "value": form.reading("value"),
            "status": outcome if plan.kind == "life" else None,
        }
        result["after"] = form.number("after") if outcome in ("failed", "measured") else None
    return stated(result)


def _fields_of(result: Result) -> dict[str, Any]:
    trial = {True: "response", False: "none", None: "measured"}[result.response]
    given = stated(result.model_dump(include=_IDENTITY - {"response"} | {"mode", "note"}))
    fields = {name: v if isinstance(v, str) else typed(v) for name, v in given.items()}
    return fields | {"outcome": result.status or trial}
