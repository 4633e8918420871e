"""One-sided confidence limits on the mean, for one look, with any censoring.

Complete samples get Student's or Land's exact limits, and the exponential its χ² limits. Otherwise
a limit is where the signed root of the likelihood ratio reaches a boundary. That is simulated for
the sample's own pattern of censoring and, in a log family, for the worst of many values of σ.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.models.distributions import Family
from curtail.core.models.fit import CHUNK
from curtail.core.models.maximum import Maximum, maximise
from curtail.core.models.mean_profile import MeanProfile
from curtail.core.models.observations import Observations
from curtail.core.models.profile import Profile
from curtail.core.models.samples import Samples
from curtail.core.models.standards import LOGISTIC, NORMAL, SMALLEST_EXTREME
from curtail.core.parts import remembered_part
from curtail.core.published.censored import Censored, require_values
from curtail.core.published.land import land_limits
from curtail.core.published.method import Analysis, InapplicableError, Method, warning
from curtail.core.published.pivot import Removals, removals_of, simulated_samples
from curtail.core.sequential.boundaries import SEED, allowed, just_above
from curtail.core.wording import number

_MOST_SIMULATED = 40  # values seen; a larger sample's boundaries are extrapolated from this one's
_VALUES_DRAWN, _MOST_RUNS, _LEAST_CROSSINGS = 200_000, 12_000, 20
_SIGMAS = (0.01, 0.5, 1.2, 3.0)
_LOGISTIC_SIGMAS = (0.01, 0.3, 0.6, 0.9)
_FARTHEST = 230  # the log of the greatest number that Curtail takes
_WIDE = 10  # an upper limit of so many times the mean gets a warning


class _Limits(NamedTuple):
    """On the scale of μ: for a log family, the logarithms."""

    mean: float
    lower: float
    upper: float
    how: str


def analyse(plan: Plan, data: Observations) -> Analysis:
    """The mean with a one-sided limit on each side, at the goal's confidence."""
    require_values(plan)
    family, confidence = plan.family, plan.goal.confidence
    sample, sigma = Censored.of(family, _at_midpoints(family, data)), plan.known_sigma(family)
    exact = data.counts[data.exact].sum() == sample.seen.size
    if sigma is None and exact:
        sample.require_spread()
    if family.standard is NORMAL and exact and sample.seen.size == sample.size:
        found = _complete_normal(family, sample, sigma, confidence)
    elif family.standard is SMALLEST_EXTREME and sigma and exact and not sample.left_censored.size:
        found = _exponential(family, sample, sigma, confidence)
    else:
        found = _by_likelihood(family, data, sample, sigma, confidence)

    mean, lower, upper = np.where(np.isfinite(found[:3]), family.inverse(found[:3]), np.nan)
    if plan.test.nonnegative and lower < 0:
        lower = np.nan
    figures = {"mean": mean, "lower": lower, "upper": upper, "confidence": confidence}
    figures |= {"n": sample.size, "observed": sample.seen.size, "limits_from": found.how}
    return figures, _cautions(family, mean, upper)


def _at_midpoints(family: Family, data: Observations) -> Observations:
    """For the pattern of censoring alone, a result between two ends counts as seen."""
    between = np.isfinite(family.transform(data.lower)) & np.isfinite(data.upper)
    middle = (data.lower + data.upper) / 2
    lower, upper = (np.where(between, middle, end) for end in (data.lower, data.upper))
    return replace(data, lower=lower, upper=upper)


def _complete_normal(
    family: Family, sample: Censored, sigma: float | None, confidence: float
) -> _Limits:
    size, mean, variance = sample.size, sample.seen.mean, sample.seen.variance
    if sigma:
        mean += family.log * sigma**2 / 2
        reach = sigma * float(special.ndtri(confidence)) / math.sqrt(size)
        return _Limits(mean, mean - reach, mean + reach, "the normal, with the known σ")
    sd = math.sqrt(variance * size / (size - 1))
    if family.log:
        return _Limits(mean + variance / 2, *land_limits(size, mean, sd, confidence), "Land's H")
    reach = sd * float(special.stdtrit(size - 1, confidence)) / math.sqrt(size)
    return _Limits(mean, mean - reach, mean + reach, "Student's t")


def _exponential(family: Family, sample: Censored, sigma: float, confidence: float) -> _Limits:
    """With σ known, a Weibull value to the power 1/σ is exponential."""
    seen, survivors = sample.seen, sample.right_censored
    if not sample.size:
        raise InapplicableError("no specimen has been seen at an age above zero")
    x, counts = np.append(seen.x, survivors.x), np.append(seen.counts, survivors.counts)
    log_total = special.logsumexp(x / sigma, b=counts)
    cut_between_failures = not np.isin(survivors.x, seen.x).all()
    most = special.gammaincinv(seen.size + cut_between_failures, confidence)
    least = special.gammaincinv(seen.size, 1 - confidence) if seen.size else 0
    mu = sigma * (log_total - np.log(np.array([seen.size, most, least])))
    mean, lower, upper = mu + family.standard.log_mean_exp(sigma)
    return _Limits(mean, lower, upper, "χ²")


