"""Bench entry: the few things that a technician records again and again, each in one tap."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from flask import request
from flask.typing import ResponseReturnValue

from curtail.core.analysis import advise
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.schedule import tidy
from curtail.service import campaigns, filings, results
from curtail.service.api.routes import caller, lab
from curtail.service.pages.entries import entry_form, outcome_of, record, striking
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.site import go, page, posted, show, unless_seen
from curtail.service.results import StoredResult

MOST_TICKED = 500
"""Specimens that get a box to tick. In a larger test their names are typed."""

_RECENT = 1000  # lines of the log in which an entry to undo is looked for
_UNDONE = "Undone at the bench"
_AGAIN = "Entered again at the bench, after being struck out"


class Tank(NamedTuple):
    """A life test as the bench sees it: who is still on test, and when that was last checked."""

    running: list[str]
    unnamed: int
    checked: float


@page("/campaigns/<id:campaign_id>/bench", "submit", "GET POST")
def bench(campaign_id: int) -> ResponseReturnValue:
    """Record the next trial, measurement or inspection."""
    found = campaigns.get(lab(), campaign_id)
    version = unless_seen(found.revision, found.evaluated_revision, found.state)
    plan, in_force = found.plan, results.in_force(lab(), campaign_id)
    following, cautions = advise(plan, in_force)
    tank = _tank(plan, in_force) if plan.kind == "life" else None
    form = entry_form(_inspection(plan, tank) if tank else _trial(plan, in_force, following.level))
    lines = filings.last_lines(lab(), campaign_id, _RECENT)
    if posted():
        with form.trying("results", response="outcome"):
            batch = _restored(_batch(plan, form), lines, in_force)
            receipt = record(campaign_id, form, batch)
            done = "twice" if receipt is None else "recorded" if receipt.accepted else "known"
            return go("bench", campaign_id=campaign_id, done=done)
    return show(
        "bench",
        campaign=found,
        version=version,
        form=form,
        tank=tank,
        level=following.level,
        cautions=cautions,
        recent=[line for line in lines if line.in_force][-8:],
        undoable=_undoable(lines),
    )


@page("/campaigns/<id:campaign_id>/undo", "submit", "POST")
def undo(campaign_id: int) -> ResponseReturnValue:
    """Strike out the last entry, if it is still the one that the page showed."""
    entry = _undoable(filings.last_lines(lab(), campaign_id, _RECENT))
    if not entry or request.form.get("revision") != str(entry[0].revision):
        return go("bench", campaign_id=campaign_id, done="moved-on")
    voids = [striking(line, _UNDONE) for line in entry]
    results.submit(lab(), campaign_id, voids, caller().name, f"undo {entry[0].revision}")
    return go("bench", campaign_id=campaign_id, done="undone")


def _undoable(lines: Sequence[StoredResult]) -> list[StoredResult]:
    """The last entry in force, if it is the caller's own and such as the bench makes."""
    latest = max((line.revision for line in lines if line.in_force), default=None)
    entry = [line for line in lines if line.revision == latest]
    own = all(
        line.in_force and line.action == "added" and line.actor == caller().name and not line.origin
        for line in entry
    )
    inspection = 1 < len(entry) <= MOST_TICKED and entry[-1].is_check
    return entry if own and (len(entry) == 1 or inspection) else []


def _restored(
    batch: list[dict[str, Any]], lines: Sequence[StoredResult], in_force: Sequence[Result]
) -> list[dict[str, Any]]:
    """Give a reason to what was struck out before; without one it would count as a duplicate."""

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


def _batch(plan: Plan, form: Form) -> list[dict[str, Any]]:
    if plan.kind == "life":
        return _findings(plan, form)
    result: dict[str, Any] = {"specimen": form.text("specimen"), "note": form.text("note")}
    if plan.kind == "sensitivity":
        return [stated(result | outcome_of(form))]
    if form.text("outcome") == "invalid":
        return [stated(result | {"status": "invalid"})]
    return [stated(result | {"value": form.reading("value")})]


def _trial(plan: Plan, in_force: Sequence[Result], level: float | None) -> dict[str, str]:
    """A trial is named by its number, so that two tablets cannot both record it."""
    if plan.kind != "sensitivity":
        return {}
    taken = {result.specimen for result in in_force}
    name = next(name for name in map(str, count(len(in_force) + 1)) if name not in taken)
    return {"specimen": name, "level": "" if level is None else typed(float(tidy(level)))}


def _tank(plan: Plan, in_force: Sequence[Result]) -> Tank:
    size = plan.size or 0
    ended = [result for result in in_force if result.status != "intact"]
    named = dict.fromkeys(result.specimen for result in in_force if result.specimen)
    names = list(plan.starts or named)
    if not plan.starts and size <= MOST_TICKED and all(result.specimen for result in ended):
        numbers = [str(number) for number in range(1, size + 1)]
        names = numbers if set(named) <= set(numbers) else names
    gone = {result.specimen for result in ended}
    running = [name for name in names if name not in gone]
    running = running if len(running) <= MOST_TICKED else []
    left = size - sum(result.weight for result in ended)
    checked = max((result.number for result in in_force if result.is_check), default=0)
    return Tank(running, max(left - len(running), 0), checked)


def _inspection(plan: Plan, tank: Tank) -> dict[str, str]:
    due = float(plan.schedule.at_or_after(tank.checked * (1 + 1e-6))) if plan.schedule else None
    following = typed(due) if due and tank.checked < due < float("inf") else ""
    return {"value": following, "after": typed(tank.checked)}


def _findings(plan: Plan, form: Form) -> list[dict[str, Any]]:
    """The failures of one inspection, with the check that closes it."""
    now, since = form.number("value", required=True), form.number("after")
    others = form.whole("count")
    typed_in = (name.strip() for name in (form.text("specimen") or "").splitlines())
    names = dict.fromkeys([*form.chosen("failed"), *filter(None, typed_in)])
    if now is not None and since is not None and since >= now and (names or others):
        form.refuse("after", "must be earlier than this inspection")
    form.settle()
    assert now is not None

    def failure(name: str | None) -> dict[str, Any]:
        start = plan.start_of(name)
        if now <= start:
            form.refuse("value", f"must be after {start:g}, when {name or 'the test'} started")
        after = None if since is None else max(float(tidy(since - start)), 0)
        age = float(tidy(now - start))
        return stated({"specimen": name, "status": "failed", "value": age, "after": after})

    failures = [failure(name) for name in names]
    failures += [failure(None) | {"count": others}] if others else []
    return [*failures, stated({"status": "intact", "value": now, "note": form.text("note")})]
