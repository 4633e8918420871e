"""A sample as the papers on censoring take it: measured values, and limits on either side."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.plan import Plan
from curtail.core.models.distributions import Family
from curtail.core.models.fit import Fit, fit
from curtail.core.models.observations import Observations
from curtail.core.published.method import InapplicableError


class Points(NamedTuple):
    """Distinct values in rising order, on the scale of μ and σ, with the count at each."""

    x: Floats
    counts: Floats

    @property
    def size(self) -> int:
        """The number of specimens."""
        return int(self.counts.sum())

    @property
    def mean(self) -> float:
        """The mean over the specimens."""
        return float(self.x[0] + np.average(self.x - self.x[0], weights=self.counts))

    @property
    def variance(self) -> float:
        """The mean square about the mean."""
        return float(np.average((self.x - self.mean) ** 2, weights=self.counts))

    def each(self) -> Floats:
        """A value for every specimen."""
        return np.repeat(self.x, self.counts.astype(np.intp))


@dataclass(frozen=True)
class Censored:
    """`seen` are measured or failed, `below` non-detects, and `above` survivors or run-outs."""

    seen: Points
    left_censored: Points
    right_censored: Points

    @classmethod
    def of(cls, family: Family, data: Observations) -> "Censored":
        """Sort the results. Refuses those that are known only to lie between two values."""
        lower, upper = family.transform(data.lower), family.transform(data.upper)
        below, above = (
            np.isneginf(lower) & ~data.right_censored,
            data.right_censored & np.isfinite(lower),
        )
        if (~data.exact & np.isfinite(lower) & np.isfinite(upper)).any():
            raise InapplicableError(
                "it takes exact values, and some results are known only to lie between two"
            )

        def points(chosen: Flags, ends: Floats) -> Points:
            x, which = np.unique(ends[chosen], return_inverse=True)
            return Points(x, np.bincount(which, data.counts[chosen], len(x)).astype(float))

        return cls(points(data.exact, upper), points(below, upper), points(above, lower))

    @property
    def size(self) -> int:
        """The number of specimens."""
        return self.seen.size + self.left_censored.size + self.right_censored.size

    def require_spread(self) -> None:
        """Refuse a sample without two different measured values."""
        if len(self.seen.x) < 2:
            raise InapplicableError("it takes at least two different measured values or failures")


def require_values(plan: Plan, *distributions: str) -> None:
    """Refuse go/no-go trials and, if any are named, other distributions than these."""
    if plan.test.go_no_go:
        raise InapplicableError("it is for lives and measured values, not go/no-go trials")
    if distributions and plan.distribution not in distributions:
        named = f"{', '.join(distributions[:-1])} and {distributions[-1]}"
        raise InapplicableError(f"it is for the {named} distributions")


def maximum_likelihood(plan: Plan, data: Observations) -> Fit:
    """The fit as the papers make it, with σ estimated even where the plan states one."""
    found = fit(data.lower, data.upper, plan.distribution, counts=data.counts)
    if not found.exists:
        raise InapplicableError("it takes an estimate, and these results give none yet")
    return found
