"""Proof-load tests of a few costly articles.

Ito et al. outline the questions; the model that answers them, in `strength`, is Curtail's own.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.documents import (
    Confidence,
    Count,
    Document,
    Items,
    NonNegative,
    Positive,
    Probability,
)
from curtail.core.errors import InputError
from curtail.core.models.distributions import FAMILIES, Distribution, Family
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
from curtail.core.planning.strength import Belief
from curtail.core.planning.study import Calculation, example
from curtail.core.wording import counted, number, percent, rounded_up

MOST_ARTICLES = 1_000
_FARTHEST = 1_000  # σ between any load and the requirement
_HARDEST = 64.0  # σ above the least sound μ: the greatest proof load that is considered
_LADDER = (1, 2, 3, 5, 10)


class Loading(Document):
    """Articles that were loaded, and held or broke."""

    load: Positive
    broke: StrictBool = False
    count: Annotated[Count, Field(le=MOST_ARTICLES)] = 1


_Loadings = Annotated[tuple[Loading, ...], Items(0, 50)]


class StrengthPrior(Document):
    """What is known of the median strength beforehand. A pair of numbers is a range of priors."""

    median: Positive | tuple[Positive, Positive] | None = Field(
        None, title="Expected median strength"
    )
    similar: _Loadings | None = Field(
        None, title="Tests of similar structures", description="In place of the median."
    )
    spread: NonNegative | tuple[NonNegative, NonNegative] = Field(
        title="Doubt about the median",
        description="A standard deviation, on the scale of σ. With similar structures, how far "
        "this one's median may be from theirs.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.median is None) == (self.similar is None):
            raise InputError("give either median or similar")
        if self.similar is not None and not any(test.broke for test in self.similar):
            raise InputError("needs an article that broke, or it sets no median", "similar")
        return self


class Answers(Report):
    """What one prior gives. A count is null where over 1,000 articles would be needed.

    `assurance` is the chance that the reliability is as required: now, and `after` the articles
    survive the proof load. `least_load` is null where no test is needed. `break_chance` is for one
    article of a design that meets the requirement, and `any_break_chance` for any of the articles.
    `further_articles` must survive too, if one of them breaks just at the proof load.
    """

    assurance: float
    assurance_after: float
    least_load: float | None
    fewest_articles: int | None
    break_chance: float
    any_break_chance: float
    further_articles: int | None


class Reliability(Report):
    """The distribution of the actual reliability at the service load."""

    mean: float
    p05: float
    p50: float
    p95: float


class Proved(Findings, Answers):
    """The answers under the prior that asks the greatest load, and their range over all priors."""

    proof_load: float
    reliability: Reliability
    reliability_after: Reliability
    least: Answers
    greatest: Answers


class ProofLoad(Calculation):
    """What load must a few articles survive, to show that a structure is reliable in service?"""

    model_config = example(
        type="proof_load",
        distribution="lognormal",
        sigma=0.08,
        service_load=100,
        reliability=0.999,
        prior={"median": 140, "spread": 0.12},
        articles=2,
    )

    type: Literal["proof_load"] = "proof_load"
    distribution: Distribution = Field("normal", title="Distribution of strength")
    sigma: Positive = Field(
        title="Scatter σ", description="Between articles; of the logarithm for a log family."
    )
    service_load: Positive = Field(title="Service load")
    reliability: Probability = Field(title="Reliability to show", description="At that load.")
    confidence: Confidence = Field(0.95, title="Confidence")
    prior: StrengthPrior
    articles: Annotated[Count, Field(le=MOST_ARTICLES)] = Field(1, title="Articles to be tested")
    proof_load: Positive | None = Field(
        None, title="Proof load", description="By default, the least that would do."
    )
    results: _Loadings = Field((), title="Articles tested so far")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self._family.sigma not in (None, self.sigma):
            raise InputError(f"is always 1 for the {self.distribution} distribution", "sigma")
        if self._family.log and self.sigma > 3:
            raise InputError("is of the logarithm: write 0.1 for a scatter of 10%", "sigma")
        loads = [test.load for test in (*self.results, *(self.prior.similar or ()))]
        loads += [*np.ravel(self.prior.median or []), self.proof_load or self.service_load]
        if max(abs(self._scaled(load)) for load in loads) > _FARTHEST:
            raise InputError("is too small beside the loads; check that the units agree", "sigma")
        spreads = np.ravel(self.prior.spread) / self.sigma
        if spreads.max() > 100 or (self.prior.similar is None and spreads.min() < 0.01):
            raise InputError("must be from 0.01 to 100 times sigma", "prior.spread")
        for belief in self._beliefs():
            if belief.after(_HARDEST, self.articles).assurance < self.confidence:
                raise InputError(
                    "puts the strength, with any results, so far below the requirement that no "
                    "article could survive the load that it would take",
                    "prior",
                )
        return self

    def answer(self) -> Proved:
        beliefs = self._beliefs()
        loads = [self._least_load(belief, self.articles) for belief in beliefs]
        cautious = max(range(len(beliefs)), key=lambda i: (loads[i] or 0, -beliefs[i].assurance))
        load = self.proof_load or loads[cautious] or self.service_load
        each = list(map(partial(self._answers, self._scaled(load)), beliefs, loads))
        found, belief = each[cautious], beliefs[cautious]
        least, greatest = _extremes(each)
        stages = {"Now": belief, "After the test": belief.after(self._scaled(load), self.articles)}
        now, after = map(self._reliability, stages.values())
        columns = {"Answer": found}
        if len(each) > 1:
            columns = {"Least": least, "Greatest": greatest}
        return Proved(
            **dict(found),
            proof_load=load,
            reliability=now,
            reliability_after=after,
            least=least,
            greatest=greatest,
            summary=self._summary(found, load),
            tables=(_table(columns, self.articles, load), self._ladder(belief)),
            curves=(self._curve(stages),),
            notes=(
                "The answers rest on the prior and on the stated σ. A sound design is one that "
                "meets the requirement. A break below the proof load weighs more than the one "
                "supposed here: enter it under results.",
            ),
        )

    @property
    def _family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def _service(self) -> float:
        """The service load, as a belief measures it."""
        return float(self._family.standard.quantile(1 - self.reliability))

    def _scaled(self, load: float) -> float:
        given, service = self._family.transform([load, self.service_load])
        return float((given - service) / self.sigma + self._service)

    def _told(self, belief: Belief, tests: Sequence[Loading]) -> Belief:
        for test in tests:
            broke = test.count * test.broke
            belief = belief.after(self._scaled(test.load), test.count - broke, broke)
        return belief

    def _beliefs(self) -> list[Belief]:
        """One for each prior of a grid over the stated ranges, with the results so far."""
        prior, standard, variance = self.prior, self._family.standard, 0.0
        if prior.median is not None:
            medians = np.array([self._scaled(median) for median in np.ravel(prior.median)])
            centres = np.linspace(medians[0], medians[-1], 5) - standard.quantile(0.5)
        else:
            mu, mass = self._told(Belief(standard, 0, 1e6), prior.similar or ()).cells
            centres, variance = np.array([mass @ mu]), float(mass @ (mu - mass @ mu) ** 2)
        ends = np.ravel(prior.spread) / self.sigma
        spreads = np.sqrt(np.linspace(ends[0], ends[-1], 5) ** 2 + variance)
        grid = product(np.unique(centres), np.unique(spreads))
        return [self._told(Belief(standard, *pair), self.results) for pair in grid]

    def _least_load(self, belief: Belief, articles: int) -> float | None:
        if belief.assurance >= self.confidence:
            return None
        low, high = -_HARDEST, _HARDEST
        for _ in range(24):
            middle = (low + high) / 2
            enough = belief.after(middle, articles).assurance >= self.confidence
            low, high = (low, middle) if enough else (middle, high)
        service = self._family.transform(self.service_load)
        return max(float(self._family.inverse(service + self.sigma * (high - self._service))), 0)

    def _fewest(self, belief: Belief, load: float) -> int | None:
        def enough(articles: int) -> bool:
            return belief.after(load, articles).assurance >= self.confidence - 1e-9

        articles = bisect_left(range(MOST_ARTICLES + 1), True, key=enough)
        return articles if articles <= MOST_ARTICLES else None

    def _answers(self, load: float, belief: Belief, least_load: float | None) -> Answers:
        return Answers(
            assurance=belief.assurance,
            assurance_after=belief.after(load, self.articles).assurance,
            least_load=least_load,
            fewest_articles=self._fewest(belief, load),
            break_chance=belief.breaking(load, 1),
            any_break_chance=belief.breaking(load, self.articles),
            further_articles=self._fewest(belief.after(load, self.articles - 1, 1), load),
        )

    def _actual(self, mu: Floats) -> Floats:
        return np.exp(self._family.standard.logsf(self._service - mu)[0])

    def _reliability(self, belief: Belief) -> Reliability:
        mu, mass = belief.cells
        p05, p50, p95 = self._actual(belief.quantile(np.array([0.05, 0.5, 0.95])))
        return Reliability(mean=min(mass @ self._actual(mu), 1), p05=p05, p50=p50, p95=p95)

    def _summary(self, found: Answers, load: float) -> str:
        claim = (
            f"a reliability of {percent(self.reliability)} at the service load, with "
            f"{percent(self.confidence)} confidence"
        )
        if found.least_load is None:
            return f"What is known already shows {claim}. No proof test is needed."
        return (
            f"To show {claim}, {counted(self.articles, 'article')} must survive a load of "
            f"{number(rounded_up(found.least_load))}. At {number(rounded_up(load))}, an article "
            f"of a sound design breaks {chance(found.break_chance)} of the time."
        )

    def _ladder(self, belief: Belief) -> Table:
        rows = []
        for articles in sorted({*_LADDER, self.articles}):
            if belief.after(_HARDEST, articles).assurance < self.confidence:
                continue
            load = self._least_load(belief, articles)
            risk = chance(belief.breaking(self._scaled(load), articles)) if load else None
            rows.append((str(articles), load and rounded_up(load), risk))
        columns = "Articles", "Least load", "Chance that a sound design breaks any"
        return Table.of("More articles against a lower load", columns, rows)

    def _curve(self, stages: dict[str, Belief]) -> Curve:
        shares = np.linspace(0.01, 0.99, 50)
        lines = []
        for label, belief in stages.items():
            failing = self._family.standard.logcdf(self._service - belief.quantile(shares))[0]
            nines = -failing / math.log(10)
            lines.append(Line(label=label, x=nines.tolist(), y=(1 - shares).tolist()))
        return Curve(
            title="The actual reliability at the service load",
            x_label="Nines of reliability (3 is 99.9%)",
            y_label="Chance of at least that",
            lines=tuple(lines),
            chance=True,
        )


def _extremes(each: Sequence[Answers]) -> tuple[Answers, Answers]:
    """Each answer's least and greatest. Null is less than any load, and more than any count."""
    least, greatest = {}, {}
    for name in Answers.model_fields:
        values = [getattr(answers, name) for answers in each]
        known, missing = sorted(v for v in values if v is not None), [None] * (None in values)
        ordered = missing + known if name == "least_load" else known + missing
        least[name], greatest[name] = ordered[0], ordered[-1]
    return Answers(**least), Answers(**greatest)


def _table(columns: dict[str, Answers], articles: int, load: float) -> Table:
    def count(needed: int | None) -> str:
        return f"over {MOST_ARTICLES:,}" if needed is None else f"{needed:,}"

    def cells(answers: Answers) -> dict[str, str]:
        least = answers.least_load
        return {
            "Chance that the design is sound, now": chance(answers.assurance),
            "The same, if every article survives": chance(answers.assurance_after),
            "Least load": "none needed" if least is None else number(rounded_up(least)),
            "Fewest articles at this load": count(answers.fewest_articles),
            "Chance that a sound design breaks any": chance(answers.any_break_chance),
            "Further articles, if one breaks": count(answers.further_articles),
        }

    worded = [cells(answers) for answers in columns.values()]
    rows = [(name, *(column[name] for column in worded)) for name in worded[0]]
    title = f"{counted(articles, 'article')} at a load of {number(rounded_up(load))}"
    return Table.of(title, ("", *columns), rows)
