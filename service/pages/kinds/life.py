"""The forms of life tests."""

from collections.abc import Collection, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.doubts import spelling
from curtail.core.kinds.life.schedule import tidy
from curtail.core.kinds.life.stories import stories_of
from curtail.core.kinds.membership import of_group
from curtail.core.wording import AS_GIVEN, amount, counted
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.kinds.forms import KindForms
from curtail.service.pages.kinds.rounds import Round

MOST_TICKED = 500
"""Specimens that get a box to tick. In a larger test their names are typed."""


class Rack(NamedTuple):
    """Who is still on test in one group. The names of its fields end in `suffix`."""

    group: str | None
    suffix: str
    listed: bool
    running: list[str]
    unnamed: int


class BenchState(NamedTuple):
    """A life test as the bench sees it: who is still on test, and when that was last checked."""

    racks: list[Rack]
    checked: float


class LifeForms(KindForms):
    """The bench takes one inspection at a time, or one round of readings."""

    first_outcome = "failed"
    new_campaign = MappingProxyType({"clock": "checks"})
    # Under the normal alone, lognormal lives get wrong verdicts two or three times too often.
    usual_distributions = "lognormal", "normal", "weibull"

    def specimens(self, form: Form, row: str = "") -> object:
        roster, size, field = [], form.whole(f"{row}specimens"), f"{row}roster"
        for line in filter(str.strip, (form.text(field) or "").splitlines()):
            name, joins, start = line.rpartition(" @ ")
            entry = {"specimen": name, "start": form.read(field, start)} if joins else None
            roster.append(entry or {"specimen": line})
        if roster and size not in (None, len(roster)):
            message = f"does not match the {len(roster)} names that are listed"
            form.refuse(f"{row}specimens", message)
        return roster or size

    def specimen_values(self, plan: Plan) -> dict[str, Any]:
        lines = [f"{name} @ {typed(at)}" if at else name for name, at in plan.starts.items()]
        return {"roster": "\n".join(lines), "specimens": plan.size} if lines else {}

    def plan_fields(self, form: Form) -> dict[str, Any]:
        every, times = form.number("inspection"), form.numbers("times")
        if every is not None and times:
            form.refuse("times", "give either the time between inspections or their times")
        return {
            "inspection": times or every,
            "time_limit": form.number("time_limit"),
            "clock": "checks" if form.text("clock") == "checks" else None,
            "started": form.text("started"),
            "criterion": _criterion(form),
        }

    def plan_values(self, plan: Plan) -> dict[str, Any]:
        if (criterion := plan.criterion) is None:
            return {}
        shared = criterion.model_dump(include={"unit", "hold", "factor"}, exclude_defaults=True)
        fields = shared | {"form": criterion.form, "limit": criterion.limit}
        return {f"criterion.{name}": value for name, value in fields.items()}

    def bench(
        self, plan: Plan, in_force: Sequence[Result], decided: Collection[str]
    ) -> tuple[object, dict[str, str]]:
        if plan.criterion:
            round_ = Round.of(plan, in_force)
            return round_, round_.blank(plan)
        state, schedule = _state(plan, in_force), plan.schedule
        due = float(schedule.at_or_after(state.checked * (1 + 1e-6))) if schedule else 0
        following = typed(due) if state.checked < due < float("inf") else ""
        return state, {"value": following, "after": typed(state.checked)}

    def bench_entry(self, plan: Plan, state: object, form: Form) -> list[dict[str, Any]]:
        if isinstance(state, Round):
            return state.readings(plan, form)
        return self.bench_results(plan, form)

    def bench_results(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        """The failures of one inspection, with the check that closes it."""
        now, since = form.number("value", required=True), form.number("after")
        found = [
            failure
            for suffix, group in _suffixes(plan).items()
            for failure in _found_failed(form, group, suffix)
        ]
        if now is not None and since is not None and since >= now and found:
            form.refuse("after", "must be earlier than this inspection")
        form.settle()
        assert now is not None

        def timed(failure: dict[str, Any]) -> dict[str, Any]:
            name = failure.get("specimen")
            start = plan.part(failure["group"]).start_of(name)
            if now <= start:
                form.refuse("value", f"must be after {start:g}, when {name or 'the test'} started")
            after = None if since is None else max(float(tidy(since - start)), 0)
            age = float(tidy(now - start))
            return stated(failure | {"status": "failed", "value": age, "after": after})

        check = stated({"status": "intact", "value": now, "note": form.text("note")})
        return [*map(timed, found), check]

    def named(self, plan: Plan, entry: Sequence[Result]) -> str:
        if entry[-1].is_reading:
            return f"a round of {counted(len(entry), 'reading')}"
        if len(entry) == 1 and not entry[0].is_check:
            return super().named(plan, entry)
        failed = [result for result in entry if not result.is_check]
        names = ", ".join(
            f"{result.group or ''} {result.specimen or f'{result.weight:,} unnamed'}".strip()
            for result in failed
        )
        found = f"found failed: {names}" if names else "none found failed"
        checks = [amount(plan, result.number, AS_GIVEN) for result in entry if result.is_check]
        return f"the inspection at {checks[0]}, {found}" if checks else f"those {found}"

    def overruling(self, plan: Plan, in_force: Sequence[Result], specimen: str) -> dict[str, str]:
        for story in stories_of(plan, in_force)[0] if plan.criterion else ():
            if story.specimen == specimen:
                return {"specimen": specimen, "outcome": "intact", "value": typed(story.last_heard)}
        return {}

    def result_fields(self, form: Form) -> dict[str, Any]:
        if form.text("outcome") == "read":
            return {name: form.number(name, required=True) for name in ("age", "reading")}
        return super().result_fields(form) | {"status": form.text("outcome")}


def _criterion(form: Form) -> dict[str, Any] | None:
    if (chosen := form.text("criterion.form")) is None:
        return None
    limit = form.number("criterion.limit", required=True)
    if chosen not in ("below", "above") and limit is not None and limit <= 0:
        form.refuse("criterion.limit", "must be above zero; give its size, with no sign")
    factor = form.number("criterion.factor") if chosen == "total" else None
    rest = {"unit": form.text("criterion.unit"), "hold": form.number("criterion.hold")}
    return stated({chosen: limit, "factor": factor} | rest)


def _suffixes(plan: Plan) -> dict[str, str | None]:
    return {f"-{index}": group for index, group in enumerate(plan.parts)} or {"": None}


def _found_failed(form: Form, group: str | None, suffix: str) -> list[dict[str, Any]]:
    typed_in = (name.strip() for name in (form.text(f"specimen{suffix}") or "").splitlines())
    names = dict.fromkeys([*form.chosen(f"failed{suffix}"), *filter(None, typed_in)])
    found: list[dict[str, Any]] = [{"group": group, "specimen": name} for name in names]
    others = form.whole(f"count{suffix}")
    return [*found, {"group": group, "count": others}] if others else found


def _state(plan: Plan, in_force: Sequence[Result]) -> BenchState:
    racks, checked = [], []
    for suffix, group in _suffixes(plan).items():
        part, own = plan.part(group), of_group(in_force, group or "")
        racks.append(Rack(group, suffix, bool(part.starts), *_on_test(part, own)))
        checked.append(max((result.number for result in own if result.is_check), default=0))
    return BenchState(racks, min(checked))


def _on_test(plan: Plan, in_force: Sequence[Result]) -> tuple[list[str], int]:
    """The names that get a box to tick, and how many others have not ended."""
    size = plan.size or 0
    ended = [result for result in in_force if result.status != "intact"]
    named = dict.fromkeys(result.specimen for result in in_force if result.specimen)
    names = list(plan.starts or named)
    gone = {result.specimen for result in ended}
    if not plan.starts and size <= MOST_TICKED:
        # A stray name, such as "#9" for "9", must not take the other specimens' boxes away.
        numbers = {spelling(str(number)): str(number) for number in range(1, size + 1)}
        meant = {name: numbers.get(spelling(name)) for name in named}
        if any(meant.values()) or not (named or ended):
            spelt = {meant[name]: name for name in sorted(named, key=gone.__contains__)}
            names = [spelt.get(number, number) for number in numbers.values()]
            names += [name for name, number in meant.items() if not number]
    running = [name for name in names if name not in gone]
    running = running if len(running) <= MOST_TICKED else []
    left = size - sum(result.weight for result in ended)
    return running, max(left - len(running), 0)
