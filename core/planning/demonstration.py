"""The probability of demonstration (Ito et al., section 2), for a test of a fixed size.

A test demonstrates a reliability when its lower tolerance limit is at or above the requirement.
For complete normal and lognormal samples the chance of that is equation 7. Otherwise it comes from
simulating the pivot of equations 10 and 11.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from curtail.core.campaign.evaluation import Report
from curtail.core.documents import Confidence, Count, Positive, Probability
from curtail.core.errors import InputError
from curtail.core.models.distributions import FAMILIES, Distribution, Family
from curtail.core.models.fit import CHUNK
from curtail.core.models.standards import NORMAL
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
from curtail.core.planning.sizing import fewest, normal_size
from curtail.core.planning.study import (
    Rounds,
    Runs,
    Seed,
    Study,
    Tally,
    batches,
    example,
    generator,
)
from curtail.core.published.pivot import Removals, normal_factor, simulated_fits
from curtail.core.wording import counted, number, percent

MOST_EXACT, MOST_SIMULATED = 100_000, 5_000
_MOST_RUNS = 200_000
_PARTS = 10  # each finds its own factor, so their scatter gives the whole simulation's error


class Trial(NamedTuple):
    """One size: its chance of demonstration with that chance's error, and its factor k."""

    probability: float
    error: float
    factor: float


class NoFailurePlan(Report):
    """The binomial plan: load every specimen to the requirement, and pass if none fails."""

    specimens: int
    probability: float


class Demonstrated(Findings):
    """The size, and its chance. The test passes if μ − `factor` × σ meets the requirement."""

    specimens: int
    probability: float
    error: float
    failures: int
    factor: float
    no_failure_plan: NoFailurePlan


