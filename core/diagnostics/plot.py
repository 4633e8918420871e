"""The points of a probability plot: results that follow the distribution lie on a line."""

from typing import Any

import numpy as np

from curtail.core.campaign.evaluation import Estimate
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.nonparametric import MOST_SHOWN, NonparametricEstimate, thinned
from curtail.core.models.observations import Observations

_KINDS = ("below", "exact", "between", "above")


def probability_plot(
    plan: Plan, data: Observations, curve: NonparametricEstimate, estimate: Estimate | None
) -> dict[str, Any]:
    """A point for each distinct result, at the share that the non-parametric estimate gives it.

    An exact value stands halfway up its step. A `score` is the standard distribution's quantile at
    that share, kept half a specimen from 0 and 1 so that every point can be drawn.
    """
    family = plan.family
    kind = np.select([data.left_censored, data.exact, data.right_censored], [0, 1, 3], 2)
    order = np.lexsort((kind, data.limits))
    value, kind = data.limits[order], kind[order]
    starts = np.flatnonzero(np.append(True, (value[1:] != value[:-1]) | (kind[1:] != kind[:-1])))
    value, kind, count = value[starts], kind[starts], np.add.reduceat(data.counts[order], starts)

    steps = np.append(0, curve.share)
    reached = np.searchsorted(curve.upper, value, side="right")
    # What lies strictly below a value leaves out the step of the exact results at that value.
    on_step = np.isin(value, curve.upper[curve.lower == curve.upper])
    share, under = steps[reached], steps[reached - on_step]
    share = np.select([kind == 0, kind == 1], [under, (under + share) / 2], share)
    score = family.standard.quantile(share.clip(0.5 / data.size, 1 - 0.5 / data.size))

    drawn = value > 0 if family.log else np.isfinite(value)
    groups = [np.flatnonzero(drawn & (kind == each)) for each in range(len(_KINDS))]
    if drawn.sum() > MOST_SHOWN:
        few = MOST_SHOWN // 20  # kept of each kind, however rare
        room = (MOST_SHOWN - few * len(groups)) / drawn.sum()
        groups = [thinned(rows, few + int(room * len(rows))) for rows in groups]
    shown = np.sort(np.concatenate(groups))
    points = [
        {
            "value": value.item(row),
            "kind": _KINDS[kind[row]],
            "count": int(count[row]),
            "specimen": data.specimens[order[starts[row]]] if count[row] == 1 else None,
            "share": share.item(row),
            "score": score.item(row),
        }
        for row in shown
    ]
    line = []
    if estimate and points:
        ends = value[shown[[0, -1]]]
        scores = (family.transform(ends) - estimate.mu) / estimate.sigma
        line = [{"value": end, "score": z} for end, z in np.c_[ends, scores].tolist()]
    return {
        "distribution": family.name,
        "log": family.log,
        "points": points,
        "omitted": len(value) - len(points),
        "line": line,
    }
