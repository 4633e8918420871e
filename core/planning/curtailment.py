"""More specimens against a shorter test (Benenson 1969)."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.documents import Confidence, Items, Number
from curtail.core.errors import InputError
from curtail.core.planning.accuracy import Accuracy, require_affordable
from curtail.core.planning.censored_lives import SECONDS_A_LIFE, CensoredLives
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
from curtail.core.planning.study import Rounds, Tally, example
from curtail.core.published.information import curtailed
from curtail.core.wording import amount, counted, percent

_MOST_SPECIMENS = 200_000
_Fraction = Annotated[Number, Field(ge=0.05, le=1)]


class Stop(Report):
    """A test that stops when a `fraction` has failed, with the `specimens` that make up for it.

    `factor` is the variance over that of a complete test. `error` is the ± without more specimens.
    The last three figures are simulated, with `specimens` on test.
    """

    fraction: float
    factor: float
    error: float
    specimens: int
    failures: int
    mean_duration: float
    saved: float
    accuracy: Accuracy


class Curtailed(Findings):
    """The complete test, and then each earlier stop."""

    stops: tuple[Stop, ...]


class Curtailment(CensoredLives):
    """How many more specimens would let me stop earlier, with the same precision?"""

    model_config = example(
        type="curtailment", specimens=20, truth={"mu": 48, "sigma": 12}, unit="days", runs=4000
    )

    type: Literal["curtailment"] = "curtailment"
    fractions: Annotated[tuple[_Fraction, ...], Items(1, 20)] = Field(
        (0.75, 0.5, 0.25),
        title="Fractions failed",
        description="The shares of the specimens that have failed at the stops to compare.",
    )
    confidence: Confidence = Field(0.95, title="Confidence", description="Of the ± error.")

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        sizes = [self._sizes(fraction)[0] for fraction in self._stops]
        if max(sizes) > _MOST_SPECIMENS:
            message = f"the earliest stop would take {max(sizes):,} specimens; leave it out"
            raise InputError(message, "fractions")
        require_affordable(self.runs, sum(sizes) * SECONDS_A_LIFE)
        return self

    def rounds(self) -> Rounds[Curtailed]:
        groups = [
            self.simulations(size, partial(_at_failure, failures))
            for size, failures in map(self._sizes, self._stops)
        ]
        done = iter((yield [part for group in groups for part in group]))
        tallies = [list(islice(done, len(group))) for group in groups]
        full = sum(tally["duration"] for tally in tallies[0])
        stops = [self._stop(*pair, full) for pair in zip(self._stops, tallies, strict=True)]
        return self._worded(stops)

    @property
    def _stops(self) -> list[float]:
        return sorted({1.0, *self.fractions}, reverse=True)

    def _factor(self, fraction: float) -> float:
        return curtailed(fraction).of_quantile(self.quantile) / curtailed(1).of_quantile(
            self.quantile
        )

    def _sizes(self, fraction: float) -> tuple[int, int]:
        size = math.ceil(self.specimens * self._factor(fraction) - 1e-9)
        return size, max(math.ceil(size * fraction - 1e-9), 2)

    def _stop(self, fraction: float, tallies: Sequence[Tally], full: float) -> Stop:
        sigma, (size, failures) = self.population.sigma, self._sizes(fraction)
        variance = curtailed(fraction).of_quantile(self.quantile) / self.specimens
        duration = sum(tally["duration"] for tally in tallies)
        return Stop(
            fraction=fraction,
            factor=self._factor(fraction),
            error=special.ndtri((1 + self.confidence) / 2) * sigma * math.sqrt(variance),
            specimens=size,
            failures=failures,
            mean_duration=duration,
            saved=1 - duration / full,
            accuracy=Accuracy.of((tally["errors"] for tally in tallies), sigma),
        )

    def _worded(self, stops: list[Stop]) -> Curtailed:
        full, middle = stops[0], min(stops, key=lambda stop: abs(stop.fraction - 0.5))
        cost = Table.of(
            f"Stopping {counted(self.specimens, 'specimen')} early",
            ("Failed", "Variance factor", f"Error, ± at {percent(self.confidence)}"),
            ((percent(stop.fraction), stop.factor, stop.error) for stop in stops),
        )
        equals = Table.of(
            "Tests of equal precision",
            ("Failed", "Specimens", "Failures", "Duration", "Time saved", "Error (rms)"),
            (
                (
                    *(percent(stop.fraction), stop.specimens, stop.failures),
                    amount(self.plan, stop.mean_duration, 3),
                    *(chance(stop.saved, 0), stop.accuracy.rmse),
                )
                for stop in stops
            ),
        )
        line = Line(
            label="Equal precision",
            x=tuple(stop.mean_duration for stop in reversed(stops)),
            y=tuple(stop.specimens for stop in reversed(stops)),
        )
        return Curtailed(
            summary=f"{counted(middle.specimens, 'specimen')}, stopped when {middle.failures:,} "
            f"have failed, are about as precise as {full.specimens:,} run to the end, and take "
            f"{amount(self.plan, middle.mean_duration, 3)} instead of "
            f"{amount(self.plan, full.mean_duration, 3)}.",
            stops=tuple(stops),
            tables=(cost, equals),
            curves=(
                Curve(
                    title="Specimens against time",
                    x_label=f"Duration, {self.unit}" if self.unit else "Duration",
                    y_label="Specimens",
                    lines=(line,),
                ),
            ),
            notes=(
                "The factors are for large samples; the error (rms) is simulated, as a check.",
                "The earlier the stop, the more the estimate rests on the distribution.",
                *self.scale_note,
            ),
        )


def _at_failure(failures: int, lives: Floats) -> Floats:
    return np.asarray(np.partition(lives, failures - 1, axis=0)[failures - 1])
