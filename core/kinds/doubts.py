"""Results that a plan admits, but that look like a slip at the keyboard.

A doubt never drops a result or moves a verdict. A page asks about it before storing the result,
and everywhere else it is the warning `implausible`.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.results import Result

IMPLAUSIBLE = "implausible"

_MOST_WARNED = 5
_TENFOLD = math.log(8)  # ten, less a little scatter
_FIVEFOLD = math.log(5)  # which counts only where the others' scatter does not explain it


class Scrutiny(NamedTuple):
    """Results in force, of which those from `first` on are looked at.

    `now` is the campaign's time by the calendar, where that is known. What is typed `by_hand` is
    doubted on less evidence, since a question costs its author only a moment.
    """

    results: Sequence[Result]
    first: int = 0
    now: float | None = None
    by_hand: bool = False


class Doubt(NamedTuple):
    """A sentence about a result. A `gross` one stays in the evaluation until it is corrected."""

    cause: str
    sentence: str
    gross: bool = False


def as_warnings(doubts: Iterable[Doubt]) -> list[AnalysisWarning]:
    """The first few doubts, each as a warning."""
    return [
        AnalysisWarning(
            code=IMPLAUSIBLE,
            message=f"{doubt.sentence} It counts as it stands; if it is a slip, correct it.",
            details={"cause": doubt.cause},
        )
        for doubt in list(doubts)[:_MOST_WARNED]
    ]


def far_off(values: Mapping[int, float], asked: Scrutiny) -> Iterator[tuple[int, float]]:
    """The largest and the smallest new value, if a factor of ten parts it from the others.

    Args:
        values: A number for some of the results, by their index.
        asked: Which of them are new.

    Yields:
        The index of each such result, and the median of the others.
    """
    values = {index: value for index, value in values.items() if value}
    new = sorted((index for index in values if index >= asked.first), key=lambda i: abs(values[i]))
    if len(values) < (2 if asked.by_hand else 3):
        return
    sizes = [abs(value) for value in values.values()]
    if max(sizes) < 4 * min(sizes):  # as a rule, so this spares each result the statistics
        return
    for index in dict.fromkeys(new[-1:] + new[:1]):
        others = np.array([value for at, value in values.items() if at != index])
        if _is_far(values[index], others):
            yield index, float(np.median(others))


def _is_far(value: float, others: Floats) -> bool:
    logs, own = np.log(np.abs(others)), math.log(abs(value))
    if own - logs.max() >= _TENFOLD:
        return True
    if (others * value < 0).any():  # around zero, a small value is nothing odd
        return False
    if np.abs(own - logs).min() >= max(_FIVEFOLD, 2 * np.ptp(logs)):
        return True
    count, distance = len(logs), abs(own - np.median(logs))
    if count < 3 or distance < _FIVEFOLD:
        return False
    # Is it beyond the 99% prediction interval of the logarithms?
    return bool(distance > stdtrit(count - 1, 0.995) * logs.std(ddof=1) * math.sqrt(1 + 1 / count))
