"""Whether a column's labels split the results into clearly different sets."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from statistics import correlation, fmean

from scipy.special import fdtrc

Labelled = dict[str, list[float]]
"""The values under each label."""

CHANCE = 0.005
"""How often labels that mean nothing may seem to split a file."""

_EXPLAINED = 0.25  # of the variance; in a large file, any small difference is significant
_ENOUGH = 5000  # values to judge by


def by_label(labels: Iterable[str], values: Iterable[float | None]) -> Labelled:
    """Sort values by their rows' labels."""
    sets = defaultdict(list)
    for label, value in zip(labels, values, strict=True):
        if value is not None:
            sets[label].append(value)
    return dict(sets)


def differ_clearly(
    sets: list[list[float]], explained: float = _EXPLAINED, chance: float = CHANCE
) -> bool:
    """A one-way analysis of variance, of the logarithms where all values are positive.

    >>> differ_clearly([[26, 34, 29], [61, 75, 80]]), differ_clearly([[26, 75, 29], [61, 34, 80]])
    (True, False)
    """
    size, spare = sum(map(len, sets)), sum(map(len, sets)) - len(sets)
    if len(sets) < 2 or 2 * spare < size:
        return False
    if size > _ENOUGH:
        return differ_clearly([each[:: size // _ENOUGH + 1] for each in sets], explained, chance)
    if min(map(min, sets)) > 0:
        sets = [list(map(math.log, each)) for each in sets]
    means, overall = list(map(fmean, sets)), fmean(value for each in sets for value in each)
    between = sum(len(each) * (mean - overall) ** 2 for each, mean in zip(sets, means, strict=True))
    within = sum((x - mean) ** 2 for each, mean in zip(sets, means, strict=True) for x in each)
    if len({value for each in sets for value in each}) <= len(sets):
        return False  # the label only restates the value, as an inspection's number does
    if not within or between < explained * (between + within):
        return False
    ratio = (between / (len(sets) - 1)) / (within / spare)
    return bool(fdtrc(len(sets) - 1, spare, ratio) < chance)


def lie_far_apart(sets: list[list[float]]) -> bool:
    """Whether they differ by more than the parts of one sorted sample would.

    Cut into k equal parts, evenly spread values leave 1/k² of their variance within the parts.

    >>> lie_far_apart([[19, 21, 24], [190, 210, 240]]), lie_far_apart([[19, 21, 24], [26, 29, 31]])
    (True, False)
    """
    return differ_clearly(sets, explained=1 - 0.4 / max(len(sets), 1) ** 2, chance=CHANCE / 10)


def fall_with(values: Iterable[float | None], settings: Iterable[float | None]) -> bool:
    """Whether the values' logarithms fall closely along a line, as the settings rise.

    >>> fall_with([900, 410, 190, 110, 48], [1, 2, 3, 4, 5]), fall_with([9, 4, 7, 8], [1, 2, 3, 4])
    (True, False)
    """
    both = zip(settings, values, strict=True)
    pairs = [(x, math.log(y)) for x, y in islice(both, _ENOUGH) if x is not None and y and y > 0]
    xs, ys = [x for x, _ in pairs], [y for _, y in pairs]
    if len(set(xs)) < 4 or len(set(ys)) < 4 or (r := correlation(xs, ys)) > -0.8:
        return False
    spare = len(pairs) - 2
    return bool(fdtrc(1, spare, spare * r * r / max(1 - r * r, 1e-12)) < CHANCE)


def lowest(sets: Labelled) -> str | None:
    """The label whose values are lower than the others' in four pairs out of five."""
    if len(sets) < 2:
        return None
    label = min(sets, key=lambda each: fmean(sets[each]))
    others = sorted(value for each in sets if each != label for value in sets[each])
    above = sum(len(others) - bisect(others, value) for value in sets[label])
    return label if above >= 0.8 * len(others) * len(sets[label]) else None


def at_the_edge(sets: Labelled, highest: bool, tied: bool) -> str | None:
    """The label whose values all lie beyond the others', as those of run-outs do.

    With `tied`, it must also have several values, all the same.
    """
    if len(sets) < 2:
        return None
    sign = 1 if highest else -1
    signed = {label: [sign * value for value in values] for label, values in sets.items()}
    label = max(signed, key=lambda each: min(signed[each]))
    own = signed.pop(label)
    others = [value for values in signed.values() for value in values]
    if tied and (len(own) < 2 or min(own) < max(own)):
        return None
    # A failure may be found at the very inspection that ends the test.
    beyond = min(own) > max(others) or (tied and len(own) > 2 and min(own) == max(others))
    return label if beyond and min(own) > min(others) else None
