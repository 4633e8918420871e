"""Finding the fewest specimens with few tries, since each try is a simulation."""

import math
from collections.abc import Callable, Mapping

from scipy import special

from curtail.core.planning.study import Rounds

# Sizes within this share differ by less than a simulation can tell, or, when large, is worth.
_CLOSE, _CLOSE_WHEN_LARGE, _LARGE = 0.02, 0.05, 100
_WITH_NONE = -2.0  # about the normal score of the chance of passing, as the size falls to zero


def fewest(
    chance_with: Callable[[int], Rounds[float]],
    wanted: float,
    guess: float,
    sizes: range,
    exact: bool = False,
) -> Rounds[int | None]:
    """The least of the `sizes` whose chance reaches `wanted`; `None` if the largest falls short."""
    chances: dict[int, float] = {}
    short, enough = sizes[0] - 1, sizes[-1] + 1
    while enough - short > (1 if exact or enough not in chances else _tolerance(short)):
        size = min(max(math.ceil(guess), short + 1), enough - 1)
        chances[size] = yield from chance_with(size)
        short, enough = (short, size) if chances[size] >= wanted else (size, enough)
        guess = _next(chances, short, enough, wanted)
    return enough if enough in chances else None


def normal_size(effect: float, score: float, boundary: float, wanted: float) -> float:
    """A first guess, for a quantile at the normal `score` that is `effect` σ from its limit."""
    reach = max(boundary + float(special.ndtri(wanted)), 0)
    return (1 + score**2 / 2) * (reach / max(effect, 1e-9)) ** 2


def _tolerance(size: int) -> float:
    return max(size * (_CLOSE if size < _LARGE else _CLOSE_WHEN_LARGE), 1)


def _next(chances: Mapping[int, float], short: int, enough: int, wanted: float) -> float:
    """The normal score of the chance is nearly a straight line in the root of the size."""
    known = [size for size in (short, enough) if size in chances]
    points = [(math.sqrt(size), _score(chances[size])) for size in known]
    (x0, y0), (x1, y1) = [(0.0, _WITH_NONE), *points][-2:]
    guess = (x0 + (x1 - x0) * max(_score(wanted) - y0, 0) / max(y1 - y0, 1e-3)) ** 2
    if len(known) == 2:
        margin = (enough - short) / 5
        return min(max(guess, short + margin), enough - margin)
    # Each try on the same side makes the next stride longer.
    stride = 1 + _CLOSE * 2 ** (len(chances) - 1)
    if known == [short]:
        return min(max(guess, short * stride), 4 * short)
    return min(guess, enough / stride)


def _score(chance: float) -> float:
    return float(special.ndtri(min(max(chance, 1e-4), 1 - 1e-4)))
