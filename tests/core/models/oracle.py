"""Samples to fit, and their likelihood by SciPy's distributions alone."""

import numpy as np
from scipy import stats

INF = np.inf
CENSORINGS = ("none", "right", "left", "interval", "trials", "mixed")


def frozen(distribution, mu, sigma):
    match distribution:
        case "normal":
            return stats.norm(loc=mu, scale=sigma)
        case "logistic":
            return stats.logistic(loc=mu, scale=sigma)
        case "lognormal":
            return stats.lognorm(sigma, scale=np.exp(mu))
        case "weibull":
            return stats.weibull_min(1 / sigma, scale=np.exp(mu))
        case "loglogistic":
            return stats.fisk(1 / sigma, scale=np.exp(mu))
    return stats.expon(scale=np.exp(mu))


def standardised(distribution, ends):
    """SciPy's standard distribution, and the ends on the scale of μ and σ."""
    standard = {"normal": stats.norm, "logistic": stats.logistic}
    if distribution in standard:
        return standard[distribution], np.array(ends)
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(ends, 0))
    return standard.get(distribution.removeprefix("log"), stats.gumbel_l), logs


def loglik(distribution, lower, upper, mu, sigma, counts=1):
    """The log-likelihood at each of the pairs of `mu` and `sigma`."""
    standard, ends = standardised(distribution, [lower, upper])
    mu, sigma = np.asarray(mu)[..., None], np.asarray(sigma)[..., None]
    low, high = (ends[0] - mu) / sigma, (ends[1] - mu) / sigma
    with np.errstate(all="ignore"):
        outer = np.where(low > 0, standard.logsf(low), standard.logcdf(high))
        inner = np.where(low > 0, standard.logsf(high), standard.logcdf(low))
        between = outer + np.log1p(-np.exp(inner - outer))
        jacobian = 0 if distribution in ("normal", "logistic") else ends[0]
        exact = standard.logpdf(low) - np.log(sigma) - jacobian
    return (counts * np.where(lower == upper, exact, between)).sum(axis=-1)


def draw(generator, distribution, shape):
    mu, sigma = (50, 4) if distribution in ("normal", "logistic") else (3, 0.5)
    return frozen(distribution, mu, sigma).rvs(shape, random_state=generator)


def censored(generator, values, censoring):
    """The values as intervals, with limits drawn from among the values themselves."""
    limit = generator.choice(values.ravel(), values.shape) * generator.uniform(0.97, 1.03)
    step = values.std() / 2
    floor = np.floor(values / step)
    below, above = values <= limit, values > limit
    ways = [
        (values, values),
        (np.minimum(values, limit), np.where(above, INF, values)),
        (np.where(below, -INF, values), np.maximum(values, limit)),
        (floor * step, (floor + 1) * step),
        (np.where(below, -INF, limit), np.where(above, INF, limit)),
    ]
    if censoring == "mixed":
        return tuple(np.choose(generator.integers(5, size=values.shape), np.array(ways)))
    return ways[CENSORINGS.index(censoring)]


def read(results):
    """Ends and counts from text: 5 is exact, <5 below, 5+ above, 4..5 between, *3 a count."""
    rows = []
    for result in results.split():
        value, _, count = result.partition("*")
        ends = value.split("..") if ".." in value else [value, value]
        if value.startswith("<"):
            ends = [-INF, value[1:]]
        elif value.endswith("+"):
            ends = [value[:-1], INF]
        rows.append([float(number) for number in (*ends, count or 1)])
    return tuple(np.array(rows).reshape(-1, 3).T)