class Demonstration(Study):
    """How many specimens does a test of fixed size need to demonstrate a reliability?"""

    model_config = example(
        type="demonstration", reliability=0.9, actual_reliability=0.96, probability=0.9
    )

    type: Literal["demonstration"] = "demonstration"
    distribution: Distribution = Field("normal", title="Distribution")
    reliability: Probability = Field(
        title="Reliability to show", description="The share that must exceed the requirement."
    )
    confidence: Confidence = Field(0.95, title="Confidence")
    actual_reliability: Probability = Field(
        title="Actual reliability", description="The share that you believe really exceeds it."
    )
    probability: Annotated[Probability, Field(le=0.999)] | None = Field(
        None, title="Wanted chance of passing", description="90%, unless specimens are given."
    )
    specimens: Annotated[Count, Field(ge=2)] | None = Field(
        None, title="Specimens", description="Give a number to learn its chance of passing."
    )
    failed_fraction: Annotated[Positive, Field(ge=0.01, le=1)] = Field(
        1, title="Share run to failure", description="The test stops when this share has failed."
    )
    runs: Annotated[Runs, Field(le=_MOST_RUNS)] | None = Field(None, title="Runs")
    seed: Seed = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.actual_reliability <= self.reliability:
            raise InputError(
                f"must be above the reliability to be shown, {self.reliability:g}: no number of "
                "specimens makes it likely to demonstrate what is not so",
                "actual_reliability",
            )
        if self.specimens is not None and self.probability is not None:
            raise InputError("give either specimens or probability; the study finds the other")
        if self.specimens is not None and self.specimens > self._sizes[-1]:
            raise InputError(f"must be at most {self._sizes[-1]:,}", "specimens")
        if self.specimens is None and self._guess > self._sizes[-1]:
            raise self._too_close()
        if not self._exact and self.runs is not None and self.runs < self._fewest_runs:
            raise InputError(f"must be at least {self._fewest_runs:,} at this confidence", "runs")
        return self

    @property
    def expected_parts(self) -> int:
        return _PARTS * (1 if self.specimens else 6)

    def rounds(self) -> Rounds[Demonstrated]:
        tried: dict[int, Trial] = {}

        def chance_with(size: int) -> Rounds[float]:
            tried[size] = self._equation_7(size) if self._exact else (yield from self._tried(size))
            return tried[size].probability

        size = self.specimens
        if size is not None:
            yield from chance_with(size)
        else:
            size = yield from fewest(
                chance_with, self._wanted, self._guess, self._sizes, self._exact
            )
        if size is None:
            raise self._too_close()
        if self._exact:
            for other in np.geomspace(max(size / 8, 2), min(2 * size, MOST_EXACT), 30):
                yield from chance_with(round(other))
        return self._worded(size, tried)

    @property
    def _family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def _exact(self) -> bool:
        return self._family.standard is NORMAL and self.failed_fraction == 1

    @property
    def _wanted(self) -> float:
        return self.probability or 0.9

    @property
    def _sizes(self) -> range:
        return range(2, (MOST_EXACT if self._exact else MOST_SIMULATED) + 1)

    @property
    def _fewest_runs(self) -> int:
        return round(_PARTS * 20 / (1 - self.confidence))

    @property
    def _guess(self) -> float:
        required, actual = special.ndtri([self.reliability, self.actual_reliability])
        score = 0 if self._family.sigma else (required + actual) / 2
        return normal_size(actual - required, score, special.ndtri(self.confidence), self._wanted)

    def _too_close(self) -> InputError:
        message = f"is so near to {self.reliability:g} that over {self._sizes[-1]:,} specimens"
        return InputError(f"{message} would be needed", "actual_reliability")

    def _failures(self, size: int) -> int:
        return max(math.ceil(size * self.failed_fraction - 1e-9), 2)

    def _equation_7(self, size: int) -> Trial:
        factor, root = normal_factor(size, self.reliability, self.confidence), math.sqrt(size)
        shift = float(special.ndtri(self.actual_reliability)) * root
        missed = float(special.nctdtr(size - 1, shift, factor * root))
        # The distribution function gives NaN only where it underflows, far out in a tail.
        return Trial(float(shift > factor * root) if math.isnan(missed) else 1 - missed, 0, factor)

    def _tried(self, size: int) -> Rounds[Trial]:
        runs = (self.runs or max(20_000, self._fewest_runs)) // _PARTS
        tallies = yield [partial(self._simulate, size, runs, index) for index in range(_PARTS)]
        chances, factors = np.array([[t["probability"], t["factor"]] for t in tallies]).T
        error = chances.std(ddof=1) / math.sqrt(_PARTS)
        return Trial(float(chances.mean()), float(error), float(factors.mean()))

    def _simulate(self, size: int, runs: int, index: int) -> Tally:
        failures, random = self._failures(size), generator(self.seed, index)
        removals = Removals(0, (*[0] * (failures - 1), size - failures), False, True)
        counts = batches(runs, max(CHUNK // failures, 1))
        mu, sigma = np.hstack(
            [simulated_fits(self._family, removals, random, n)[:, 0] for n in counts]
        )
        shares = 1 - np.array([self.reliability, self.actual_reliability])
        required, actual = self._family.standard.quantile(shares)
        factor = float(np.quantile((mu - required) / sigma, self.confidence, method="weibull"))
        return {"probability": float(np.mean(mu - factor * sigma >= actual)), "factor": factor}

    def _worded(self, size: int, tried: Mapping[int, Trial]) -> Demonstrated:
        found, failures, sizes = tried[size], self._failures(size), sorted(tried)
        fewest_intact = math.ceil(math.log1p(-self.confidence) / math.log(self.reliability) - 1e-9)
        binomial = NoFailurePlan(
            specimens=fewest_intact, probability=self.actual_reliability**fewest_intact
        )
        stopped = f", stopped at {counted(failures, 'failure')}," if failures < size else ""
        estimates = "the mean and standard deviation" if self._exact else "maximum likelihood"
        notes = [
            f"The test passes if μ − {number(found.factor)}σ, by {estimates}, is at or above "
            f"{'the logarithm of ' * self._family.log}the requirement. It is judged once, at its "
            "end; for a test that may stop early, use a search."
        ]
        if not self._exact:
            notes.append(f"The chance is simulated, with an error of ±{100 * found.error:.2f}%.")
        rows = [
            (f"Fit a {self.distribution} distribution", f"{size:,}", chance(found.probability)),
            ("No failure at the requirement", f"{fewest_intact:,}", chance(binomial.probability)),
        ]
        line = Line(label=self.distribution, x=sizes, y=[tried[n].probability for n in sizes])
        curve = Curve(
            title="The chance of passing, by the size of the test",
            x_label="Specimens",
            y_label="Chance of passing",
            lines=(line,),
            chance=True,
        )
        return Demonstrated(
            summary=f"A test of {counted(size, 'specimen')}{stopped} has a chance of "
            f"{chance(found.probability)} to show a reliability of {percent(self.reliability)} "
            f"with {percent(self.confidence)} confidence, if it really is "
            f"{percent(self.actual_reliability)}.",
            tables=(Table.of("Two ways to show it", ("", "Specimens", "Chance of passing"), rows),),
            curves=(curve,) if len(sizes) > 1 else (),
            notes=tuple(notes),
            specimens=size,
            failures=failures,
            no_failure_plan=binomial,
            **found._asdict(),
        )
