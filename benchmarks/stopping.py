"""Calibration and evaluation: `python -m benchmarks.stopping`.

Each case runs in a process of its own, so that it starts cold and its peak memory is its own.
"""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

from curtail import Plan, analyze
from curtail.core.kinds.sensitivity.simulation import levels_of
from curtail.core.sequential.rules import calibrate

Reports = list[dict[str, Any]]

GOAL = {"type": "demonstrate", "at_least": 100}
LIFE = {"kind": "life", "specimens": 20, "goal": GOAL}
TRIALS = {"kind": "sensitivity", "specimens": 50, "goal": GOAL}
BRUCETON = TRIALS | {"design": {"type": "bruceton", "start": 100, "step": 1}}
NEYER = TRIALS | {"design": {"type": "neyer", "mu_min": 97, "mu_max": 103, "sigma_guess": 1}}
CURES = {
    "kind": "life",
    "distribution": "lognormal",
    "groups": [{"name": "plain", "specimens": 20}, {"name": "new", "specimens": 20}],
    "goal": {"type": "compare", "control": "plain", "at_least": 1.5},
}


def calibration(plan: dict[str, Any]) -> float:
    return _seconds(partial(calibrate, Plan.parse(plan)))


def evaluation(plan: dict[str, Any], campaigns: int, taken: float = 1) -> float:
    """The median over campaigns near the requirement, with the checks of the model."""
    parsed, generator = Plan.parse(plan), np.random.default_rng(0)
    calibrate(parsed)
    drawn = [_reports(parsed, generator) for _ in range(campaigns + 1)]
    times = [_seconds(partial(analyze, plan, each[: int(taken * len(each))])) for each in drawn]
    return statistics.median(times[1:])


def _reports(plan: Plan, generator: np.random.Generator) -> Reports:
    scores = generator.normal(size=plan.size)
    if plan.design:
        levels = levels_of(plan, 100 + scores[:, None]).ravel()
        return [
            {"level": x, "response": bool(100 + z <= x)}
            for x, z in zip(levels, scores, strict=True)
        ]
    values = np.abs(100 + 20 * (scores + 2 / np.sqrt(len(scores))))
    if plan.kind == "life":
        return [{"specimen": str(i), "value": x} for i, x in enumerate(np.sort(values).tolist())]
    return [{"sequence": i, "value": x if x > 90 else "<90"} for i, x in enumerate(values.tolist())]


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _with_memory(case: Callable[[], float]) -> tuple[float, float]:
    return case(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


CASES: list[tuple[str, Callable[[], float], str]] = [
    ("Calibration: 20 lives against a control of 20", partial(calibration, CURES), "10 s"),
    ("Evaluation: 20 lives, 8 failed", partial(evaluation, LIFE, 50, 0.4), "25 ms"),
    ("Evaluation: 20 lives, all failed", partial(evaluation, LIFE, 50), "25 ms"),
    ("Evaluation: 50 Bruceton trials", partial(evaluation, BRUCETON, 30), "50 ms"),
    ("Evaluation: 50 Neyer trials", partial(evaluation, NEYER, 30), "50 ms"),
    *(
        (
            f"Evaluation: {size:,} {name}",
            partial(evaluation, LIFE | {"kind": kind, "specimens": size}, 3),
            "2 s, 300 MB" if size == 10_000 else "ten times that",
        )
        for kind, name in (("life", "lives"), ("measurement", "measurements"))
        for size in (10_000, 100_000)
    ),
]


def main() -> None:
    print("| What | Time | Peak memory | Target |\n|---|---|---|---|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for what, case, target in CASES:
            seconds, memory = pool.submit(_with_memory, case).result()
            shown = f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.1f} ms"
            print(f"| {what} | {shown} | {memory:.0f} MB | {target} |", flush=True)


if __name__ == "__main__":
    main()
