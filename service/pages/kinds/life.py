"""The forms of life tests."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.schedule import tidy
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.kinds.forms import KindForms

MOST_TICKED = 500
"""Specimens that get a box to tick. In a larger test their names are typed."""


class BenchState(NamedTuple):
    """A life test as the bench sees it: who is still on test, and when that was last checked."""

    running: list[str]
    unnamed: int
    checked: float


class LifeForms(KindForms):
    """The bench takes one inspection at a time."""

    first_outcome = "failed"

    def plan_fields(self, form: Form) -> dict[str, Any]:
        roster, size = [], form.whole("specimens")
        for line in filter(str.strip, (form.text("roster") or "").splitlines()):
            name, joins, start = line.rpartition(" @ ")
            entry = {"specimen": name, "start": form.read("roster", start)} if joins else None
            roster.append(entry or {"specimen": line})
        if roster and size not in (None, len(roster)):
            form.refuse("specimens", f"does not match the {len(roster)} names that are listed")
        every, times = form.number("inspection"), form.numbers("times")
        if every is not None and times:
            form.refuse("times", "give either the time between inspections or their times")
        return {
            "specimens": roster or size,
            "inspection": times or every,
            "time_limit": form.number("time_limit"),
            "clock": "checks" if form.text("clock") == "checks" else None,
            "started": form.text("started"),
        }

    def bench(self, plan: Plan, in_force: Sequence[Result]) -> tuple[object, dict[str, str]]:
        state, schedule = _state(plan, in_force), plan.schedule
        due = float(schedule.at_or_after(state.checked * (1 + 1e-6))) if schedule else 0
        following = typed(due) if state.checked < due < float("inf") else ""
        return state, {"value": following, "after": typed(state.checked)}

    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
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

    def result_fields(self, form: Form) -> dict[str, Any]:
        return super().result_fields(form) | {"status": form.text("outcome")}


def _state(plan: Plan, in_force: Sequence[Result]) -> BenchState:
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
    return BenchState(running, max(left - len(running), 0), checked)
