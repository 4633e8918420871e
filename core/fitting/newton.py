"""Newton's method with step halving, on every sample of a batch at once."""

from typing import Literal, NamedTuple

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.fitting.likelihood import likelihood
from curtail.core.fitting.samples import Samples
from curtail.core.fitting.standards import Standard

Free = Literal["both", "c", "b"]

_MOST_STEPS = 400
_MOST_HALVINGS = 200


class Summit(NamedTuple):
    """Where each climb ended: the parameters, and the rows of `likelihood` there."""

    c: Floats
    b: Floats
    terms: Floats


def climb(
    standard: Standard, samples: Samples, c: Floats, b: Floats, free: Free, tolerance: float
) -> Summit:
    """Maximise over the `free` parameters. The caller has made sure that a maximum exists.

    A climb ends once a step would gain less than `tolerance`. That step is still taken, along the
    quadratic, which roughly squares the error at no cost. One that fails to end is NaN.
    """
    found = np.full((8, samples.size), np.nan)
    climbing = np.arange(samples.size)
    needs_positive_b = samples.total(samples.exact, samples.between) > 0
    with np.errstate(all="ignore"):
        terms = likelihood(standard, samples, c, b)
        for _ in range(_MOST_STEPS):
            dc, db = _step(terms, free)
            gain = (terms[1] * dc + terms[2] * db) / 2
            done = gain <= tolerance + 1e-14 * np.abs(terms[0])
            if done.any():
                last = np.concatenate([[c + dc, b + db], terms])
                last[2] += gain
                last[3] += terms[3] * dc + terms[4] * db
                found[:, climbing[done]] = last[:, done]
                if done.all():
                    break
                rest = np.flatnonzero(~done)
                samples, terms = samples.take(rest), terms.take(rest, axis=1)
                climbing, needs_positive_b = climbing[rest], needs_positive_b[rest]
                c, b, dc, db = c[rest], b[rest], dc[rest], db[rest]
            length = np.where(needs_positive_b & (db < -0.9 * b), -0.9 * b / db, 1.0)
            c, b, terms = _advance(standard, samples, c, b, length * dc, length * db, terms[0])
    return Summit(found[0], found[1], found[2:])


def _step(terms: Floats, free: Free) -> tuple[Floats, Floats]:
    _, by_c, by_b, cc, cb, bb = terms
    # Far out in a tail the curvature vanishes; a floor keeps the step finite and uphill.
    cc, bb = np.minimum(cc, -1e-30), np.minimum(bb, -1e-60)
    if free == "c":
        return -by_c / cc, np.zeros_like(by_c)
    if free == "b":
        return np.zeros_like(by_b), -by_b / bb
    lean = cb / cc
    db = (lean * by_c - by_b) / np.minimum(bb - lean * cb, 1e-13 * bb)
    return -by_c / cc - lean * db, db


def _advance(
    standard: Standard, samples: Samples, c: Floats, b: Floats, dc: Floats, db: Floats, ll: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take the step, halved as often as it takes not to go downhill."""
    floor = ll - 1e-11 * (1 + np.abs(ll))
    terms = likelihood(standard, samples, c + dc, b + db)
    worse = np.flatnonzero(~(terms[0] >= floor))
    for _ in range(_MOST_HALVINGS):
        if not worse.size:
            break
        dc[worse] /= 2
        db[worse] /= 2
        again = likelihood(standard, samples.take(worse), (c + dc)[worse], (b + db)[worse])
        terms[:, worse] = again
        worse = worse[~(again[0] >= floor[worse])]
    return c + dc, b + db, terms
