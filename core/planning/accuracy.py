"""How close an estimator comes to the truth in a simulation, added up over the study's parts."""

import math
from collections.abc import Iterable

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.errors import InputError

_WILDEST = 1e12  # an error is held to this many units, so that its fourth power is finite
_MOST_SECONDS = 1200


class Accuracy(Report):
    """An estimator's errors, over the runs that gave an estimate. The share `missing` gave none.

    `typical_error` is the median size of an error, which a few wild estimates do not move.
    `bias_error` and `rmse_error` are Monte Carlo standard errors.
    """

    missing: float
    bias: float | None = None
    deviation: float | None = None
    rmse: float | None = None
    typical_error: float | None = None
    bias_error: float | None = None
    rmse_error: float | None = None

    @classmethod
    def of(cls, parts: Iterable[list[float]], unit: float) -> "Accuracy":
        """From each part's `error_sums`, of errors measured in this `unit`."""
        runs, found, *totals = np.sum(list(parts), axis=0).tolist()
        if not found:
            return cls(missing=1)
        mean, square, fourth, typical = (total / found for total in totals)
        deviation, rmse = math.sqrt(max(square - mean**2, 0)), math.sqrt(square)
        return cls(
            missing=1 - found / runs,
            bias=unit * mean,
            deviation=unit * deviation,
            rmse=unit * rmse,
            typical_error=unit * typical,
            bias_error=unit * deviation / math.sqrt(found),
            rmse_error=unit * math.sqrt(max(fourth - square**2, 0) / found) / (2 * rmse or 1),
        )


def error_sums(errors: Floats) -> list[float]:
    """What a part keeps of its errors. NaN is a run that gave no estimate."""
    found = errors[~np.isnan(errors)].clip(-_WILDEST, _WILDEST)
    typical = np.median(np.abs(found)) if found.size else 0
    moments = [float((found**power).sum()) for power in (0, 1, 2, 4)]
    return [len(errors), *moments, float(found.size * typical)]


def require_affordable(runs: int, seconds_each: float) -> None:
    """Refuse a simulation that would take more than about twenty minutes of one processor."""
    if runs * seconds_each > _MOST_SECONDS:
        most = int(_MOST_SECONDS / seconds_each)
        raise InputError(f"is too many for a study of this size; ask for {most:,} at most", "runs")
