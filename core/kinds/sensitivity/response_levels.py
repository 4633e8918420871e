"""The table of response levels, from 0.1% to 99.9%, with their limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats, real
from curtail.core.campaign.evaluation import Estimate, ResponseLevel, Target
from curtail.core.models.profile import Profile
from curtail.core.sequential.signed_root import Judged, SignedRoot
from curtail.core.wording import percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_SHARES = (0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)


def level_name(share: float, noun: str = "") -> str:
    """A share responding. The level for one half is known as H50, after a drop test's height."""
    return f"{percent(share)}{noun}{' (H50)' * (share == 0.5)}"


def response_levels(
    plan: Plan, estimate: Estimate, target: Target, each: list[Judged]
) -> tuple[ResponseLevel, ...]:
    """The goal's row is the target. The others borrow the wider of its two boundaries."""
    shares = sorted({*_SHARES, target.quantile})
    limits = np.array([[_limits(judged, share) for share in shares] for judged in each])
    lower, upper = limits[..., 0].min(axis=0), limits[..., 1].max(axis=0)
    row = shares.index(target.quantile)
    lower[row] = -np.inf if target.lower is None else target.lower
    upper[row] = np.inf if target.upper is None else target.upper
    # What bounds the goal's level from below bounds every higher one, and the other way round.
    lower[row:], upper[:row] = np.maximum(lower[row:], lower[row]), upper[:row].clip(max=upper[row])
    values = plan.family.quantile(np.array(shares), estimate.mu, estimate.sigma)
    return tuple(
        ResponseLevel(quantile=share, value=real(value), lower=real(low), upper=real(high))
        for share, value, low, high in zip(shares, values, lower, upper, strict=True)
    )


def _limits(judged: Judged, share: float) -> Floats:
    statistic, boundary = judged.statistic, max(judged.upper.item(), -judged.lower.item())
    assert isinstance(statistic, SignedRoot)
    assert statistic.low.profile is not None
    profile = Profile(statistic.low.profile.optimum, share)
    solved = profile.solve(np.zeros(2, np.intp), np.array([boundary, -boundary]))
    return np.where(np.isinf(solved), solved, statistic.family.inverse(solved))
