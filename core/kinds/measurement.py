"""Measurements: one value at a time, perhaps beyond a limit."""

import numpy as np
from scipy.special import gammaln

from curtail.core.cautions import coarse_step
from curtail.core.evaluation import Caution, Estimate, Progress, Target
from curtail.core.goals import Fixed
from curtail.core.kinds.series import SeriesRecord
from curtail.core.wording import amount

_BY_CHANCE = 1e-3  # values are called sorted when chance would sort them less often than this
_COARSE = 0.75  # of σ; rounding to the nearest step has no bias, and harms only when this coarse


class MeasurementRecord(SeriesRecord):
    """Measurements, which must come in the order of testing and not in that of their size."""

    @property
    def progress(self) -> Progress:
        data = self.observations
        observed = data.counts[~(data.below | data.above)].sum()
        return Progress(specimens=data.size, observed=int(observed), seen=self.seen)

    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        return self._sorted() + self.surplus() + self._rounded(estimate)

    def _rounded(self, estimate: Estimate | None) -> list[Caution]:
        if (step := coarse_step(self.observations, self.plan, estimate, _COARSE)) is None:
            return []
        message = (
            f"The values go in steps of {amount(self.plan, step)}, which is coarse for their "
            "spread, so the bounds may be too narrow. Report more digits, or give each result as "
            "the range that it was rounded from, with after and value."
        )
        return [Caution(code="rounded", message=message, details={"step": step})]

    def _sorted(self) -> list[Caution]:
        data = self.observations
        values = data.limits[~(data.below | data.above)]
        steps = np.diff(values)
        if isinstance(self.plan.goal, Fixed) or ((steps > 0).any() and (steps < 0).any()):
            return []
        _, ties = np.unique(values, return_counts=True)
        if gammaln(ties + 1).sum() - gammaln(len(values) + 1) > np.log(_BY_CHANCE / 2):
            return []
        if self.ends_a_look.sum() == 1:
            advice = "They came together, so they count as one look, which is safe."
        else:
            advice = (
                "If that is not the order in which they were tested, the verdict may be wrong: "
                "correct their sequence, or give them all the same number."
            )
        message = f"The {len(values)} values are sorted by size. {advice}"
        return [Caution(code="sorted-values", message=message)]
