"""What a cell's campaigns came to, and whether that is what was promised."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.plan import Plan
from curtail.core.goals.goal import Goal
from curtail.validation.cell import TRUE, Cell

FALSE_ALARM = 0.01
"""The chance that a whole validation reports a miss in a rule that just keeps its promises."""


class Rate(NamedTuple):
    """A measured share, and its standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Rates:
    """A cell with the rows that `outcomes` gave for it."""

    cell: Cell
    rows: Floats

    @property
    def goal(self) -> Goal:
        """The cell's goal."""
        return Plan.parse(self.cell.plan).goal

    @property
    def has_verdicts(self) -> bool:
        """Whether the goal is to pass or fail."""
        return Verdict.PASS in self.goal.verdicts

    def share(self, column: int) -> Rate:
        """The share of campaigns that passed (0), failed (1) or missed the truth (2)."""
        value = float(self.rows[:, column].mean())
        return Rate(value, float(np.sqrt(value * (1 - value) / len(self.rows))))

    @property
    def saved(self) -> Rate:
        """The share of the full tests' time or specimens that stopping saved."""
        at, full = self.rows[:, 3], self.rows[:, 4]
        used = at.sum() / full.sum()
        return Rate(1 - used, (at - used * full).std() / full.mean() / np.sqrt(len(at)))

    def chances(self) -> list[float]:
        """For each promise, the chance of a result this bad if the promise were just kept."""
        cell, runs, counts = self.cell, len(self.rows), self.rows[:, :3].sum(axis=0)
        wrong = [counts[2]]
        chances = []
        if self.has_verdicts:
            right = int((cell.quantile > TRUE) == (self.goal.side_shown(Verdict.PASS) < 0))
            wrong = [*counts[:2]] if cell.quantile == TRUE else [counts[1 - right]]
            wrong = wrong[:1] if self.goal.counts else wrong  # a count promises nothing of a fail
            if cell.least_right:
                chances.append(stats.binom.cdf(counts[right], runs, cell.least_right))
        if cell.promised:
            chances += [
                stats.binom.sf(count - 1, runs, 1 - self.goal.confidence) for count in wrong
            ]
        if cell.least_saved:
            chances.append(stats.norm.cdf(self.saved.value, cell.least_saved, self.saved.error))
        return [float(chance) for chance in chances]


def misses(measured: list[Rates]) -> list[Rates]:
    """The cells that break a promise beyond simulation error, allowing for their number."""
    threshold = FALSE_ALARM / max(sum(len(rates.chances()) for rates in measured), 1)
    return [rates for rates in measured if min(rates.chances(), default=1) < threshold]
