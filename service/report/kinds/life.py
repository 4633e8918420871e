"""The plots of life tests."""

from collections.abc import Sequence

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.life.criterion import SLACK
from curtail.core.kinds.life.stories import Story, stories_of
from curtail.core.kinds.membership import of_group
from curtail.core.wording import AS_GIVEN, number, with_unit
from curtail.service.report.drawing import Axis, Layer, Plot, Style, draw
from curtail.service.report.groups import overlays
from curtail.service.report.kinds.survival import seen, survival_plot
from curtail.service.report.plots import probability_plot

_MOST_POINTS = 8_000  # in one plot, which is far more than it has pixels across
_MARKS: dict[str, tuple[Style, str]] = {
    "failed": ("filled", "Failed"),
    "pending": ("open", "Pending"),
}


def plots(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot | None]:
    """The readings, if there are any, the survival curve and the probability plot."""
    marks = {"exact": "Failed", "between": "Found failed", "above": "Still intact"}
    marks["below"] = "Failed by the first look"
    paper = probability_plot(plan, evaluation, "Age", "Share failed", marks)
    survival = survival_plot(plan, evaluation, plan.test.group(results).observations)
    return [*readings_plots(plan, results), survival, paper]


def of_groups(plan: Plan, results: Sequence[Result], evaluation: Evaluation) -> list[Plot]:
    """The groups' survival curves, and any readings."""
    caption = "These are the results as seen. A curve slopes between two inspections."
    curves = overlays(plan, results, evaluation, seen, "Age", "Share intact", caption)
    return [*curves, *readings_plots(plan, results)]


def readings_plots(plan: Plan, results: Sequence[Result]) -> list[Plot]:
    """Each group's readings, on a common scale.

    Where the criterion is no level of the readings, a second plot shows what it does judge.
    """
    if (criterion := plan.criterion) is None:
        return []
    samples = {
        group: [story for story in stories_of(part, of_group(results, group))[0] if story.ages.size]
        for group, part in plan.samples.items()
    }
    unit = f" ({criterion.unit})" if criterion.unit else ""
    if criterion.form in ("below", "above"):
        return _of_each(plan, samples, "Readings", f"Reading{unit}", judged=True)
    title, axis = ("Totals", "Total") if criterion.total else ("Changes", f"Change{unit}")
    return [
        *_of_each(plan, samples, "Readings", f"Reading{unit}", judged=False),
        *_of_each(plan, samples, f"{title} since the first reading", axis, judged=True),
    ]


def _of_each(
    plan: Plan, samples: dict[str, list[Story]], title: str, axis: str, judged: bool
) -> list[Plot]:
    """A plot for each sample: of its readings, or of what is `judged` against the criterion."""
    criterion, tank = plan.criterion, [story for own in samples.values() for story in own]
    assert criterion is not None
    if not tank:
        return []
    values = {
        group: [criterion.measure(s.ages, s.readings) if judged else s.readings for s in stories]
        for group, stories in samples.items()
    }
    ends = [end for own in values.values() for each in own for end in (each.min(), each.max())]
    ages = [age for story in tank for age in (story.ages[0], story.last_heard)]
    x = Axis.around(with_unit(plan, "Age"), np.array(ages), pad=0.03)
    y = Axis.around(axis, np.array(ends + [criterion.level] * judged))
    caption = f"A specimen fails when {criterion.statement(plan.unit)}. " * judged
    caption += "Each line is one specimen, and a mark is the reading at which it was found."
    label = f"Criterion, {number(criterion.level, AS_GIVEN)}".replace("-", "−")
    level = [Layer("requirement", x.limits, [criterion.level] * 2, label)] * judged
    most = max(_MOST_POINTS // len(tank), 6)
    return [
        draw(
            f"{title}: {group}" if group else title,
            caption,
            x,
            y,
            [*_layers(own, values[group], most), *level],
        )
        for group, own in samples.items()
        if own
    ]


def _layers(stories: Sequence[Story], values: Sequence[Floats], most: int) -> list[Layer]:
    lines: dict[bool, list[Floats]] = {False: [], True: []}
    marks: dict[str, list[tuple[float, float]]] = {state: [] for state in _MARKS}
    lone = []
    for story, own in zip(stories, values, strict=True):
        state, _, age = story.found
        kept = _outline(own, most)
        lines[state == "failed"] += [
            np.array([story.ages[kept], own[kept]]),
            np.full((2, 1), np.nan),
        ]
        if state in marks and age is not None:
            last = max(int(np.searchsorted(story.ages, age * (1 + SLACK), side="right")) - 1, 0)
            marks[state].append((age, own[last]))
        elif len(own) == 1:  # which makes no line
            lone.append((story.ages[0], own[0]))
    others, failed = (np.hstack([np.empty((2, 0)), *lines[key]]) for key in (False, True))
    layers = [
        Layer("path", others[0], others[1], "Has not failed"),
        Layer("fifth", failed[0], failed[1], "Has failed"),
        Layer("next", [x for x, _ in lone], [y for _, y in lone], "Read once"),
    ]
    for points, (style, label) in zip(marks.values(), _MARKS.values(), strict=True):
        layers.append(Layer(style, [x for x, _ in points], [y for _, y in points], label))
    return layers


def _outline(values: Floats, most: int) -> Ints:
    """About `most` of the points: the least and the greatest of each stretch, so no dip is lost."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    firsts = width * np.arange(len(stretches))
    ends = [0, len(values) - 1]
    chosen = np.concatenate([ends, firsts + stretches.argmin(1), firsts + stretches.argmax(1)])
    return np.unique(chosen.clip(max=len(values) - 1))
