"""Bench entry: the few things that a technician records again and again, each in one tap."""

from collections.abc import Sequence
from typing import Any

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from curtail.core.analysis import advise
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service import campaigns
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import filings, groups, results
from curtail.service.campaigns.results import StoredResult
from curtail.service.pages.entries import entry_form, record
from curtail.service.pages.kinds import FORMS
from curtail.service.pages.kinds.life import MOST_TICKED
from curtail.service.pages.kinds.rounds import MOST_BOXES
from curtail.service.pages.site import asked_id, page, posted, show, unless_seen

_RECENT = 1000  # lines of the log in which an entry to undo is looked for
_UNDONE = "Undone at the bench"
_AGAIN = "Entered again at the bench, after being struck out"
_NOT_DONE = {
    "known": "That was on record already, so nothing was added.",
    "twice": "That form had been sent already. Only its first entry counts: check it below.",
    "moved-on": "Nothing was undone, since the last entry is not yours, or has changed.",
}


@page("/campaigns/<id:campaign_id>/bench", "submit", "GET POST")
def bench(campaign_id: int) -> ResponseReturnValue:
    """Record the next trial, measurement or inspection."""
    found = campaigns.get(ctx(), campaign_id)
    version = unless_seen(found.revision, found.evaluated_revision, found.state)
    plan, in_force = found.plan, results.condensed(ctx(), campaign_id)
    forms = FORMS[plan.kind]
    state, blank = forms.bench(plan, in_force, groups.verdicts(found.evaluation))
    form = entry_form(blank)
    lines = filings.last_lines(ctx(), campaign_id, _RECENT)
    if posted():
        with form.trying("results", response="outcome"):
            batch = _restored(forms.bench_entry(plan, state, form), lines, in_force)
            if (receipt := record(campaign_id, form, batch)) is None:
                return _answer(campaign_id, "twice")
            done = "recorded" if receipt.accepted else "known"
            return _answer(campaign_id, done, receipt.revision)
        if _from_the_queue():
            return {"faults": form.unplaced(), "questions": form.questions}
    return show(
        "bench",
        campaign=found,
        version=version,
        form=form,
        state=state,
        said=_said(plan, lines, request.args.get("done"), asked_id("entry")),
        warnings=advise(plan, in_force)[1],
        recent=[line for line in lines if line.in_force][-8:],
        undoable=_undoable(lines),
    )


@page("/campaigns/<id:campaign_id>/undo", "submit", "POST")
def undo(campaign_id: int) -> ResponseReturnValue:
    """Strike out the last entry, if it is still the one that the page showed."""
    lines, meant = filings.last_lines(ctx(), campaign_id, _RECENT), asked_id("revision")
    entry = _undoable(lines)
    if entry and entry[0].revision == meant:
        voids = [line.voided(_UNDONE) for line in entry]
        results.submit(ctx(), campaign_id, voids, caller(), f"undo {meant}")
    elif {line.in_force for line in lines if line.revision == meant} != {False}:
        return _answer(campaign_id, "moved-on")
    return _answer(campaign_id, "undone", meant)  # perhaps earlier, and the answer was lost


def _from_the_queue() -> bool:
    return request.accept_mimetypes.best == "application/json"


def _answer(campaign_id: int, done: str, entry: int | None = None) -> ResponseReturnValue:
    """Send the browser back to the bench, or tell `bench.js` how the bench now stands.

    `entry` is the revision that was made or undone. The campaign has `moved_on` if the next level
    may rest on anything else.
    """
    address = url_for("pages.bench", campaign_id=campaign_id, done=done, entry=entry)
    if not _from_the_queue():
        return redirect(address, 303)
    found = campaigns.get(ctx(), campaign_id)
    plan, in_force = found.plan, results.condensed(ctx(), campaign_id)
    lines = filings.last_lines(ctx(), campaign_id, _RECENT)
    undoable = _undoable(lines)
    last = lines[-1] if lines else None
    own = last and (last.reason == _UNDONE if done == "undone" else last.revision == entry)
    return {
        "address": address,
        "said": _said(plan, lines, done, entry),
        "advised": FORMS[plan.kind].bench(plan, in_force, groups.verdicts(found.evaluation))[1]
        | {"revision": str(undoable[0].revision) if undoable else ""},
        "revision": found.revision,
        "moved_on": not own,
    }


def _said(
    plan: Plan, lines: Sequence[StoredResult], done: str | None, revision: int | None
) -> dict[str, str]:
    """What became of the last entry, which is named so that no two answers look alike."""
    entry = [line for line in lines if line.revision == revision]
    if done in ("recorded", "undone") and entry:
        verb = "Recorded" if done == "recorded" else "Struck out"
        return {"tone": "good", "text": f"{verb} {FORMS[plan.kind].named(plan, entry)}."}
    return {"tone": "caution", "text": _NOT_DONE.get(done or "", "")}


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

    def who(result: Result) -> object:
        if result.specimen:
            return result.subject
        return result.value if result.status == "intact" else None

    struck = {who(line) for line in lines if line.void}
    struck -= {r.subject for r in in_force if r.status != "intact"} | {None}
    return [
        result | {"reason": _AGAIN} if who(Result.model_construct(**result)) in struck else result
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
