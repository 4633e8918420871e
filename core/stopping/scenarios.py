"""The truths that a rule is calibrated against, and the part of a plan that they depend on."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.designs.levels import assumed_sigma
from curtail.core.designs.settings import Bruceton, Design
from curtail.core.fitting.families import Family
from curtail.core.fitting.standards import NORMAL
from curtail.core.goals import Demonstrate, Fixed, Precision
from curtail.core.plan import Plan
from curtail.core.schedule import tidy
from curtail.core.stopping.course import EVERY_ONE, Course
from curtail.core.stopping.quantiles import LEAN
from curtail.core.stopping.simulation import Population, course_of, levels_of
from curtail.core.stopping.timeline import Lives, Timeline

SPREADS = 2 ** np.linspace(-2, 2, 9)
"""A design's rule holds for these values of σ, in units of the σ that its settings suit."""

_HIDDEN_SHARES = (1 / 3, 2 / 3)  # of a population, below a detection limit or above a run-out
_DELAYS = (1, 3, 20)  # of the last latecomer, in standard deviations
_SPACINGS = (1, 1.5, 2, 3)  # between inspections, in standard deviations
_PHASES = (0, 0.03, 0.12, 0.25, 0.5, 0.75, 0.95)  # from the quantile to the next inspection
_FEW = 8  # with fewer specimens expected on one side, inspections can gather the risk in lumps

_SIGMA = 0.01  # any will do; a small one keeps normal lives positive
_OPEN_ENDED = 50  # trials simulated for a design with no end; later counts need no more
_BUDGET = 14_000_000  # observations to fit in one calibration, which is a second or two of work


@dataclass(frozen=True)
class Scenario:
    """One truth, how many campaigns to draw from it, and how far to lean on their error.

    Taking the worst of many scenarios is itself a lean, so each of many needs less.
    """

    plan: Plan
    population: Population
    runs: int
    lean: float

    def draw(self, generator: np.random.Generator, runs: int) -> tuple[Course, Ints]:
        """Campaigns up to their `EVERY_ONE`-th result, and the column that each run has there."""
        plan, population, size = self.plan, self.population, self.plan.size or _OPEN_ENDED
        if plan.schedule:
            lives, columns = _inspected(plan, population, generator, runs)
            return Timeline(plan, lives), columns
        if plan.kind == "life" and size > EVERY_ONE:
            return Timeline(plan, _first_failures(population, size, generator, runs)), np.arange(
                runs
            )
        values = population.draw(generator, (min(size, EVERY_ONE), runs))
        return course_of(plan, values, population.lower_limit, population.upper_limit), np.arange(
            runs
        )


def essence(plan: Plan, family: Family) -> Plan:
    """The plan with only what its boundaries under `family` depend on."""
    goal, sigma = plan.goal.to_dict(), plan.known_sigma(family)
    kept: dict[str, object] = {"kind": plan.kind, "distribution": family.name, "goal": goal}
    if plan.design:
        also = [plan.logarithmic.name] if plan.logarithmic else None  # it steers the design
        return Plan.parse(
            kept | {"specimens": plan.size, "sigma": sigma, "design": plan.design, "also": also}
        )
    # Without a design, the root is the same in any unit and at any μ and σ.
    if isinstance(plan.goal, Demonstrate):
        goal |= {"at_least": 1, "at_most": None}
    elif "absolute" in goal:
        goal["absolute"] = 1
    specimens: object = plan.size
    if plan.staggered:
        starts = np.sort(list(plan.starts.values()))
        specimens = _roster(((starts - starts[0]) / (starts[-1] - starts[0])).round(6))
    return Plan.parse(kept | {"specimens": specimens, "sigma": sigma and (family.sigma or _SIGMA)})


def scenarios(plan: Plan) -> list[Scenario]:
    """The cases of an `essence` to take the worst of."""
    if plan.design:
        return _of_a_design(plan, plan.design)
    plain = _at(plan, 1, plan.family.sigma or _SIGMA)
    cases = [(plan.replace(specimens=plan.size), plain)]
    if plan.kind == "measurement":
        for share in _HIDDEN_SHARES:
            cases.append((plan, replace(plain, lower_limit=float(plain.quantile(share)))))
            cases.append((plan, replace(plain, upper_limit=float(plain.quantile(1 - share)))))
    elif plan.staggered:
        cases += _with_latecomers(plan)
    size = min(plan.size or EVERY_ONE, EVERY_ONE)
    cost = len(cases) * size * (size + 10) * (1 if plan.kind == "life" else 0.5)
    cost *= 0.6 if plan.family.standard is NORMAL else 1
    cost *= 3 if isinstance(plan.goal, Precision) else 1
    runs, lean = int(np.clip(_BUDGET / cost, 3_000, 20_000)), LEAN if len(cases) == 1 else LEAN - 1
    if (plan.size or 0) >= 10 * EVERY_ONE:  # the later looks then set the boundaries
        runs = 2_000 if len(cases) == 1 else 800
    return [Scenario(*case, runs, lean) for case in cases] + _with_inspections(*cases[0])


