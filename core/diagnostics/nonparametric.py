"""The distribution that the results show by themselves, with no family assumed.

Its mass lies on Turnbull's innermost intervals, here called cells: those that run from some
result's lower end to the very next upper end. Each result covers an unbroken run of cells.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from curtail.core.arrays import Floats, Ints, real
from curtail.core.models.observations import Observations

MOST_SHOWN = 200
"""How many steps or points an evaluation lists."""

_NOTHING = 1e-9  # a share too small to be more than the iteration's remainder
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class NonparametricEstimate:
    """A step function. It rises to `share` somewhere in each cell (lower, upper]."""

    method: str
    lower: Floats
    upper: Floats
    share: Floats

    @classmethod
    def of(cls, data: Observations) -> "NonparametricEstimate":
        """The non-parametric maximum-likelihood estimate, in closed form where there is one."""
        lower, upper, first, stop = _cells(data)
        cells, single = len(lower), stop - first == 1
        if (data.left_censored | data.right_censored).all():
            method, share = "isotonic", _isotonic(first, stop, data.counts, cells)
        elif (single | (stop == cells)).all():
            method, share = "kaplan-meier", _product_limit(first, stop, data.counts, cells)
        elif (single | (first == 0)).all():
            mirrored = _product_limit(cells - stop, cells - first, data.counts, cells)
            method, share = "reverse-kaplan-meier", 1 - mirrored[::-1]
        else:
            method, share = "turnbull", _turnbull(first, stop, data.counts, cells)
        rises = np.diff(share) > _NOTHING / data.size
        return cls(method, lower[rises], upper[rises], share[1:][rises])

    def summary(self, p: float) -> dict[str, Any]:
        """The steps, and the range in which the `p`-quantile lies. An open end is null."""
        last = len(self.share) - 1
        start, end = np.searchsorted(self.share, [p - _NOTHING, p + _NOTHING]).clip(max=last)
        shown = thinned(np.flatnonzero(np.isfinite(self.upper)), MOST_SHOWN)
        return {
            "method": self.method,
            "quantile": {"lower": real(self.lower[start]), "upper": real(self.upper[end])},
            "steps": [
                {"after": real(lower), "value": upper, "share": share}
                for lower, upper, share in np.c_[self.lower, self.upper, self.share][shown].tolist()
            ],
        }


def thinned(rows: Ints, most: int) -> Ints:
    """At most so many of the rows, with more of them near the ends, where a misfit shows."""
    if len(rows) <= most:
        return rows
    places = (1 - np.cos(np.linspace(0, np.pi, most))) / 2
    skipped: Ints = np.round(places * (len(rows) - most)).astype(np.intp)
    return np.asarray(rows[np.arange(most) + skipped])


def _cells(data: Observations) -> tuple[Floats, Floats, Ints, Ints]:
    """The cells' ends, and for each result the cells from `first` to before `stop` that it has."""
    ends = np.concatenate([data.lower, data.upper])
    # At one value: "<x" ends, an exact x starts, what holds x ends, and "after x" starts.
    turn = np.concatenate([np.where(data.exact, 1, 3), np.where(data.left_censored, 0, 2)])
    order = np.lexsort((turn, ends))
    starts = turn[order] % 2 == 1
    opens = np.flatnonzero(starts[:-1] & ~starts[1:])
    passed = np.empty_like(order)
    passed[order] = np.searchsorted(opens, np.arange(len(order)))
    first, stop = passed.reshape(2, -1)
    return ends[order[opens]], ends[order[opens + 1]], first, stop


# Each estimator returns the shares at the cells' edges, which run from 0 to 1.


def _product_limit(first: Ints, stop: Ints, counts: Floats, cells: int) -> Floats:
    """Kaplan-Meier: each result is in one cell, or open to the right."""
    failed = np.bincount(first, counts * (stop - first == 1), cells)
    beyond = np.bincount(first, counts, cells)[:0:-1].cumsum()[::-1]
    surviving = np.cumprod(beyond / (beyond + failed[:-1]))
    return np.concatenate([[0], 1 - surviving, [1]])


def _isotonic(first: Ints, stop: Ints, counts: Floats, cells: int) -> Floats:
    """Go/no-go results: the share responding at each edge, pooled until it never falls."""
    responses = np.bincount(stop, counts * (first == 0), cells + 1)[1:-1]
    trials = responses + np.bincount(first, counts, cells)[1:]
    inner = isotonic_regression(responses / trials, weights=trials).x if cells > 1 else trials
    return np.concatenate([[0], inner, [1]])


def _turnbull(first: Ints, stop: Ints, counts: Floats, cells: int) -> Floats:
    """Any results. Self-consistency alone is slow, so each round adds an isotonic Newton step."""
    weight = counts / counts.sum()

    def at_edges(values: Floats, sign: int) -> Floats:
        upper, lower = (np.bincount(edge, values, cells + 1) for edge in (stop, first))
        return np.asarray(upper + sign * lower, dtype=float)

    def height(share: Floats) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(weight @ np.log(share[stop] - share[first]))

    share = np.linspace(0, 1, cells + 1)
    for _ in range(_MOST_ROUNDS):
        growth = -at_edges(weight / (share[stop] - share[first]), -1).cumsum()[:-1]
        if growth.max() < 1 + 1e-7:  # at the maximum, no cell would gain by more mass
            break
        share = np.append(0, (np.diff(share) * growth).cumsum())
        share /= share[-1]
        held = share[stop] - share[first]
        slope, bend = at_edges(weight / held, -1)[1:-1], at_edges(weight / held**2, 1)[1:-1]
        aim = isotonic_regression(share[1:-1] + slope / bend, weights=bend).x.clip(0, 1)
        step, before = np.concatenate([[0], aim, [1]]) - share, height(share)
        tries = (share + step / 2**halvings for halvings in range(8))
        share = next((tried for tried in tries if height(tried) > before), share)
    return share
