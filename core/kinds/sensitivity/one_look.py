"""Boundaries for one look at trials that no adaptive design accounts for.

The root's distribution depends on how the levels were chosen and on the true curve, so each
boundary is the worst of many simulated cases. That makes the limits approximate: there may be a
case that is worse still. The validation tries them on ways of choosing levels that are not here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.kinds.sensitivity.designs import langlie
from curtail.core.kinds.sensitivity.designs.settings import Langlie
from curtail.core.models.distributions import Family
from curtail.core.models.maximum import maximise
from curtail.core.models.profile import TOLERANCE, Profile
from curtail.core.models.samples import Block, Samples
from curtail.core.models.standards import Standard
from curtail.core.parts import remembered_part
from curtail.core.sequential.boundaries import MONTE_CARLO_MARGIN, SEED, allowed, just_above
from curtail.core.sequential.one_look import by_count
from curtail.core.sequential.signed_root import SignedRoot

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_SIZES = np.array([*range(1, 21), 25, 30, 40, 50])  # others borrow from the next one down
_RUNS, _LEAST_CROSSINGS = 4_000, 20
_PER_HALVING, _MOST_ALLOWED = 0.4, 1.8  # about what makes narrowing steps miss equally often
_MOST_PLACED = 200  # trials that stand for all, to see how the levels bunch
_MOST_LEVELS = 20  # more are pooled with their neighbours, to be simulated


class _Question(NamedTuple):
    """All that a boundary depends on, beside the levels."""

    standard: Standard
    sigma: float | None
    p: float
    risk: float
    runs: int

    @classmethod
    def of(cls, plan: Plan, family: Family, risk: float, effort: float) -> _Question:
        runs = int(max(effort * _RUNS, _LEAST_CROSSINGS / risk))
        return cls(family.standard, plan.known_sigma(family), plan.goal.quantile, risk, runs)


def for_any_levels(
    plan: Plan, statistic: SignedRoot, risk: float, effort: float
) -> tuple[Floats, Floats]:
    """The boundaries at each look, for levels that may have been chosen from the outcomes."""
    levels, counts = _informative(statistic)
    found = []
    for x, trials in zip(levels.T, counts.T, strict=True):
        if not (total := int(trials.sum())):
            found.append((np.inf, -np.inf))
            continue
        size = int(_SIZES[np.searchsorted(_SIZES, total, side="right") - 1])
        question = _Question.of(plan, statistic.family, risk, effort)
        upper, lower = _any_levels(question._replace(sigma=question.sigma and 1.0), size)
        order, places = np.argsort(x), np.linspace(1, total, min(total, _MOST_PLACED))
        more = _allowance(x[order][np.searchsorted(trials[order].cumsum(), places), None]).item()
        found.append((upper + more, lower - more))
    upper, lower = np.array(found).T
    return upper, lower


def for_fixed_levels(
    plan: Plan, statistic: SignedRoot, risk: float, effort: float
) -> tuple[Floats, Floats]:
    """The boundaries at each look, for the very levels and numbers of trials that it has seen."""
    levels, counts = _informative(statistic)
    found = []
    for x, trials in zip(levels.T, counts.T, strict=True):
        distinct, which = np.unique(x[trials > 0], return_inverse=True)
        tally = tuple(distinct.tolist()), tuple(np.bincount(which, trials[trials > 0]).tolist())
        question = _Question.of(plan, statistic.family, risk, effort)
        found.append(_fixed_levels(question, *tally) if distinct.size else (np.inf, -np.inf))
    upper, lower = np.array(found).T
    return upper, lower


def _allowance(levels: Floats) -> Floats:
    """What each column's boundaries are widened by, for levels that bunch.

    Steps that shrink make any curve look steep, and the more so the smaller they get. So each
    halving of the span that holds half of the trials, below its usual share of the range, adds to
    the boundaries. The simulation finds the rest of them with this allowance taken off.
    """
    rising, half = np.sort(levels, axis=0), len(levels) // 2
    reach, gaps = rising[-1] - rising[0], np.diff(rising, axis=0)
    finest = np.where(gaps > 1e-12 * reach, gaps, np.inf).min(axis=0, initial=np.inf)
    span = np.maximum((rising[half:] - rising[: len(rising) - half]).min(axis=0), finest)
    usual = np.clip(len(levels) / 4, 4, 8)
    halvings = np.log2(np.maximum(reach / span / usual, 1))
    return np.asarray(np.minimum(_PER_HALVING * halvings, _MOST_ALLOWED))


def _informative(statistic: SignedRoot) -> tuple[Floats, Floats]:
    """The levels on the scale of μ, and their numbers of trials. A control at zero has none."""
    lower, upper, weight = statistic.interim.low
    levels = statistic.family.transform(np.where(np.isposinf(upper), lower, upper))
    return levels, weight * np.isfinite(levels)


@remembered_part(seconds=0.5)
def _any_levels(question: _Question, size: int) -> tuple[float, float]:
    standard = question.standard

    def roots(index: int, way: Callable[[Floats], Floats], sigma: float) -> tuple[Floats, Floats]:
        generator = np.random.default_rng([SEED, index])
        mu = generator.uniform(-1, 1, question.runs)
        scale = sigma / standard.deviation
        thresholds = mu + scale * standard.draw(generator, (size, question.runs))
        levels = way(thresholds)
        fired = (thresholds <= levels).astype(float)
        found, more = _roots(question, (levels - mu) / scale, fired, 1 - fired), _allowance(levels)
        return found - more, -found - more

    return _worst(question, (roots(index, *case) for index, case in enumerate(_WAYS)))


@remembered_part(seconds=0.2)
def _fixed_levels(
    question: _Question, levels: tuple[float, ...], counts: tuple[float, ...]
) -> tuple[float, float]:
    x, trials = np.array(levels), np.array(counts)
    if len(x) == 1 and not question.sigma:  # the root is then that of a binomial count
        return by_count(int(trials[0]), question.p, question.risk)
    if len(x) > _MOST_LEVELS:
        pool = np.arange(len(x)) * _MOST_LEVELS // len(x)
        pooled = np.bincount(pool, trials).astype(float)
        x, trials = np.bincount(pool, x * trials) / pooled, pooled

    def roots(index: int, scores: Floats) -> tuple[Floats, Floats]:
        generator = np.random.default_rng([SEED, index])
        chances = question.standard.cdf(np.clip(scores, -30, 30))[:, None]
        fired = generator.binomial(trials.astype(int)[:, None], chances, (len(x), question.runs))
        # The same tally comes up again and again, and needs to be fitted only once.
        tallies, which = np.unique(fired, axis=1, return_inverse=True)
        at = np.broadcast_to(scores[:, None], tallies.shape)
        found = _roots(question, at, tallies.astype(float), trials[:, None] - tallies)
        return found[which.ravel()], -found[which.ravel()]

    return _worst(question, (roots(*case) for case in enumerate(_curves(question, x))))


def _curves(question: _Question, x: Floats) -> Iterator[Floats]:
    """The standard scores of the levels, under true curves from steep to nearly flat."""
    standard, reach = question.standard, float(np.ptp(x))
    score = float(standard.quantile(question.p))
    if not reach:
        yield from (np.array([score + shift]) for shift in np.linspace(-1, 1, 9))
        return
    deviations = reach * np.array([1 / 12, 1 / 6, 1 / 3, 2 / 3]) / standard.deviation
    for sigma in [question.sigma] if question.sigma else deviations:
        for median in x[0] + reach * np.array([0.2, 0.37, 0.5, 0.63, 0.8]):
            yield standard.quantile(0.5) + (x - median) / sigma
    for place in (x[0], x[-1]):
        yield score + (x - place) / (question.sigma or deviations[-1])


def _roots(question: _Question, scores: Floats, fired: Floats, missed: Floats) -> Floats:
    """The root at the true quantile, for trials at these standard scores."""
    samples = Samples(scores.shape[1], None, Block(scores, missed), Block(scores, fired))
    optimum = maximise(question.standard, samples, question.sigma and 1.0, TOLERANCE)
    return Profile(optimum, question.p).root(question.standard.quantile(question.p))


def _worst(question: _Question, cases: Iterable[tuple[Floats, Floats]]) -> tuple[float, float]:
    """The boundaries that hold in every case, given how far its roots go up, and how far down."""
    # Taking the worst of many cases is itself a margin for the simulation's error.
    crossing = allowed(question.runs, question.risk, MONTE_CARLO_MARGIN - 2)
    each = [[just_above(side, crossing) for side in case] for case in cases]
    upper, lower = np.maximum(np.max(each, axis=0), -special.ndtri(question.risk)).tolist()
    return upper, -lower


def _up_and_down(thresholds: Floats, shrink: float = 1, least: float = 0) -> Floats:
    """A staircase from zero. Its step starts at 1, and shrinks at each reversal."""
    levels, step = np.zeros_like(thresholds), np.ones(thresholds.shape[1])
    way = np.zeros_like(step)
    for trial in range(1, len(levels)):
        before, way = way, np.where(thresholds[trial - 1] <= levels[trial - 1], -1.0, 1.0)
        step = np.where(way * before < 0, np.maximum(step * shrink, least), step)
        levels[trial] = levels[trial - 1] + way * step
    return levels


def _langlie(thresholds: Floats) -> Floats:
    design, levels = Langlie(lower=-4, upper=4), np.zeros_like(thresholds)
    for trial in range(1, len(levels)):
        responses, taken = thresholds[:trial] <= levels[:trial], np.full(levels.shape[1], trial)
        levels[trial] = langlie.wanted(design, levels[:trial], responses, taken)
    return levels


def _evenly(thresholds: Floats) -> Floats:
    return np.broadcast_to(np.linspace(-2, 2, len(thresholds))[:, None], thresholds.shape)


_WAYS: tuple[tuple[Callable[[Floats], Floats], float], ...] = (
    (_up_and_down, 4),
    (_langlie, 0.25),
    (_langlie, 1),
    (_langlie, 4),
    (partial(_up_and_down, shrink=0.5, least=1 / 8), 2),
    (partial(_up_and_down, shrink=0.5, least=1 / 32), 1),
    (partial(_up_and_down, shrink=0.8), 0.5),
    (_evenly, 1),
)
"""Ways of choosing levels, each with the thresholds' standard deviation in its own unit."""
