"""The truths that a rule is calibrated against, and the part of a plan that they depend on."""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.fitting.families import Family
from curtail.core.goals import Demonstrate
from curtail.core.plan import Plan
from curtail.core.stopping.course import EVERY_ONE, Course
from curtail.core.stopping.simulation import Population, course_of
from curtail.core.stopping.timeline import Lives, Timeline

HIDDEN_SHARES = (1 / 3, 2 / 3)
"""A measurement's rule holds with this much of the population below a limit, or above one."""

_SIGMA = 0.01  # any will do; a small one keeps normal lives positive


def essence(plan: Plan, family: Family) -> Plan:
    """The plan with only what its boundaries under `family` depend on.

    The root is the same in any unit and at any μ and σ, so the requirement becomes 1.
    """
    goal = plan.goal.to_dict()
    known = plan.known_sigma(family) is not None
    kept: dict[str, object] = {
        "kind": plan.kind,
        "distribution": family.name,
        "specimens": plan.size,
        "goal": goal,
    }
    kept["sigma"] = (family.sigma or _SIGMA) if known else None
    if isinstance(plan.goal, Demonstrate):
        goal |= {"at_least": 1, "at_most": None}
    elif "absolute" in goal:
        goal["absolute"] = 1
    if plan.staggered:
        starts = np.sort(list(plan.starts.values()))
        starts = (starts - starts[0]) / (starts[-1] - starts[0])
        kept["specimens"] = [
            {"specimen": str(i), "start": round(s, 6)} for i, s in enumerate(starts)
        ]
    return Plan.parse(kept)


def scenarios(plan: Plan) -> list[tuple[Plan, Population]]:
    """The cases to take the worst of. In each, the goal's quantile is at the requirement, 1."""
    family = plan.family
    plain = _at(family, plan.goal.quantile, 1, family.sigma or _SIGMA)
    if plan.kind == "measurement":
        limits = [(float(plain.quantile(share)), np.inf) for share in HIDDEN_SHARES]
        limits += [(-np.inf, float(plain.quantile(1 - share))) for share in HIDDEN_SHARES]
        hidden = [Population(family, plain.mu, plain.sigma, *pair) for pair in limits]
        return [(plan, population) for population in (plain, *hidden)]
    cases = [(plan.replace(specimens=plan.size), plain)]
    if plan.staggered:
        # What matters is how the delays compare with the spread of the lives.
        wide = _at(family, plan.goal.quantile, 1, family.sigma or (0.3 if family.log else _SIGMA))
        spread = float(np.diff(wide.quantile(np.array([0.16, 0.84])))[0]) / 2
        starts = np.array(list(plan.starts.values()))
        starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), EVERY_ONE)).astype(int)]
        sigma = None if plan.sigma is None else wide.sigma
        for delay in (1, 3, 20):
            roster = [
                {"specimen": str(i), "start": s * delay * spread} for i, s in enumerate(starts)
            ]
            cases.append((plan.replace(specimens=roster, sigma=sigma), wide))
    return cases


def drawn(plan: Plan, population: Population, generator: np.random.Generator, runs: int) -> Course:
    """Campaigns up to their `EVERY_ONE`-th failure, value or trial."""
    size = plan.size or EVERY_ONE
    if plan.kind == "life" and size > EVERY_ONE:
        return Timeline(plan, _first_failures(population, size, generator, runs))
    values = population.draw(generator, (min(size, EVERY_ONE), runs))
    return course_of(plan, values, population.lower_limit, population.upper_limit)


def _at(family: Family, p: float, value: float, sigma: float) -> Population:
    return Population(
        family, float(family.forward(value) - sigma * family.standard.quantile(p)), sigma
    )


def _first_failures(
    population: Population, size: int, generator: np.random.Generator, runs: int
) -> Lives:
    """The first failures of a large test, by the spacings of exponential order statistics."""
    at_risk = size - np.arange(EVERY_ONE)[:, None]
    hazard = (generator.exponential(size=(EVERY_ONE, runs)) / at_risk).cumsum(axis=0)
    time: Floats = np.concatenate(
        [population.quantile(-np.expm1(-hazard)), np.full((1, runs), np.inf)]
    )
    weight = np.ones_like(time)
    weight[-1] = size - EVERY_ONE
    return Lives(time, np.zeros_like(time), time, time, weight, closed=time[-2])
