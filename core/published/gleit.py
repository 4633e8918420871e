"""Gleit's estimators (1983) for a small sample with non-detects, side by side."""

import math
from typing import Any

import numpy as np
from scipy import special

from curtail.core.campaign.plan import Plan
from curtail.core.models.distributions import Family
from curtail.core.models.observations import Observations
from curtail.core.published import gleit_exponential, gleit_normal
from curtail.core.published.censored import Censored, require_values
from curtail.core.published.method import Analysis, InapplicableError, Method, scale_name, warning

NAMES = {
    "maximum_likelihood": "Maximum likelihood",
    "modified_maximum_likelihood": "Modified maximum likelihood",
    "blie": "Best linear invariant",
    "blue": "Best linear unbiased",
    "truncation": "Truncation",
    "fill_in_zero": "Fill-in with zero",
    "fill_in_half": "Fill-in with half the limit",
    "fill_in_limit": "Fill-in with the limit",
    "modified_fill_in": "Modified fill-in with any constant",
    "modified_fill_in_zero": "Modified fill-in with zero",
    "modified_fill_in_half": "Modified fill-in with half the limit",
    "modified_fill_in_limit": "Modified fill-in with the limit",
    "expected_values": "Fill-in with expected values",
    "modified_expected_values": "Modified fill-in with expected values",
    "order_statistics": "Order statistics",
    "modified_order_statistics": "Modified order statistics",
}
"""Each estimator's key, and what a person calls it."""


def choice(family: Family) -> str:
    """The estimator that Gleit recommends."""
    return gleit_exponential.CHOICE if family.sigma else gleit_normal.CHOICE


def proxies(family: Family, limit: float) -> dict[str, float]:
    """The constants that can stand in for a non-detect, from the limit, on the scale of μ."""
    origin = float(family.transform(limit))
    shifts = {
        name: float(family.transform(share * limit)) - origin
        for name, share in gleit_exponential.CONSTANTS.items()
    }
    return {name: shift for name, shift in shifts.items() if -math.inf < shift <= 0}


def analyse(plan: Plan, data: Observations) -> Analysis:
    """A row for each estimator, and at the top the figures of the author's choice."""
    require_values(plan, "exponential", "normal", "lognormal")
    family = plan.family
    sample = _one_limit(Censored.of(family, data))
    limit = float(data.upper[~data.exact][0])
    found = _exponential(sample, limit) if family.sigma else _normal(family, sample, limit)
    chosen = choice(family)
    rows = []
    for name, values in found.items():
        note = None
        if name.endswith("order_statistics") and sample.seen.size > gleit_normal.MOST_ORDERED:
            note = f"not worked out for more than {gleit_normal.MOST_ORDERED} measured values"
        elif np.isnan(values["mean"]):
            note = "its equations have no solution for these values"
        rows.append(
            {
                "estimator": name,
                "name": NAMES[name],
                **values,
                "choice": name == chosen,
                "note": note,
            }
        )
    figures = {"choice": chosen, **found[chosen]}
    if family.sigma:  # Proposition 4: 2Kθ*/θ is χ² with 2K degrees of freedom
        seen, confidence = sample.seen.size, plan.goal.confidence
        points = special.gammaincinv(seen, [(1 + confidence) / 2, (1 - confidence) / 2])
        lower, upper = seen * found[chosen]["mean"] / points
        figures |= {"confidence": confidence, "lower": lower, "upper": upper}
    else:
        figures["scale"] = scale_name(family.log)
    figures |= {"n": sample.size, "non_detects": sample.left_censored.size, "limit": limit}
    figures["estimators"] = rows
    if not np.isnan(found[chosen]["mean"]):
        return figures, []
    message = (
        f"Gleit's choice of estimator, {NAMES[chosen].lower()}, has no solution for these values. "
        "Use the main estimate."
    )
    return figures, [warning("no-solution", message, estimator=chosen)]


def _one_limit(sample: Censored) -> Censored:
    if sample.right_censored.size:
        raise InapplicableError("it takes no run-outs or survivors")
    if not sample.left_censored.size:
        raise InapplicableError("no value is below a detection limit, so the usual mean serves")
    if len(sample.left_censored.x) > 1:
        raise InapplicableError("it takes one detection limit; the main estimate takes several")
    if not (sample.seen.x > sample.left_censored.x).any():
        raise InapplicableError("it takes at least one measured value above the limit")
    if sample.seen.x[0] < sample.left_censored.x[0]:
        raise InapplicableError("it takes no measured value below the detection limit")
    return sample


def _exponential(sample: Censored, limit: float) -> dict[str, dict[str, Any]]:
    ratios = sample.seen._replace(x=np.exp(sample.seen.x - sample.left_censored.x))
    found = gleit_exponential.estimates(
        np.array([ratios.mean]), ratios.x[:1], ratios.size, sample.left_censored.size
    )
    return {name: {"mean": limit * theta[0]} for name, theta in found.items()}


def _normal(family: Family, sample: Censored, limit: float) -> dict[str, dict[str, Any]]:
    origin = sample.left_censored.x[0]
    seen = sample.seen._replace(x=sample.seen.x - origin)
    detects = gleit_normal.Detects(
        np.array([seen.mean]), np.array([seen.variance]), seen.size, sample.left_censored.size
    )
    ordered = seen.each()[:, None] if seen.size <= gleit_normal.MOST_ORDERED else None
    found = gleit_normal.estimates(detects, proxies(family, limit), ordered)
    return {
        name: {"mu": origin + mu, "sigma": sigma, "mean": family.mean(origin + mu, sigma)}
        for name, ([mu], [sigma]) in found.items()
    }


METHOD = Method(
    title="Small samples with values below a detection limit",
    source="Gleit (1983), AFOSR-TR-83-0951",
    analyse=analyse,
    labels={
        "choice": "The author's choice",
        "non_detects": "Values below the limit",
        "limit": "Detection limit",
        "estimator": "Key",
        "name": "Estimator",
    },
)