def _at(plan: Plan, value: float, sigma: float, p: float | None = None) -> Population:
    """The population with this σ whose `p`-quantile, by default the goal's, is `value`."""
    score = plan.family.standard.quantile(p or plan.goal.quantile)
    return Population(plan.family, float(plan.family.forward(value) - sigma * score), sigma)


def _roster(starts: Floats) -> list[dict[str, object]]:
    return [{"specimen": str(index), "start": start} for index, start in enumerate(starts)]


def _with_latecomers(plan: Plan) -> list[tuple[Plan, Population]]:
    """What matters is how the delays compare with the spread of the lives."""
    wide = _at(plan, 1, plan.family.sigma or (0.3 if plan.family.log else _SIGMA))
    spread = float(np.diff(wide.quantile(np.array([0.16, 0.84])))[0]) / 2
    starts = np.array(list(plan.starts.values()))
    starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), EVERY_ONE)).astype(int)]
    sigma = plan.sigma and wide.sigma
    return [
        (plan.replace(specimens=_roster(starts * delay * spread), sigma=sigma), wide)
        for delay in _DELAYS
    ]


def _with_inspections(plan: Plan, population: Population) -> list[Scenario]:
    """Any life test may be inspected, whatever its plan says: a result can have an `after`."""
    p, family = plan.goal.quantile, plan.family
    if plan.kind != "life" or plan.known_sigma(family) or (plan.size or 0) * min(p, 1 - p) >= _FEW:
        return []
    deviation = population.sigma * family.standard.deviation
    first, last = population.quantile(np.array([1e-3 * p, 1 - 1e-9]))
    found = []
    for spacing, phase in product(_SPACINGS, _PHASES):
        times = family.back(family.forward(1) + deviation * spacing * (np.arange(-30, 30) + phase))
        times = times[np.searchsorted(times, first) : np.searchsorted(times, last) + 1]
        found.append(Scenario(plan.replace(inspection=times.tolist()), population, 3_000, 1))
    return found


def _of_a_design(plan: Plan, design: Design) -> list[Scenario]:
    """The plan's own design, with the quantile at the requirement, or else near the first level."""
    family, goal = plan.family, plan.goal
    start = float(levels_of(plan, np.zeros((1, 1)))[0, 0])
    anchor, p = (goal.requirement, goal.quantile) if isinstance(goal, Demonstrate) else (start, 0.5)
    unit = assumed_sigma(design, family, anchor)
    on_rungs, known = isinstance(design, Bruceton), plan.known_sigma(family)
    sigmas = [known] if known else (unit * (SPREADS if on_rungs else SPREADS[::2])).tolist()
    truths = [_at(plan, anchor, sigma, p) for sigma in sigmas]
    # The widest spread is nearly always the worst, so it gets the most runs.
    cases = [*((truth, 1_000) for truth in truths[:-1]), (truths[-1], 4_000)]
    # Bounds must hold wherever the quantile lies: about the start too, and between coarse rungs.
    centred = _at(plan, start, sigmas[-1], 0.5)
    if abs(centred.mu - truths[-1].mu) > 3 * unit:
        cases.append((centred, 2_000))
    for truth, shift in product(truths[:3:2] if on_rungs else [], (0.25, 0.5)):
        cases.append((replace(truth, mu=truth.mu + unit * shift), 1_000))
    effort = min(_OPEN_ENDED / min(plan.size or _OPEN_ENDED, EVERY_ONE), 4)
    effort /= 2 if isinstance(goal, Fixed) and not on_rungs else 1  # no verdict rests on these
    return [Scenario(plan, truth, int(effort * runs), LEAN - 1) for truth, runs in cases]


def _inspected(
    plan: Plan, population: Population, generator: np.random.Generator, runs: int
) -> tuple[Lives, Ints]:
    """Failures counted at each inspection. Few outcomes are possible, so each is kept once."""
    assert isinstance(plan.inspection, tuple)
    family, times = population.family, tidy(plan.inspection)
    failed = family.standard.cdf((family.forward(times[:-1]) - population.mu) / population.sigma)
    drawn = generator.multinomial(plan.size or 0, np.diff(failed, prepend=0, append=1), runs)
    counts, columns = np.unique(drawn, axis=0, return_inverse=True)
    weight = np.ascontiguousarray(counts.T, dtype=float)
    lower, upper = (
        np.broadcast_to(ends[:, None], weight.shape)
        for ends in (np.append(-np.inf, times[:-1]), times)
    )
    closed = np.where(weight > 0, upper, 0).max(axis=0)
    return Lives(upper, 0 * weight, lower, upper, weight, closed), columns.ravel()


def _first_failures(
    population: Population, size: int, generator: np.random.Generator, runs: int
) -> Lives:
    """The first failures of a large test, by the spacings of exponential order statistics."""
    at_risk = size - np.arange(EVERY_ONE)[:, None]
    hazard = (generator.exponential(size=(EVERY_ONE, runs)) / at_risk).cumsum(axis=0)
    time = np.concatenate([population.quantile(-np.expm1(-hazard)), np.full((1, runs), np.inf)])
    weight = np.ones_like(time)
    weight[-1] = size - EVERY_ONE
    return Lives(time, np.zeros_like(time), time, time, weight, closed=time[-2])
