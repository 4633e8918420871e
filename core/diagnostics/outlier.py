"""Whether the highest or the lowest result lies too far from the others.

The chance that one more specimen lies that far out is its tail probability, averaged over the μ
and log σ that the other results leave open. For a complete normal sample that is Student's t, and
so Grubbs's test. In general it is a ratio of two integrals of the likelihood, with and without a
result "at least this far out", and Laplace's approximation gives each from one fit.
"""

from typing import Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.finding import Finding, Model, unjudged
from curtail.core.models.likelihood import HESSIAN
from curtail.core.models.maximum import maximise
from curtail.core.models.observations import Observations
from curtail.core.models.samples import Samples
from curtail.core.sequential.signed_root import MIN_OBSERVED
from curtail.core.wording import amount

_BY_CHANCE = 0.025


def find_outlier(plan: Plan, data: Observations, model: Model) -> Finding:
    """The two extreme results, each with the chance that a sound sample has one as far out."""
    if model.telling < MIN_OBSERVED:
        return unjudged(f"it takes {MIN_OBSERVED} results that show the spread")
    high, low = int(data.lower.argmax()), int(data.upper.argmin())
    values = data.lower[high], data.upper[low]
    # Any of the specimens could have been the extreme one, on either side.
    chances = np.minimum(2 * data.size * _tails(data, model, high, low), 1)
    ends: dict[str, dict[str, Any]] = {
        side: {
            "specimen": data.specimens[row],
            "value": float(value),
            "exact": bool(data.lower[row] == data.upper[row]),
            "p_value": float(chance),
        }
        for side, row, value, chance in zip(
            ("highest", "lowest"), (high, low), values, chances, strict=True
        )
        if not np.isnan(chance)
    }
    if not ends:
        return unjudged("without the extreme results, the others do not show the spread")
    numbers = {"applies": True, "highest": None, "lowest": None} | ends
    far = {side: end for side, end in ends.items() if end["p_value"] < _BY_CHANCE}
    return Finding(numbers, (_warning(plan, far),) if far else ())


def _tails(data: Observations, model: Model, high: int, low: int) -> Floats:
    """For the two rows, the chance of a result so far out, given the others; NaN if unknown."""
    # Four samples: without the high one, without the low one, and each with its limit in its place.
    lower = np.append(data.lower, [data.lower[high], -np.inf])
    upper = np.append(data.upper, [np.inf, data.upper[low]])
    weight = np.append(data.counts, [0, 0])[:, None].repeat(4, axis=1)
    weight[[high, low, high, low], range(4)] -= 1
    weight[[-2, -1], [2, 3]] = 1
    samples = Samples.of(model.family, lower[:, None], upper[:, None], weight)
    optimum = maximise(model.family.standard, samples, model.sigma, 1e-6)

    cc, cb, bb = optimum.terms[HESSIAN]
    sharpness = np.log(-cc if model.sigma else (cc * bb - cb * cb) * optimum.b**4) / 2
    sharpness -= np.log(optimum.scale)
    without, beyond = optimum.loglik.reshape(2, 2)
    widening = np.subtract(*sharpness.reshape(2, 2))
    # Inspections or trials may have no peak without the suspect; their supremum then stands alone.
    tails = np.exp(beyond - without + np.where(np.isfinite(widening), widening, 0))
    return np.where(np.isfinite(without) & optimum.exists[2:], tails, np.nan)


def _warning(plan: Plan, far: dict[str, dict[str, Any]]) -> AnalysisWarning:
    sentences = []
    for side, end in far.items():
        value, higher = amount(plan, end["value"], 6), side == "highest"
        what = plan.test.extreme(value, higher, end["exact"])
        who = f" (specimen {end['specimen']})" if end["specimen"] else ""
        sentences.append(
            f"{what}{who} lies far {'above' if higher else 'below'} what the others lead one to "
            f"expect under the {plan.distribution} distribution."
        )
    sentences.append(
        "Nothing has been left out. Check the record and the specimen, and correct or void a "
        "result only if you find a cause."
    )
    return AnalysisWarning(code="outlier", message=" ".join(sentences), details=far)
