"""Whether the specimens fall into two populations, as some of Benenson's (1969) seemed to.

The test is the likelihood ratio of a mixture of two of the plan's distribution against one. The
two share σ, for otherwise one could shrink onto a single result and gain without limit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.finding import Finding, Model, unjudged
from curtail.core.models.likelihood import LOGLIK, contributions
from curtail.core.models.observations import Observations
from curtail.core.wording import amount

_FEWEST, _FEWEST_DISTINCT = 8, 5
_SMALLEST = 1.5  # specimens in a population; one alone is a matter for the outlier check
_SPLITS = np.array([0.1, 0.35, 0.65, 0.9])  # where the starts divide the located results
_FIRST_ROUNDS, _MORE_ROUNDS = 8, 50


def find_populations(plan: Plan, data: Observations, models: Sequence[Model]) -> Finding:
    """How much better two populations fit than one, and what they are if that is much."""
    own = models[0]
    if own.located < _FEWEST or len(np.unique(data.limits)) < _FEWEST_DISTINCT:
        return unjudged(
            f"it takes {_FEWEST} failures or measured values, and {_FEWEST_DISTINCT} different ones"
        )
    # Set by simulation, so that about one sound sample in fifty exceeds it at any size.
    threshold = 7 + 40 / own.located
    gain, mixture = _improved(own, data.size, _starts(own), _FIRST_ROUNDS)
    if 2 * gain > threshold / 2:
        gain, mixture = _improved(own, data.size, mixture, _MORE_ROUNDS)
    numbers: dict[str, Any] = {
        "applies": True,
        "statistic": 2 * gain,
        "threshold": threshold,
        "populations": [],
    }
    # A skew or a heavy tail also passes for a second population, unless a distribution has it.
    aic = own.aic - 2 * gain + 4
    if 2 * gain <= threshold or aic >= min(model.aic for model in models):
        return Finding(numbers)

    share, c, b = mixture[:, :, 0]
    family, optimum = own.family, own.optimum
    medians = family.inverse(
        optimum.centre + optimum.scale * (family.standard.quantile(0.5) - c) / b
    )
    seen = (data.upper.min() <= medians) | ~data.left_censored.any()
    seen &= ((medians <= data.lower.max()) | ~data.right_censored.any()) & np.isfinite(medians)
    numbers["populations"] = [
        {"share": share.item(each), "median": medians.item(each) if seen[each] else None}
        for each in np.argsort(medians)
    ]
    return Finding(numbers, (_warning(plan, numbers),))


def _starts(model: Model) -> Floats:
    """Mixtures as [share, c and b; population; start], in the units of the single fit."""
    optimum, separation = model.optimum, model.optimum.separation
    size = separation.left_censored + separation.located + separation.right_censored
    split = (separation.left_censored + separation.located * _SPLITS) / size
    scores = optimum.standard.quantile(np.array([split / 2, (1 + split) / 2]))
    sharper = 1 if model.sigma else 2
    c = (optimum.c - scores) * sharper + optimum.standard.quantile(0.5)
    return np.array([[split, 1 - split], c, np.broadcast_to(optimum.b * sharper, c.shape)])


def _improved(model: Model, size: int, mixtures: Floats, rounds: int) -> tuple[float, Floats]:
    """The greatest gain in log-likelihood that the EM algorithm finds, and its mixture.

    Each round shares the results out between the populations, and takes one Newton step for them.
    """
    optimum, starts = model.optimum, mixtures.shape[2]
    samples = model.samples.rescaled(optimum.centre, optimum.scale)
    weight = np.concatenate([block.weight for block in samples.blocks])[:, 0]
    samples = samples.take(np.zeros(2 * starts, dtype=np.intp))
    share, c, b = mixtures
    best, found, before = optimum.terms.item(LOGLIK), mixtures[:, :, :1], np.full(starts, -np.inf)
    for _ in range(rounds):
        terms = contributions(optimum.standard, samples, c.ravel(), b.ravel())
        terms = terms.reshape(6, -1, 2, starts)
        joint = terms[LOGLIK] + np.log(share)
        either = np.logaddexp(joint[:, 0], joint[:, 1])
        loglik = weight @ either
        counted = np.where(share.min(axis=0) * size >= _SMALLEST, loglik, -np.inf)
        if counted[top := np.fmax(counted, -np.inf).argmax()] > best:
            best, found = counted.item(top), np.array([share, c, b])[:, :, top, None]
        if np.abs(loglik - before).max() < 1e-4:
            break
        before = loglik

        belonging = np.exp(joint - either[:, None]) * weight[:, None, None]
        by_c, by_b, cc, cb, bb = np.einsum("tkps,kps->tps", terms[1:], belonging)
        share = belonging.sum(axis=0) / weight.sum()
        cc = np.abs(cc) + 1e-9
        lean = cb / cc
        db = np.zeros(starts)
        if not model.sigma:
            db = (by_b + lean * by_c).sum(axis=0) / np.abs((bb + lean * cb).sum(axis=0))
        # With no search along the step, it is kept short; and σ stays above rounding error.
        db = np.minimum(np.maximum(db, -b / 2), b * (b < 1e6))
        c, b = c + lean * db + np.minimum(np.maximum(by_c / cc, -2), 2), b + db
    return best - optimum.terms.item(LOGLIK), found


def _warning(plan: Plan, numbers: dict[str, Any]) -> AnalysisWarning:
    groups = [
        f"about {100 * group['share']:.2g}% "
        + (f"around {amount(plan, group['median'], 3)}" if group["median"] is not None else beyond)
        for group, beyond in zip(
            numbers["populations"], ("below the limit", "beyond what has been seen"), strict=True
        )
    ]
    message = (
        f"The results look like two populations: {groups[0]}, and {groups[1]}. The bounds assume "
        "one. Look for what sets the specimens apart, such as a batch, a position or a failure "
        "mode, and if you find it, run the groups as separate campaigns."
    )
    details = {name: value for name, value in numbers.items() if name != "applies"}
    return AnalysisWarning(code="two-populations", message=message, details=details)