def _by_likelihood(
    family: Family, data: Observations, sample: Censored, sigma: float | None, confidence: float
) -> _Limits:
    columns = data.lower[:, None], data.upper[:, None], data.counts[:, None]
    optimum = maximise(family.standard, Samples.of(family, *columns), sigma)
    if not optimum.exists.item() or sample.seen.size < (1 if sigma else 2):
        raise InapplicableError("it takes at least two different measured values or failures")
    share, normal = min(_MOST_SIMULATED / sample.seen.size, 1), float(special.ndtri(confidence))
    simulated = _boundaries(family, sigma, removals_of(sample, share), 1 - confidence)
    # The root's distance from a normal one falls as the square root of the size.
    upper, lower = (normal + (boundary - normal) * math.sqrt(share) for boundary in simulated)
    how = "likelihood ratio, calibrated by simulation"

    if family.log and not sigma:
        profile, step = MeanProfile(optimum), optimum.sigma.item() / math.sqrt(sample.size)
        mean = profile.estimate.item()
        start = mean if math.isfinite(mean) else optimum.mu.item()
        ends = (_solved(profile.root, root, start, step) for root in (upper, -lower))
        return _Limits(mean, next(ends), next(ends), how)
    quantile = Profile(optimum, _share_below_mean(family, sigma))
    low, high = quantile.solve(np.zeros(2, np.intp), np.array([upper, -lower]))
    return _Limits(quantile.estimate.item(), low, high, how)


def _share_below_mean(family: Family, sigma: float | None) -> float:
    """Which quantile the mean is, where it is one."""
    standard = family.standard
    score = standard.log_mean_exp(sigma) / sigma if family.log and sigma else standard.mean
    if not (share := float(standard.cdf(np.array([score]))[0])) < 1 - 1e-12:
        raise InapplicableError(f"with so large a σ, the {family.name} mean is out of reach")
    return share


def _solved(root: Callable[[float], Floats], wanted: float, start: float, step: float) -> float:
    """Where a falling function has the wanted value; infinite if it never gets there."""

    def excess(theta: float) -> float:
        return float(np.clip(root(theta).item() - wanted, -1e3, 1e3))

    way = math.copysign(1, excess(start))
    while excess(end := start + way * step) * way > 0:
        if abs(end) > _FARTHEST:
            return way * math.inf
        start, step = end, 2 * step
    return float(optimize.brentq(excess, start, end, xtol=1e-9 * step))


@remembered_part(seconds=0.5)
def _boundaries(
    family: Family, sigma: float | None, removals: Removals, risk: float
) -> tuple[float, float]:
    """How far the root goes up, and how far down, with at most this chance."""
    generator, rows = np.random.default_rng(SEED), len(removals.after) + 2
    runs = int(max(min(_VALUES_DRAWN // rows, _MOST_RUNS), _LEAST_CROSSINGS / risk))
    parts = []
    for first in range(0, runs, step := CHUNK // rows):
        placings = simulated_samples(family, removals, generator, min(step, runs - first))
        fits = (maximise(family.standard, each, sigma and 1.0, 1e-5) for each in placings)
        parts.append([roots for fit in fits for roots in _true_roots(family, sigma, fit)])
    cases, crossing = np.nan_to_num(np.concatenate(parts, axis=1)), allowed(runs, risk)
    upper, lower = (max(just_above(side * roots, crossing) for roots in cases) for side in (1, -1))
    return upper, lower


def _true_roots(family: Family, sigma: float | None, optimum: Maximum) -> list[Floats]:
    """The roots of standard samples at the true mean, for each σ that has to be tried."""
    standard = family.standard
    if sigma or not family.log:
        share = _share_below_mean(family, sigma)
        return [Profile(optimum, share).root(standard.quantile(share))]
    sigmas = _LOGISTIC_SIGMAS if standard is LOGISTIC else _SIGMAS
    return [MeanProfile(optimum, each).root(standard.log_mean_exp(each)) for each in sigmas]


def _cautions(family: Family, mean: float, upper: float) -> list[AnalysisWarning]:
    if not family.log or math.isnan(mean) or upper <= _WIDE * mean:
        return []
    state = "has no upper limit" if math.isnan(upper) else f"may be {number(upper / mean, 2)} times"
    message = (
        f"The mean {state}{' its estimate' * (not math.isnan(upper))}. With few values and a wide "
        f"spread, it rests on the far tail of the {family.name} distribution. It takes more values."
    )
    return [warning("wide-mean-limit", message, upper=upper, method="mean_limits")]


METHOD = Method(
    title="Limits on the mean",
    source="Student's and Land's (1971) limits, and the likelihood ratio for censored samples",
    analyse=analyse,
    labels={
        "mean": "Mean, by maximum likelihood",
        "lower": "Lower limit, taken alone",
        "upper": "Upper limit, taken alone",
        "observed": "Values seen",
    },
)
