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
from curtail.core.kinds.membership import of_group
from curtail.core.wording import amount
from curtail.service.pages.forms import Form, stated, typed

MOST_BOXES = 500
"""Specimens that get a box. A larger tank's readings come from a file."""

_FAR = 5  # a reading this many times the last, or the last over this, may have slipped a digit
_MATERIAL = 0.1  # of the readings' scale; around zero, signs and ratios mean nothing


_Who = tuple[str | None, str]  # a group, and a name within it


class Box(NamedTuple):
    """One specimen's row. One that has no `story` yet gets its name there, at first a `number`."""

    group: str | None
    story: Story | None
    last: str = ""
    number: str = ""

    @property
    def name(self) -> str:
        """What the row is called when the page opens."""
        return self.story.specimen if self.story else self.number


class Round(NamedTuple):
    """The boxes of a round, for the whole tank, and the campaign's times of the two latest."""

    boxes: list[Box]
    times: list[float]
    left_out: int

    @classmethod
    def of(cls, plan: Plan, in_force: Sequence[Result]) -> "Round":
        """Every specimen keeps its box and its place, so that a pasted column always lines up."""
        boxes: list[Box] = []
        times: set[float] = set()
        for group, part in plan.samples.items():
            stories, rest = stories_of(part, of_group(in_force, group))
            boxes += _boxes(part, group or None, stories, rest)
            times |= {part.start_of(s.specimen) + x for s in stories for x in s.ages[-2:].tolist()}
        return cls(boxes[:MOST_BOXES], sorted(times)[-2:], max(len(boxes) - MOST_BOXES, 0))

    def blank(self, plan: Plan) -> dict[str, str]:
        """What the fields hold at first: the names, and the time if the plan's schedule tells."""
        fields = {f"specimen-{index}": box.name for index, box in enumerate(self.boxes)}
        fields |= {f"group-{index}": box.group for index, box in enumerate(self.boxes) if box.group}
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
        stories = {(box.group, box.name): box.story for box in self.boxes}
        values = [value for _, value in given.values()]
        usual = statistics.median(values) if len(values) > 2 else None
        batch = []
        for (group, name), (field, value) in given.items():
            start = plan.part(group).start_of(name)
            if (age := float(tidy(now - start))) < 0:
                form.refuse(field, f"{name} joins only at {amount(plan, start)}")
            story = stories.get((group, name))
            earlier = story.readings[story.ages < age][-1:].tolist() if story else []
            _ask(form, field, _doubt(plan.criterion, value, earlier[0] if earlier else None, usual))
            batch.append({"group": group, "specimen": name, "age": age, "reading": value})
        return [stated(reading | {"note": form.text("note")}) for reading in batch]

    def _typed(self, form: Form) -> dict[_Who, tuple[str, float]]:
        """Each specimen's field and value. The form names them, as the page that was shown did."""
        given: dict[_Who, tuple[str, float]] = {}
        for index in range(MOST_BOXES):
            field, name = f"reading-{index}", form.text(f"specimen-{index}")
            if (value := form.number(field)) is None:
                continue
            group = form.text(f"group-{index}")
            if name is None or (group, name) in given:
                form.refuse(field, f"{name} has two boxes" if name else "name the specimen")
            else:
                given[group, name] = field, value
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


def _boxes(plan: Plan, group: str | None, stories: list[Story], rest: list[Result]) -> list[Box]:
    """One sample's boxes. Where its specimens go by number, each stands at its number."""
    size = plan.size or 0
    boxes = [Box(group, story, _last(plan, story)) for story in stories]
    free = size - len(stories) - sum(r.weight for r in rest if r.status != "intact")
    numbers = [str(number) for number in range(1, min(size, MOST_BOXES) + 1)]
    taken = {*(box.name for box in boxes), *(r.specimen for r in rest if r.specimen)}
    if not taken <= set(numbers):
        return boxes + [Box(group, None)] * free
    unread = [Box(group, None, number=each) for each in numbers if each not in taken][
        : max(free, 0)
    ]
    numbered = sorted(boxes + unread, key=lambda box: int(box.name))
    return numbered + [Box(group, None)] * (free - len(unread))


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
