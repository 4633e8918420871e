"""Refusing a plan that could never pass, by putting the best results there are through its rule."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.errors import InputError
from curtail.core.goals import Demonstrate
from curtail.core.plan import LABELS, Plan
from curtail.core.stopping.calibration import Boundary, Calibration, calibrate, rule_for
from curtail.core.stopping.course import EVERY_ONE
from curtail.core.stopping.mixture import Mixture
from curtail.core.stopping.rule import ENOUGH, VERDICTS, Rule
from curtail.core.stopping.simulation import course_of
from curtail.core.wording import amount, counted, percent, rounded_up

_EVERY_OUTCOME = 10  # up to so many trials, every sequence of outcomes is tried
_MOST_TRIED, _QUICKLY_TRIED = 20_000, 60  # specimens
_HARSH = Boundary(upper=5, lower=-5)  # wider than any calibration gives


def require_feasible(plan: Plan) -> None:
    """Raise `InputError`, with the specimens or time that it takes, if nothing could pass."""
    if not isinstance(plan.goal, Demonstrate):
        return
    unhindered = plan.kind != "sensitivity" and plan.end is None and plan.schedule is None
    if unhindered and (plan.size or 0) > 1:
        return  # values that lie close together and far from the requirement always pass
    if fault := _fault(plan.model_dump_json(exclude=set(LABELS - {"unit"}), exclude_none=True)):
        raise InputError(
            f"this test could never pass, however good the results: {fault[0]}", fault[1]
        )


@lru_cache(maxsize=256)
def _fault(document: str) -> tuple[str, str] | None:
    plan = Plan.model_validate_json(document)
    assert isinstance(plan.goal, Demonstrate)
    if plan.kind == "sensitivity" and plan.design is None:
        least = _fewest_free_trials(plan, plan.goal)
        return _too_few(plan, least) if (plan.size or 0) < least else None
    harsh = Calibration(boundaries={family.name: (_HARSH,) for family in plan.families})
    if _could_pass(plan, harsh):
        return None
    calibration = calibrate(plan)
    if _could_pass(plan, calibration):
        return None
    time = _time_needed(plan, calibration)
    # Past the requirement, more time helps only if specimens happen to fail in it.
    if time and (
        time <= plan.goal.requirement + plan.start_of(None) or plan.known_sigma(plan.family)
    ):
        return f"it must be able to run to {amount(plan, time)}", "time_limit"
    unseen = plan.schedule and plan.goal.at_most and plan.schedule.before(plan.goal.at_most) == 0
    if not unseen and (size := _specimens_needed(plan, calibration)):
        cause, field = _too_few(plan, size)
        failing = counted(min(ENOUGH, plan.size or 0), "specimen")
        return (
            f"{cause}, or a time limit long enough for {failing} to fail" if time else cause
        ), field
    if time:
        return f"it must be able to run to {amount(plan, time)} or beyond", "time_limit"
    if plan.schedule is None:
        return "it needs more specimens, and time to run past the requirement", "specimens"
    required = amount(plan, plan.goal.requirement)
    return f"it needs an inspection at {required}, and more on both sides of it", "inspection"


def _fewest_free_trials(plan: Plan, goal: Demonstrate) -> int:
    """With the best levels: all at one, or in turn on both sides of a sharp edge, far off."""
    if (plan.size or 0) >= EVERY_ONE:
        return 0
    required, way = goal.requirement, 1 if goal.at_most is None else -1
    reach = 1e3 * (plan.sigma or abs(required) or 1)
    if plan.logarithmic:
        pair = required * np.exp(way * np.array([20, 20 + min(reach, 20) / 1e3]))
    else:
        pair = required + way * reach * np.array([100, 101])
    tried, fewest = plan.replace(specimens=EVERY_ONE), np.inf
    for levels, threshold in ((pair[:1], way * np.inf), (pair, pair.mean())):
        applied = np.resize(levels, EVERY_ONE)
        course = course_of(tried, np.full((EVERY_ONE, 1), threshold), applied=applied)
        [verdict], _, [at] = Rule(
            tried, Mixture(tried, applied, np.arange(1, EVERY_ONE + 1))
        ).replay(course)
        fewest = min(fewest, at if VERDICTS[verdict] == "pass" else np.inf)
    return int(fewest) if np.isfinite(fewest) else 0


def _too_few(plan: Plan, size: int) -> tuple[str, str]:
    sure = percent(plan.goal.confidence)
    return f"{sure} confidence takes at least {counted(size, 'specimen')}", "specimens"


def _specimens_needed(plan: Plan, calibration: Calibration) -> int | None:
    """A number with which the plan could pass.

    Each number has boundaries of its own, so a large one, which is not tried, may still be too few.
    """
    size = plan.size or 0
    for _ in range(4):

        def suffices(count: int, boundaries: Calibration = calibration) -> bool:
            return _could_pass(plan.replace(specimens=count), boundaries)

        if (size := _least(suffices, size, _MOST_TRIED)) == 0:
            return None
        if size > _QUICKLY_TRIED:
            break
        calibration = calibrate(plan.replace(specimens=size))
        if suffices(size, calibration):
            break
    return size


def _time_needed(plan: Plan, calibration: Calibration) -> float | None:
    """The shortest time limit, to three digits, with which the plan could pass."""
    if plan.time_limit is None:
        return None
    assert isinstance(plan.goal, Demonstrate)
    limit, required = plan.time_limit, plan.goal.requirement + plan.start_of(None)

    def time(steps: int) -> float:
        return rounded_up(limit * 1.001**steps, 3)

    def suffices(time: float) -> bool:
        return _could_pass(plan.replace(time_limit=time), calibration)

    if not (steps := _least(lambda steps: suffices(time(steps)), 0, 20_000)):
        return None
    return required if limit < required < time(steps) and suffices(required) else time(steps)


def _least(suffices: Callable[[int], bool], failing: int, most: int) -> int:
    """The least number above `failing` that suffices; zero if not even `most` does."""
    enough = failing + 1
    while enough > most or not suffices(enough):
        if enough >= most:
            return 0
        failing, enough = enough, min(2 * enough, most)
    while enough - failing > 1:
        middle = (enough + failing) // 2
        failing, enough = (failing, middle) if suffices(middle) else (middle, enough)
    return enough


def _could_pass(plan: Plan, calibration: Calibration) -> bool:
    if plan.kind == "sensitivity" and (plan.size or 0) > _EVERY_OUTCOME:
        return True
    verdicts = rule_for(plan, calibration).replay(course_of(plan, _best_values(plan))).verdict
    return VERDICTS.index("pass") in verdicts


def _best_values(plan: Plan) -> Floats:
    """Campaigns among which one passes if any can, a column for each."""
    assert isinstance(plan.goal, Demonstrate)
    size, required = plan.size or 0, plan.goal.requirement
    rows = np.arange(size)[:, None]
    if plan.kind == "sensitivity":
        return np.where(np.arange(2**size) >> rows & 1, np.inf, -np.inf)
    cluster = 1 - 1e-7 * (1 - rows / size)
    if plan.kind == "measurement":
        scale = abs(required) + (plan.sigma or 1)
        low = required * 1e-6 if plan.logarithmic else required - 1e6 * scale
        return np.outer(cluster, [low, required + 1e6 * scale])
    starts = np.array(list(plan.starts.values()) or [0.0])[:, None]
    last = plan.inspection[-1] if isinstance(plan.inspection, tuple) else np.inf
    end = min(plan.end or np.inf, last, 1e4 * (required + starts.max()))
    # So many fail together, at once or just before the end; the rest outlive the test.
    failing = np.unique([0, min(ENOUGH, size), *np.linspace(0, size, 6).astype(int)])
    failing = failing if size <= 10 * EVERY_ONE else failing[[0, 1, -1]]
    ages = [1e-6 * min(required, end), max(end - starts.min(), 1e-9 * end)]
    return np.hstack([np.where(rows < failing, age * cluster, 10 * end) for age in ages])
