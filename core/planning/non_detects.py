"""Which estimator suits a sample size and a share of non-detects (Gleit 1983)."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Count, Probability
from curtail.core.errors import InputError
from curtail.core.models.distributions import Population
from curtail.core.planning.accuracy import Accuracy, error_sums, require_affordable
from curtail.core.planning.findings import Findings, Table, chance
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
from curtail.core.planning.truth import Truth
from curtail.core.published import gleit, gleit_exponential, gleit_normal
from curtail.core.wording import counted, number

_RUNS_A_PART = 10_000
_LEAST_USABLE = 0.01
_MOST_MISSING = 0.05  # an estimator that has no solution more often is not recommended
_MOST_LOG_SIGMA = 5


class Given(Report):
    """Each estimator's accuracy in the `runs` that had so many `non_detects`."""

    non_detects: int
    runs: int
    best: str | None
    estimators: dict[str, Accuracy]


class Estimators(Findings):
    """The accuracy of each estimator of the mean, in samples with a non-detect and two values.

    `usable` is the share of such samples. `best` has the least root mean square error.
    """

    true_mean: float
    usable: float
    best: str | None
    estimators: dict[str, Accuracy]
    given: tuple[Given, ...]


class NonDetects(Study):
    """Which estimator of the mean is best for so few values, with some below a limit?"""

    model_config = example(
        type="non_detects",
        specimens=10,
        truth={"distribution": "lognormal", "median": 1, "sigma": 0.8, "detection_limit": 0.7},
        runs=2000,
    )

    type: Literal["non_detects"] = "non_detects"
    specimens: Count = Field(ge=3, le=100, title="Specimens", description="The sample's size.")
    truth: Truth = Field(
        title="Values", description="How they are spread: normal, lognormal or exponential."
    )
    share: Probability | None = Field(
        None,
        title="Share of non-detects",
        description="The chance of a value below the limit, in place of the truth's limit.",
    )
    runs: Runs = 10_000
    seed: Seed = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.truth.distribution not in (None, "normal", "lognormal", "exponential"):
            raise InputError("must be normal, lognormal or exponential", "truth.distribution")
        if self.truth.run_out is not None:
            raise InputError("is not allowed for in these estimators; remove it", "truth.run_out")
        if (self.share is None) == (self.truth.detection_limit is None):
            raise InputError("give either share or truth.detection_limit")
        values, size = self._population, self.specimens
        if values.family.log and values.sigma > _MOST_LOG_SIGMA:
            message = f"is of the natural logarithm, and must be {_MOST_LOG_SIGMA} at most"
            raise InputError(message, "truth.sigma")
        score = (values.family.transform([self._limit]) - values.mu) / values.sigma
        p = float(values.family.standard.cdf(score)[0])
        if 1 - (1 - p) ** size - p**size - size * (1 - p) * p ** (size - 1) < _LEAST_USABLE:
            raise InputError(
                f"puts {chance(p)} of the values below the limit, so hardly any sample would have "
                "both a non-detect and two measured values",
                "truth.detection_limit" if self.share is None else "share",
            )
        require_affordable(self.runs, 2e-4)
        return self

    def rounds(self) -> Rounds[Estimators]:
        parts = enumerate(batches(self.runs, _RUNS_A_PART))
        tallies = yield [partial(self._simulated, *part) for part in parts]
        groups = [group for tally in tallies for group in tally["groups"]]
        given = []
        for count in sorted({group["non_detects"] for group in groups}):
            alike = [group for group in groups if group["non_detects"] == count]
            runs = sum(group["runs"] for group in alike)
            found = self._accuracies(alike)
            given.append(Given(non_detects=count, runs=runs, best=_best(found), estimators=found))
        return self._worded(self._accuracies([tally["all"] for tally in tallies]), given)

    @cached_property
    def _population(self) -> Population:
        plan = Plan(kind="measurement", distribution=self.truth.distribution or "normal")
        return self.truth.material(plan).population

    @property
    def _limit(self) -> float:
        if self.share is not None:
            return float(self._population.quantile(self.share))
        assert self.truth.detection_limit is not None
        return self.truth.detection_limit

    @property
    def _mean(self) -> float:
        return self._population.family.mean(self._population.mu, self._population.sigma)

    @property
    def _unit(self) -> float:
        """About the size of an error."""
        return self._population.sigma * (self._mean if self._population.family.log else 1)

    def _simulated(self, index: int, runs: int) -> Tally:
        shares = generator(self.seed, index).random((self.specimens, runs))
        values = np.sort(self._population.quantile(shares.clip(min=1e-300)), axis=0)
        hidden = (values < self._limit).sum(axis=0)
        groups, pooled = [], {}
        for count in np.unique(hidden[(hidden > 0) & (hidden < self.specimens - 1)]).tolist():
            seen = values[count:, hidden == count]
            with np.errstate(all="ignore"):  # where there is no solution
                means = self._means(seen, count)
            errors = {name: (mean - self._mean) / self._unit for name, mean in means.items()}
            sums = {name: error_sums(found) for name, found in errors.items()}
            groups.append({"non_detects": count, "runs": seen.shape[1], "errors": sums})
            pooled[count] = errors
        names = next(iter(pooled.values()), {})
        sums = {n: error_sums(np.concatenate([e[n] for e in pooled.values()])) for n in names}
        return {"groups": groups, "all": {"errors": sums}}

    def _means(self, seen: Floats, hidden: int) -> dict[str, Floats]:
        family, limit = self._population.family, self._limit
        if family.sigma:
            ratios = seen / limit
            thetas = gleit_exponential.estimates(ratios.mean(axis=0), ratios[0], len(seen), hidden)
            return {name: limit * theta for name, theta in thetas.items()}
        origin = family.transform(limit)
        x = family.transform(seen) - origin
        detects = gleit_normal.Detects(x.mean(axis=0), x.var(axis=0), len(x), hidden)
        ordered = x if len(x) <= gleit_normal.MOST_ORDERED else None
        found = gleit_normal.estimates(detects, gleit.proxies(family, limit), ordered)
        return {
            name: family.inverse(origin + mu + (sigma**2 / 2 if family.log else 0))
            for name, (mu, sigma) in found.items()
        }

    def _accuracies(self, groups: Sequence[Tally]) -> dict[str, Accuracy]:
        sums = [group["errors"] for group in groups if group["errors"]]
        names = [name for name in gleit.NAMES if sums and name in sums[0]]
        return {name: Accuracy.of((each[name] for each in sums), self._unit) for name in names}

    def _worded(self, overall: dict[str, Accuracy], given: list[Given]) -> Estimators:
        best = _best(overall)
        usable, chosen = (
            sum(g.runs for g in given) / self.runs,
            gleit.choice(self._population.family),
        )
        summary = "No simulated sample had both a non-detect and two values. Ask for more runs."
        if best:
            summary = (
                f"For {counted(self.specimens, 'specimen')}, {gleit.NAMES[best].lower()} comes "
                f"closest to the true mean of {number(self._mean)}, with a root mean square error "
                f"of {number(overall[best].rmse or 0, 3)}."
            )
        fitted = _best({name: a for name, a in overall.items() if not name.startswith("fill_in")})
        if fitted and fitted != best:
            summary += (
                " A constant suits only the truth that you stated; of the estimators that need "
                f"none, {gleit.NAMES[fitted].lower()} is best, with "
                f"{number(overall[fitted].rmse or 0, 3)}."
            )
        rows = (
            (
                gleit.NAMES[name] + " (Gleit's choice)" * (name == chosen),
                *(overall[name].rmse, overall[name].rmse_error, overall[name].bias),
                *(overall[name].typical_error, chance(overall[name].missing)),
            )
            for name in _ranked(overall)
        )
        columns = "Estimator", "Error (rms)", "± simulation", "Bias", "Typical error", "No solution"
        return Estimators(
            summary=summary,
            true_mean=self._mean,
            usable=usable,
            best=best,
            estimators=overall,
            given=tuple(given),
            tables=(Table.of("Estimators of the mean, the best first", columns, rows),),
            notes=(
                f"The figures are for the {chance(usable)} of samples that had a non-detect and "
                "at least two measured values.",
                "Gleit judged each count of non-detects apart, and so may choose otherwise.",
            ),
        )


def _ranked(accuracies: dict[str, Accuracy]) -> list[str]:
    return sorted(accuracies, key=lambda name: accuracies[name].rmse or math.inf)


def _best(accuracies: dict[str, Accuracy]) -> str | None:
    return next((n for n in _ranked(accuracies) if accuracies[n].missing <= _MOST_MISSING), None)
