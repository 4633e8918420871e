"""A round of readings at the bench, and the questions that catch a slip of the finger."""

import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.criterion import Criterion
from curtail.core.kinds.life.schedule import tidy
from curtail.core.kinds.life.stories import Story, stories_of
from curtail.core.wording import amount
from curtail.service.pages.forms import Form, stated, typed

MOST_BOXES = 500
"""Specimens that get a box. A larger tank's readings come from a file."""

_FAR = 5  # a reading this many times the last, or the last over this, may have slipped a digit
_MATERIAL = 0.1  # of the readings' scale; around zero, signs and ratios mean nothing


class Box(NamedTuple):
    """One specimen's row. One that has no `story` yet gets its name there."""

    story: Story | None
    last: str = ""


class Round(NamedTuple):
    """The boxes of a round, and the campaign's times of the two latest rounds."""

    boxes: list[Box]
    times: list[float]
    left_out: int

    @classmethod
    def of(cls, plan: Plan, in_force: Sequence[Result]) -> "Round":
        """Every specimen keeps its box and its place, so that a pasted column always lines up."""
        stories, rest = stories_of(plan, in_force)
        taken = len(stories) + sum(r.weight for r in rest if r.status != "intact")
        boxes = [Box(story, _last(plan, story)) for story in stories]
        boxes += [Box(None)] * ((plan.size or 0) - taken)
        times = {plan.start_of(s.specimen) + age for s in stories for age in s.ages[-2:].tolist()}
        return cls(boxes[:MOST_BOXES], sorted(times)[-2:], max(len(boxes) - MOST_BOXES, 0))

    def blank(self, plan: Plan) -> dict[str, str]:
        """What the fields hold at first: the names, and the time if the plan's schedule tells."""
        names = [box.story.specimen for box in self.boxes if box.story]
        numbers = [str(number) for number in range(1, (plan.size or 0) + 1)[:MOST_BOXES]]
        if set(names) <= set(numbers):
            names += [number for number in numbers if number not in names]
        fields = {f"specimen-{index}": name for index, name in enumerate(names)}
        if plan.schedule and self.times:
            due = float(plan.schedule.at_or_after(self.times[-1] * (1 + 1e-6)))
            fields["age"] = typed(due) if due < np.inf else ""
        return fields

    def readings(self, plan: Plan, form: Form) -> list[dict[str, Any]]:
        """The readings that were typed, once each doubtful one has been confirmed."""
        assert plan.criterion is not None
        now = form.number("age", required=True)
        given = self._typed(form)
        form.settle()
        assert now is not None
        if not given:
            form.refuse("", "type at least one reading")
        _ask(form, "age", self._doubt_of_time(plan, now))
        stories = {box.story.specimen: box.story for box in self.boxes if box.story}
        values = [value for _, value in given.values()]
        usual = statistics.median(values) if len(values) > 2 else None
        batch = []
        for name, (field, value) in given.items():
            age = float(tidy(now - plan.start_of(name)))
            if age < 0:
                form.refuse(field, f"{name} joins only at {amount(plan, plan.start_of(name))}")
            story = stories.get(name)
            earlier = story.readings[story.ages < age][-1:].tolist() if story else []
            _ask(form, field, _doubt(plan.criterion, value, earlier[0] if earlier else None, usual))
            batch.append({"specimen": name, "age": age, "reading": value})
        return [stated(reading | {"note": form.text("note")}) for reading in batch]

    def _typed(self, form: Form) -> dict[str, tuple[str, float]]:
        """Each specimen's field and value. The form names them, as the page that was shown did."""
        given: dict[str, tuple[str, float]] = {}
        for index in range(MOST_BOXES):
            field, name = f"reading-{index}", form.text(f"specimen-{index}")
            if (value := form.number(field)) is None:
                continue
            if name is None or name in given:
                form.refuse(field, f"{name} has two boxes" if name else "name the specimen")
            else:
                given[name] = field, value
        return given

    def _doubt_of_time(self, plan: Plan, now: float) -> str | None:
        """A time that is far too late would have every specimen outlive its requirement."""
        if not self.times or not self.times[-1]:
            return None
        latest = self.times[-1]
        step = latest - self.times[0] or latest
        if now < latest or now - latest > _FAR * step:
            return f"the last round was at {amount(plan, latest, 8)}. Is this time right?"
        return None


def _last(plan: Plan, story: Story) -> str:
    if plan.criterion is None or not story.ages.size:
        return ""
    reading = plan.criterion.amount(story.readings[-1]).replace("-", "−", 1)
    return f"{reading} at {amount(plan, plan.start_of(story.specimen) + story.ages[-1], 6)}"


def _doubt(
    criterion: Criterion, value: float, last: float | None, usual: float | None
) -> str | None:
    """A question about a reading, held against the specimen's last, or else the round's usual."""
    level = criterion.below if criterion.above is None else criterion.above
    held: list[tuple[str, float | None, float]] = [("the last reading was", last, _FAR)]
    if last is None:  # a healthy reading may be far from the level, but not as volts are from mV
        held = [("the others are about", usual, _FAR), ("the criterion is", level, 100)]
    for what, other, far in held:
        if not other or not value:
            continue
        scale = abs(other) if criterion.total else abs(criterion.limit)
        if abs(value - other) < _MATERIAL * scale:
            continue
        fact = f"{what} {criterion.amount(other)}"
        if value * other < 0:
            return f"{fact}. Is a minus sign {'missing' if value > 0 else 'too many'}?"
        if not 1 / far < value / other < far:
            return f"{fact}. Is this off by a factor of ten, or in another unit?"
    return None


def _ask(form: Form, field: str, question: str | None) -> None:
    """Hold the entry back until its box is ticked. The tick stands for that very text."""
    if question is not None:
        form.values[f"{field}-asked"] = "yes"
        if form.text(f"{field}-sure") != form.text(field):
            form.refuse(field, question)
