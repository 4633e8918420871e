"""The step, the start and the number of trials, and Bruceton beside the other designs.

This is the Monte Carlo study of Hampton, Blum and Ayres (1973, Part V), for any design.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Count, Items, Probability
from curtail.core.errors import InputError
from curtail.core.kinds.sensitivity.designs.bruceton import steps_from_start
from curtail.core.kinds.sensitivity.designs.levels import require_suited
from curtail.core.kinds.sensitivity.designs.settings import (
    Bruceton,
    Design,
    FixedLevels,
    Langlie,
    Neyer,
    ThreePod,
)
from curtail.core.kinds.sensitivity.simulation import levels_of
from curtail.core.models.distributions import Population
from curtail.core.models.fit import fit
from curtail.core.models.standards import LOGISTIC, NORMAL
from curtail.core.planning.accuracy import Accuracy, error_sums, require_affordable
from curtail.core.planning.findings import Curve, Findings, Line, Table, chance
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
from curtail.core.published.dixon_mood import normal_spread
from curtail.core.published.long_run import logistic_spread
from curtail.core.published.tally import Sums
from curtail.core.wording import counted, number, percent

_Trials = Annotated[Count, Field(ge=4, le=1000)]


class Tallied(Report):
    """The accuracy of the Bruceton analysis: Hampton's for a logistic truth, else Dixon and Mood's.

    `bias_factor` is the true spread over the mean estimate. `G` and `H` are as in Hampton's ¶39.
    """

    mean: Accuracy
    spread: Accuracy
    bias_factor: float | None
    G: float | None
    H: float | None


class Performance(Report):
    """Maximum likelihood after so many trials of the design at this place in the list."""

    design: int
    label: str
    trials: int
    level: Accuracy
    sigma: Accuracy
    bruceton: Tallied | None


class Compared(Findings):
    """Each design at each number of trials. Errors are on the scale of μ and σ."""

    designs: tuple[Design, ...]
    performances: tuple[Performance, ...]


class Designs(Study):
    """Which go/no-go design, step, start and number of trials should I use?"""

    model_config = example(
        type="designs",
        truth={"distribution": "logistic", "mu": 3.5, "sigma": 0.15},
        trials=[20, 40],
        runs=500,
    )

    type: Literal["designs"] = "designs"
    truth: Truth = Field(title="Thresholds", description="How the levels that respond are spread.")
    designs: Annotated[tuple[Design, ...], Items(1, 20)] | None = Field(
        None,
        title="Designs",
        description="As in a plan. By default all five, well guessed, with three steps.",
    )
    trials: Annotated[tuple[_Trials, ...], Items(1, 10)] = Field(
        (20, 30, 50), title="Trials", description="Lengths to compare."
    )
    quantile: Probability = Field(
        0.5, title="Share responding", description="Of the level to be estimated."
    )
    runs: Runs = 2000
    seed: Seed = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        family = self._population.family
        for place, design in enumerate(self._designs):
            try:
                require_suited(design, family)
            except InputError as error:
                [fault] = error.faults
                field = (fault.field or "").replace("design", f"designs[{place}]")
                raise InputError(fault.message, field) from None
        require_affordable(self.runs, sum(map(self._seconds, self._designs)))
        return self

    def rounds(self) -> Rounds[Compared]:
        # Every design meets the same specimens, which sharpens the comparison.
        shares = batches(self.runs, math.ceil(1 / max(map(self._seconds, self._designs))))
        tallies = yield [
            partial(self._simulated, design, *part)
            for design in self._designs
            for part in enumerate(shares)
        ]
        found = []
        for place in range(len(self._designs)):
            own = tallies[place * len(shares) : (place + 1) * len(shares)]
            for trials in sorted(set(self.trials)):
                found.append(self._performance(place, trials, [t[str(trials)] for t in own]))
        return self._worded(found)

    @cached_property
    def _population(self) -> Population:
        plan = Plan(kind="sensitivity", distribution=self.truth.distribution or "normal")
        return self.truth.material(plan).population

    @cached_property
    def _designs(self) -> tuple[Design, ...]:
        if self.designs:
            return self.designs
        truth = self._population
        family, middle = truth.family, float(truth.quantile(0.5))
        step = truth.sigma * (2 if family.standard is LOGISTIC else 1)  # Hampton's ¶20
        low, above, high = family.inverse(
            family.transform(middle) + step * np.array([-4, 1, 4])
        ).tolist()
        steps = [
            Bruceton(start=middle, ratio=math.exp(size))
            if family.log
            else Bruceton(start=middle, step=size)
            for size in (step / 2, step, step * 2)
        ]
        guesses = {"mu_min": low, "mu_max": high, "sigma_guess": above - middle}
        # Five levels, taken in turn, span the middle nine tenths of the thresholds.
        levels = truth.quantile(np.array([0.05, 0.2, 0.5, 0.8, 0.95])).tolist()
        return (
            *steps,
            Langlie(lower=low, upper=high),
            Neyer.parse(guesses),
            ThreePod.parse(guesses),
            FixedLevels(levels=tuple(levels), each=1),
        )

    def _seconds(self, design: Design) -> float:
        """About what one run takes."""
        reread = {"langlie": 1e-8, "neyer": 4e-7, "3pod": 4e-7}.get(design.type, 0)
        return reread * max(self.trials) ** 2 + 2e-6 * sum(self.trials) + 1e-4 * len(self.trials)

    def _simulated(self, design: Design, index: int, runs: int) -> Tally:
        truth = self._population
        thresholds = truth.draw(generator(self.seed, index), (max(self.trials), runs))
        stated = {"distribution": truth.family.name, "design": design}
        goal = {"type": "fixed", "quantile": self.quantile}
        plan = Plan.parse({"kind": "sensitivity", "goal": goal} | stated)
        levels = levels_of(plan, thresholds)
        fired = thresholds <= levels
        return {str(n): self._errors(design, levels[:n], fired[:n]) for n in set(self.trials)}

    def _errors(self, design: Design, levels: Floats, fired: Flags) -> Tally:
        truth, family = self._population, self._population.family
        ends = np.where(fired, -np.inf, levels).T, np.where(fired, levels, np.inf).T
        found, score = fit(*ends, family.name), family.standard.quantile(self.quantile)
        errors = {"sigma": found.sigma - truth.sigma}
        errors["level"] = found.mu - truth.mu + score * errors["sigma"]
        suited = family.standard in (NORMAL, LOGISTIC)
        if isinstance(design, Bruceton) and suited and (design.ratio is not None) == family.log:
            # A trial counts once it, or the next, differs from the first (¶19).
            turned = np.logical_or.accumulate(fired != fired[0])
            kept = np.concatenate([turned[1:], turned[-1:]])
            sums = Sums.of(np.rint(steps_from_start(design, levels)), kept & fired, kept & ~fired)
            step = design.step or math.log(design.ratio or 1)
            with np.errstate(all="ignore"):  # a run with no reversal has no estimate
                mean, variance, offset = sums.mean, sums.variance, sums.offset
                logistic = family.standard is LOGISTIC
                spread = logistic_spread(variance, offset) if logistic else normal_spread(variance)
            errors["mean"] = family.transform(design.start) + step * mean - truth.mu
            errors["spread"] = step * spread - truth.sigma
        return {name: error_sums(values / truth.sigma) for name, values in errors.items()}

    def _performance(self, place: int, trials: int, tallies: Sequence[Tally]) -> Performance:
        sigma = self._population.sigma
        found = {name: Accuracy.of((t[name] for t in tallies), sigma) for name in tallies[0]}
        tallied = None
        if "mean" in found:
            mean, spread = found["mean"], found["spread"]
            estimate = None if spread.bias is None else sigma + spread.bias
            scale = estimate and math.sqrt(trials / 2) / estimate
            tallied = Tallied(
                mean=mean,
                spread=spread,
                bias_factor=estimate and sigma / estimate,
                G=scale and mean.deviation and scale * mean.deviation,
                H=scale and spread.deviation and scale * spread.deviation,
            )
        return Performance(
            design=place,
            label=_label(self._designs[place]),
            trials=trials,
            level=found["level"],
            sigma=found["sigma"],
            bruceton=tallied,
        )

    def _worded(self, found: list[Performance]) -> Compared:
        name = f"{percent(self.quantile)} response level"
        notes = ["Half of the estimates are nearer the truth than the typical error."]
        if self._population.family.log:
            notes.append("Errors are of the level's natural logarithm: 0.1 is about 10%.")
        if not self.designs:
            notes.append(
                "These designs are centred on the truth, as no real test is: try your own."
            )
        if any(isinstance(design, ThreePod) for design in self._designs):
            notes.append("Only 3pod aims at the level asked for, once its first trials are done.")
        lines = []
        for place, design in enumerate(self._designs):
            own = [p for p in found if p.design == place and p.level.typical_error is not None]
            errors = tuple(p.level.typical_error or 0 for p in own)
            lines.append(Line(label=_label(design), x=tuple(p.trials for p in own), y=errors))
        title = f"Typical error of the {name}"
        curve = Curve(title=title, x_label="Trials", y_label="Error", lines=tuple(lines))
        return Compared(
            summary=_summary([p for p in found if p.trials == max(self.trials)], name),
            designs=self._designs,
            performances=tuple(found),
            tables=_tables(found, name),
            curves=(curve,) if len(set(self.trials)) > 1 else (),
            notes=tuple(notes),
        )


def _label(design: Design) -> str:
    match design:
        case Bruceton():
            spacing = f"step {number(design.step)}" if design.step else f"ratio {design.ratio:.4g}"
            return f"Bruceton from {number(design.start)}, {spacing}"
        case Langlie():
            return f"Langlie from {number(design.lower)} to {number(design.upper)}"
        case Neyer() | ThreePod():
            guesses = number(design.mu_min), number(design.mu_max), number(design.sigma_guess)
            return "{} from {} to {}, guess {}".format(design.title, *guesses)
        case FixedLevels():
            low, high = number(min(design.levels)), number(max(design.levels))
            return f"{counted(len(design.levels), 'fixed level')} from {low} to {high}"


def _summary(longest: list[Performance], name: str) -> str:
    """Name the most accurate design, among those that give an estimate about as often as any."""
    least, trials = min(p.level.missing for p in longest), counted(longest[0].trials, "trial")
    if least == 1:
        return f"After {trials} no run had an estimate. Try more trials, or a smaller step."
    sound = [p for p in longest if p.level.missing <= least + 0.05 and p.level.missing < 1]
    best = min(sound, key=lambda p: p.level.typical_error or 0)
    return (
        f"After {trials}, {best.label} comes closest to the {name}: its typical error is "
        f"{number(best.level.typical_error or 0, 3)}, and {chance(best.level.missing)} of its runs "
        "have no estimate."
    )


def _tables(found: list[Performance], name: str) -> tuple[Table, ...]:
    likelihood = Table.of(
        "Maximum likelihood",
        ("Design", "Trials", "No estimate", f"Typical error, {name}", "Typical error, σ"),
        (
            (
                p.label,
                p.trials,
                chance(p.level.missing),
                p.level.typical_error,
                p.sigma.typical_error,
            )
            for p in found
        ),
    )
    analysis = Table.of(
        "The Bruceton analysis",
        ("Design", "Trials", "Bias of the mean", "No spread", "True spread over estimate"),
        (
            (p.label, p.trials, own.mean.bias, chance(own.spread.missing), own.bias_factor)
            for p in found
            if (own := p.bruceton)
        ),
    )
    return (likelihood, analysis) if analysis.rows else (likelihood,)
