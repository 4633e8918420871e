"""A life test cut short, as Benenson (1969) analyses it by Gupta's and Cohen's estimators."""

import math
from typing import Any

import numpy as np
from scipy import special

from curtail.core.campaign.plan import Plan
from curtail.core.models.fit import Fit
from curtail.core.models.observations import Observations
from curtail.core.published.censored import Censored, maximum_likelihood, require_values
from curtail.core.published.information import curtailed
from curtail.core.published.method import Analysis, InapplicableError, Method, scale_name, warning

_SMALL = 10


def analyse(plan: Plan, data: Observations) -> Analysis:
    """The mean, its error σ·√(σ11/n), and what stopping early has cost in specimens."""
    require_values(plan, "normal", "lognormal")
    found, family = maximum_likelihood(plan, data), plan.family
    failed, survivors = ~data.right_censored, data.lower[data.right_censored]
    end = float(survivors.max() if survivors.size else data.upper.max())
    if not np.allclose(survivors, end, rtol=1e-12, atol=0) or data.upper[failed].max() > end:
        raise InapplicableError(
            "it takes all survivors at one time, after the last failure; tiku takes withdrawals"
        )
    if data.left_censored.any() and plan.test.has_non_detects:
        raise InapplicableError("it takes no values below a limit; gleit does")
    size, failures = data.size, int(data.counts[failed].sum())
    factors, confidence = curtailed(failures / size), plan.goal.confidence
    standard_error = found.sigma * math.sqrt(factors.mu / size)
    error = special.ndtri((1 + confidence) / 2) * standard_error
    figures = {"scale": scale_name(family.log), "mu": found.mu, "sigma": found.sigma}
    figures |= {"n": size, "k": failures, "fraction_failed": failures / size, "stopped_at": end}

    warnings = []
    if data.exact[failed].all():
        figures |= _steps(Censored.of(family, data), float(family.transform(end)), found)
    else:
        message = (
            "Benenson's variance factors are for exact failure times. These failures were found "
            "at inspections, so the true error of the mean is somewhat larger than he gives."
        )
        warnings.append(warning("inexact-times", message))
    if size <= _SMALL:
        message = f"Benenson's method is for more than {_SMALL} specimens; he advises blue here."
        warnings.append(warning("small-sample", message, specimens=size))
    return figures | {
        "sigma11": factors.mu,
        "sigma12": factors.both,
        "sigma22": factors.sigma,
        "standard_error_mu": standard_error,
        "standard_error_sigma": found.sigma * math.sqrt(factors.sigma / size),
        "confidence": confidence,
        "error": error,
        "lower": family.inverse(found.mu - error),
        "upper": family.inverse(found.mu + error),
        "equivalent_specimens": size * factors.mu,
        "worth_complete": size / factors.mu,
    }, warnings


def _steps(sample: Censored, end: float, found: Fit) -> dict[str, Any]:
    """Steps 1 to 4. Gupta's z and Cohen's λ, which the report looks up, follow from the fit."""
    mean, variance = sample.seen.mean, np.float64(sample.seen.variance)
    d = np.float64(end - mean)
    return {
        "x_bar": mean,
        "S2": variance,
        "d": d,
        "psi": variance / (variance + d * d),
        "z": d / found.sigma,
        "lambda": (found.mu - mean) / d if sample.right_censored.size else 0.0,
    }


METHOD = Method(
    title="Curtailed corrosion test",
    source="Benenson (1969), California Division of Highways report 635116-5",
    analyse=analyse,
    labels={
        "k": "Failures k",
        "x_bar": "Mean of the failures X̄",
        "S2": "Their variance S²",
        "d": "d, from X̄ to the stop",
        "psi": "ψ = S²/(S² + d²)",
        "z": "Gupta's z = d/σ",
        "lambda": "Cohen's λ = (μ − X̄)/d",
        "sigma11": "Variance factor σ11",
        "sigma12": "Covariance factor σ12",
        "sigma22": "Variance factor σ22",
        "standard_error_mu": "Standard error of μ",
        "standard_error_sigma": "Standard error of σ",
        "error": "Error of the mean, ±, if the end was fixed beforehand",
        "equivalent_specimens": "Specimens that, stopped here, equal all of these run to the end",
        "worth_complete": "Specimens that, run to the end, equal this test",
    },
)
