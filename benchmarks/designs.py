"""The time that the next level takes, and the published analyses: python -m benchmarks.designs"""

import time
from functools import partial

import numpy as np

from curtail import Plan
from curtail.core.analysis import advise, results_in_force
from curtail.core.kinds.sensitivity.simulation import levels_of
from curtail.core.published import published

DESIGNS = [
    ({"type": "bruceton", "start": 5, "step": 1}, 20),
    ({"type": "langlie", "lower": 1, "upper": 9}, 20),
    ({"type": "neyer", "mu_min": 1, "mu_max": 9, "sigma_guess": 1}, 50),
]
TRIALS, CAMPAIGNS, RESULTS = 50, 2000, 10_000


def milliseconds(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * float(np.median(times))


def trials(plan, thresholds):
    pairs = zip(levels_of(plan, thresholds[:, None])[:, 0], thresholds, strict=True)
    return [{"level": float(level), "response": bool(level >= at)} for level, at in pairs]


def designs(generator):
    for design, target in DESIGNS:
        plan, name = Plan.parse({"kind": "sensitivity", "design": design}), design["type"].title()
        thresholds = generator.normal(5, 1, (TRIALS, CAMPAIGNS))
        results = results_in_force(plan, trials(plan, thresholds[:, 0]))
        live = milliseconds(partial(advise, plan, results), 21)
        print(f"| {name}: the next level after {TRIALS} trials | {live:.1f} ms | {target} ms |")
        each = 1000 * milliseconds(partial(levels_of, plan, thresholds)) / thresholds.size
        print(f"| {name}: one level in a batch of {CAMPAIGNS:,} campaigns | {each:.1f} µs | |")


def methods(generator):
    values = generator.lognormal(0, 0.3, RESULTS).tolist()
    run_outs = [{"value": value if value < 1.2 else ">1.2"} for value in values]
    non_detects = [{"value": value if value > 0.8 else "<0.8"} for value in values]
    staircase = {"kind": "sensitivity", "design": DESIGNS[0][0]}
    measured = {"kind": "measurement", "distribution": "lognormal"}
    steps = trials(Plan.parse(staircase), generator.normal(5, 1, RESULTS))
    for name, fields, results in (
        ("bruceton_logistic", staircase, steps),
        ("benenson", measured, run_outs),
        ("blue", measured, run_outs[:200]),
        ("tiku", measured, run_outs),
        ("gleit", measured, non_detects[:30]),
        ("basis", measured | {"distribution": "weibull"}, run_outs),
    ):
        plan = Plan.parse(fields | {"methods": [name]})
        data = plan.test.group(results_in_force(plan, results)).observations
        first = milliseconds(partial(published, plan, data))
        print(f"| `{name}` of {len(results):,} results, first call | {first:.0f} ms | |")


if __name__ == "__main__":
    print("| What | Measured | Target |\n|---|---|---|")
    designs(np.random.default_rng(1))
    methods(np.random.default_rng(2))
