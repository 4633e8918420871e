"""What a schedule of withdrawals costs in precision (Tiku's progressive censoring)."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.documents import Count, Document, Items, Positive
from curtail.core.errors import InputError
from curtail.core.models.standards import NORMAL
from curtail.core.planning.accuracy import Accuracy, require_affordable
from curtail.core.planning.censored_lives import SECONDS_A_LIFE, CensoredLives
from curtail.core.planning.findings import Findings, Table, chance
from curtail.core.planning.study import Rounds, Tally, example
from curtail.core.published.information import Factors, curtailed, variance_factors
from curtail.core.wording import amount, counted, number


class Stage(Document):
    """So many survivors, chosen at random, leave at a `time` or after a count of `failures`."""

    specimens: Count = Field(title="Specimens withdrawn")
    time: Positive | None = Field(None, title="At the time")
    failures: Count | None = Field(None, title="Or after this many failures")

    @model_validator(mode="after")
    def _one_trigger(self) -> Self:
        if (self.time is None) == (self.failures is None):
            raise InputError("give either time or failures")
        return self


class Variances(Report):
    """Large-sample variances, and the simulated accuracy of the quantile and length of the test."""

    variance_mu: float
    covariance: float
    variance_sigma: float
    standard_error: float
    accuracy: Accuracy
    mean_duration: float


class Withdrawn(Findings):
    """The test with the schedule and without. `specimens` would win the lost precision back."""

    scheduled: Variances
    complete: Variances
    factor: float
    specimens: int


class Withdrawals(CensoredLives):
    """What does it cost in precision to take specimens off test along the way?"""

    model_config = example(
        type="withdrawals",
        specimens=30,
        truth={"mu": 48, "sigma": 12},
        stages=[{"time": 30, "specimens": 5}, {"time": 45, "specimens": 5}],
        unit="days",
    )

    type: Literal["withdrawals"] = "withdrawals"
    stages: Annotated[tuple[Stage, ...], Items(1, 100)] = Field(
        title="Withdrawals",
        description="In order, and either all at times or all after counts of failures.",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len({stage.time is None for stage in self.stages}) > 1:
            raise InputError("give every stage a time, or every stage its failures", "stages")
        if any(a >= b for a, b in pairwise(s.time or s.failures or 0 for s in self.stages)):
            raise InputError("list the stages in rising order, each once", "stages")
        leaving = sum(stage.specimens for stage in self.stages)
        if leaving + max(self.stages[-1].failures or 0, 2) > self.specimens:
            raise InputError(
                f"withdraw {leaving:,} of {self.specimens:,} specimens: too few are left to fail",
                "stages",
            )
        require_affordable(self.runs, self.specimens * SECONDS_A_LIFE * (2 + len(self.stages) / 10))
        return self

    def rounds(self) -> Rounds[Withdrawn]:
        with_stages = self.simulations(self.specimens, self._cut)
        without = self.simulations(self.specimens, np.asarray)
        tallies = yield [*with_stages, *without]
        scheduled = self._precision(self._factors(), tallies[: len(with_stages)])
        complete = self._precision(curtailed(1), tallies[len(with_stages) :])
        factor = (scheduled.standard_error / complete.standard_error) ** 2
        specimens = math.ceil(self.specimens * factor - 1e-9)
        table = Table.of(
            "Precision",
            ("Test", "Standard error", "Simulated error (rms)", "Standard error of σ", "Duration"),
            (
                (
                    *(name, test.standard_error, test.accuracy.rmse),
                    *(math.sqrt(test.variance_sigma), amount(self.plan, test.mean_duration, 3)),
                )
                for name, test in (("With the withdrawals", scheduled), ("Without", complete))
            ),
        )
        notes = ["Specimens must be chosen at random, never because they look sound or poor."]
        if scheduled.accuracy.missing:
            notes.append(f"{chance(scheduled.accuracy.missing)} of the runs gave no estimate.")
        return Withdrawn(
            summary=f"The withdrawals widen the standard error by "
            f"{number(100 * (math.sqrt(factor) - 1), 2)}%. With the same shares withdrawn, "
            f"{counted(specimens, 'specimen')} are as precise as {self.specimens:,} left to fail.",
            scheduled=scheduled,
            complete=complete,
            factor=factor,
            specimens=specimens,
            tables=(table,),
            notes=(*notes, *self.scale_note),
        )

    def _score(self, time: float) -> Floats:
        lives = self.population
        return (lives.family.transform([time]) - lives.mu) / lives.sigma

    def _factors(self) -> Factors:
        """Leaving at a stage is as if a share of all specimens had been watched only until then."""
        failed, shares = [], []
        watched, surviving, failures = 1.0, 1.0, 0
        for stage in self.stages:
            if stage.time is not None:
                surviving = float(NORMAL.cdf(-self._score(stage.time))[0])
            else:
                assert stage.failures is not None
                surviving -= (stage.failures - failures) / (self.specimens * watched)
                failures = stage.failures
            share = min(stage.specimens / (self.specimens * max(surviving, 1e-300)), watched)
            failed.append(min(max(1 - surviving, 0), 1))
            shares.append(share)
            watched -= share
        return variance_factors(np.array([*failed, 1]), np.array([*shares, watched]))

    def _cut(self, lives: Floats) -> Floats:
        leaves = np.full_like(lives, np.inf)
        for stage in self.stages:
            staying = np.isinf(leaves)
            if stage.time is not None:
                now = self._score(stage.time)
            else:
                assert stage.failures is not None
                now = np.sort(np.where(staying, lives, np.inf), axis=0)[stage.failures - 1]
            intact = staying & (lives > now)
            leaves = np.where(intact & (intact.cumsum(axis=0) <= stage.specimens), now, leaves)
        return leaves

    def _precision(self, factors: Factors, tallies: Sequence[Tally]) -> Variances:
        sigma = self.population.sigma
        unit = sigma**2 / self.specimens
        return Variances(
            variance_mu=unit * factors.mu,
            covariance=unit * factors.both,
            variance_sigma=unit * factors.sigma,
            standard_error=sigma * math.sqrt(factors.of_quantile(self.quantile) / self.specimens),
            accuracy=Accuracy.of((tally["errors"] for tally in tallies), sigma),
            mean_duration=sum(tally["duration"] for tally in tallies),
        )
