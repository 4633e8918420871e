"""Newton's method with step halving, on every sample of a batch at once."""

from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.models.likelihood import LOGLIK, likelihood
from curtail.core.models.samples import Samples, some
from curtail.core.models.standards import Standard

Free = Literal["both", "c", "b"]

_Real = TypeVar("_Real", float, Floats)

_MOST_STEPS = 400
_MOST_HALVINGS = 200
_WORTH_SHEDDING = 32  # fewer samples than this cost less to carry along than to leave behind


class Optimum(NamedTuple):
    """Where each search ended: the parameters, and the rows of `likelihood` there."""

    c: Floats
    b: Floats
    terms: Floats


def newton(
    standard: Standard, samples: Samples, c: Floats, b: Floats, free: Free, tolerance: float
) -> Optimum:
    """Maximise over the `free` parameters. The caller has made sure that a maximum exists.

    A search ends once a step would gain less than `tolerance`. That step is still taken, along the
    quadratic, which roughly squares the error at no cost. One that fails to end is NaN.
    """
    with np.errstate(all="ignore"):
        if samples.size == 1:
            found = _newton_scalar(standard, samples, c.item(), b.item(), free, tolerance)
        else:
            found = _newton_batch(standard, samples, c, b, free, tolerance)
    return Optimum(found[0], found[1], found[2:])


def _newton_scalar(
    standard: Standard, samples: Samples, c: float, b: float, free: Free, tolerance: float
) -> Floats:
    """The same steps on plain numbers. `benchmarks/newton.py` measures what that saves."""
    located = bool(samples.total(samples.exact, samples.interval_censored).item())
    terms = likelihood(standard, samples, c, b).ravel().tolist()
    for _ in range(_MOST_STEPS):
        dc, db, gain = _step(terms, free)
        if not _worthwhile(gain, terms[LOGLIK], tolerance):
            return _landed(terms, c, b, dc, db, gain)[:, None]
        length, before = 1 / max(-db / (0.9 * b), 1) if located and b else 1, terms[LOGLIK]
        dc, db = length * dc, length * db
        terms = likelihood(standard, samples, c + dc, b + db).ravel().tolist()
        if not terms[LOGLIK] >= _floor(before):
            found = _backtrack(standard, samples, free, np.array([[c], [b], [dc], [db], [before]]))
            dc, db, *terms = found.ravel().tolist()
        c, b = c + dc, b + db
    return np.full((8, 1), np.nan)


def _newton_batch(
    standard: Standard, samples: Samples, c: Floats, b: Floats, free: Free, tolerance: float
) -> Floats:
    found = np.full((8, samples.size), np.nan)
    climbing = np.arange(samples.size)
    # With a located value b must stay positive, so one step may take off nine tenths at most.
    brake = (samples.total(samples.exact, samples.interval_censored) > 0) / -0.9
    terms = likelihood(standard, samples, c, b)
    for steps_left in range(_MOST_STEPS, -1, -1):
        dc, db, gain = _step(terms, free)
        going = _worthwhile(gain, terms[LOGLIK], tolerance)
        left = np.count_nonzero(going) if steps_left else 0
        if not left or len(going) - left >= max(_WORTH_SHEDDING, left // 4):
            landed, done = _landed(terms, c, b, dc, db, gain), np.flatnonzero(~going)
            if len(done) == found.shape[1]:
                return landed
            arrived = climbing[done]
            for row, values in zip(found, landed, strict=True):
                row[arrived] = values.take(done)
            if not left:
                break
            rest = np.flatnonzero(going)
            samples, terms, going = samples.take(rest), terms.take(rest, axis=1), going[rest]
            climbing, brake = climbing[rest], brake[rest]
            c, b, dc, db = c[rest], b[rest], dc[rest], db[rest]
        # A sample that has arrived stands still, so its result is the same in any company.
        length = going / np.fmax(brake * db / b, 1)
        dc, db, before = length * dc, length * db, terms[LOGLIK].copy()
        np.copyto(terms, likelihood(standard, samples, c + dc, b + db), where=going)
        if some(worse := going & ~(terms[LOGLIK] >= _floor(before))):
            steps = np.array([c, b, dc, db, before])[:, worse]
            shorter = _backtrack(standard, samples.where(worse), free, steps)
            dc[worse], db[worse], terms[:, worse] = shorter[0], shorter[1], shorter[2:]
        c, b = c + dc, b + db
    return found


def _backtrack(standard: Standard, samples: Samples, free: Free, steps: Floats) -> Floats:
    """Shorten steps that went downhill until they do not. Returns dc, db and the terms there."""
    c, b, dc, db, before = steps
    # Where the likelihood is nearly straight, Newton's step is too long by many powers of ten.
    length = np.minimum(0.5, 4 * (1 + np.abs(c) + np.abs(b)) / (np.abs(dc) + np.abs(db)))
    found = np.full((8, samples.size), np.nan)
    worse = np.flatnonzero(length > 0)
    for _ in range(_MOST_HALVINGS):
        if not worse.size:
            break
        shorter = length[worse] * dc[worse], length[worse] * db[worse]
        found[:2, worse] = shorter
        found[2:, worse] = likelihood(
            standard, samples.take(worse), c[worse] + shorter[0], b[worse] + shorter[1]
        )
        worse = worse[~(found[2, worse] >= _floor(before[worse]))]
        length /= 2
    # When even a shortened step gains nothing, only rounding is left: the free slopes are zero.
    level = found[2] <= before
    found[3, level] *= free == "b"
    found[4, level] *= free == "c"
    return found


def _step(terms: Any, free: Free) -> tuple[Any, Any, Any]:
    """Newton's step in c and b, and what it would gain on the quadratic."""
    _, by_c, by_b, by_cc, by_cb, by_bb = terms
    # Far out in a tail the curvature vanishes; a floor keeps the step finite and uphill.
    if free == "b":
        db = by_b / (abs(by_bb) + 1e-60)
        return 0 * db, db, 0.5 * by_b * db
    cc = abs(by_cc) + 1e-30
    dc = by_c / cc
    if free == "c":
        return dc, 0 * dc, 0.5 * by_c * dc
    lean = by_cb / cc
    across = by_b + lean * by_c
    db = across / (abs(by_bb + lean * by_cb) + 1e-15 * abs(by_bb) + 1e-60)
    return dc + lean * db, db, 0.5 * (by_c * dc + across * db)


def _worthwhile(gain: Any, ll: Any, tolerance: float) -> Any:
    return gain > tolerance + 1e-14 * abs(ll)


def _floor(ll: _Real) -> _Real:
    """The least log-likelihood that is not downhill, rounding aside."""
    return ll - 1e-11 * (1 + abs(ll))


def _landed(terms: Any, c: _Real, b: _Real, dc: _Real, db: _Real, gain: _Real) -> Floats:
    """The parameters and the terms after the last step."""
    ll, by_c, by_b, cc, cb, bb = terms
    return np.array([c + dc, b + db, ll + gain, by_c + cc * dc + cb * db, by_b, cc, cb, bb])
