"""Bench entry: the few things that a technician records again and again, each in one tap."""

from collections.abc import Sequence
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from curtail.core.analysis import advise
from curtail.core.campaign.results import Result
from curtail.service import campaigns
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import filings, results
from curtail.service.campaigns.results import StoredResult
from curtail.service.pages.entries import entry_form, record
from curtail.service.pages.kinds import FORMS
from curtail.service.pages.kinds.life import MOST_TICKED
from curtail.service.pages.kinds.rounds import MOST_BOXES
from curtail.service.pages.site import go, page, posted, show, unless_seen

_RECENT = 1000  # lines of the log in which an entry to undo is looked for
_UNDONE = "Undone at the bench"
_AGAIN = "Entered again at the bench, after being struck out"


@page("/campaigns/<id:campaign_id>/bench", "submit", "GET POST")
def bench(campaign_id: int) -> ResponseReturnValue:
    """Record the next trial, measurement or inspection."""
    found = campaigns.get(ctx(), campaign_id)
    version = unless_seen(found.revision, found.evaluated_revision, found.state)
    plan, in_force = found.plan, results.condensed(ctx(), campaign_id)
    forms = FORMS[plan.kind]
    state, blank = forms.bench(plan, in_force)
    form = entry_form(blank)
    lines = filings.last_lines(ctx(), campaign_id, _RECENT)
    if posted():
        with form.trying("results", response="outcome"):
            batch = _restored(forms.bench_entry(plan, state, form), lines, in_force)
            receipt = record(campaign_id, form, batch)
            done = "twice" if receipt is None else "recorded" if receipt.accepted else "known"
            return go("bench", campaign_id=campaign_id, done=done)
    return show(
        "bench",
        campaign=found,
        version=version,
        form=form,
        state=state,
        warnings=advise(plan, in_force)[1],
        recent=[line for line in lines if line.in_force][-8:],
        undoable=_undoable(lines),
    )


@page("/campaigns/<id:campaign_id>/undo", "submit", "POST")
def undo(campaign_id: int) -> ResponseReturnValue:
    """Strike out the last entry, if it is still the one that the page showed."""
    entry = _undoable(filings.last_lines(ctx(), campaign_id, _RECENT))
    if not entry or request.form.get("revision") != str(entry[0].revision):
        return go("bench", campaign_id=campaign_id, done="moved-on")
    voids = [line.voided(_UNDONE) for line in entry]
    results.submit(ctx(), campaign_id, voids, caller(), f"undo {entry[0].revision}")
    return go("bench", campaign_id=campaign_id, done="undone")


def _undoable(lines: Sequence[StoredResult]) -> list[StoredResult]:
    """The last entry in force, if it is the caller's own and such as the bench makes."""
    latest = max((line.revision for line in lines if line.in_force), default=None)
    entry = [line for line in lines if line.revision == latest]
    own = all(
        line.in_force
        and line.action == "added"
        and line.actor_id == caller().id
        and not line.origin
        for line in entry
    )
    inspection = 1 < len(entry) <= MOST_TICKED and entry[-1].is_check
    one_round = len({line.subject for line in entry if line.is_reading}) == len(entry) <= MOST_BOXES
    return entry if own and (one_round or len(entry) == 1 or inspection) else []


def _restored(
    batch: list[dict[str, Any]], lines: Sequence[StoredResult], in_force: Sequence[Result]
) -> list[dict[str, Any]]:
    """Give a reason to what was struck out before; without one it would count as a duplicate."""
    if any("age" in result for result in batch):
        return _restored_readings(batch, lines)

    def who(specimen: str | None, status: str | None, value: object) -> object:
        return specimen or (value if status == "intact" else None)

    struck = {who(line.specimen, line.status, line.value) for line in lines if line.void}
    struck -= {r.specimen for r in in_force if r.status != "intact"} | {None}
    return [
        result | {"reason": _AGAIN}
        if who(result.get("specimen"), result.get("status"), result.get("value")) in struck
        else result
        for result in batch
    ]


def _restored_readings(
    batch: list[dict[str, Any]], lines: Sequence[StoredResult]
) -> list[dict[str, Any]]:
    """A reading that is in force again gets no reason, which would replace it unasked."""
    struck = {(line.subject, line.age) for line in lines if line.void}
    struck -= {(line.subject, line.age) for line in lines if line.in_force}
    return [
        reading | {"reason": _AGAIN}
        if (Result.model_construct(**reading).subject, reading["age"]) in struck
        else reading
        for reading in batch
    ]
