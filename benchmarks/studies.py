"""Rehearsals, searches and forecasts.

Each case runs in a fresh process, so a study's time includes its calibrations. A forecast's does
not, since its campaign has one already.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from curtail import Plan, study
from curtail.core.analysis import results_in_force
from curtail.core.planning.forecasts import forecast
from curtail.core.sequential.rules import calibrate
from curtail.validation.kinds import reported

LIFE = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
MEASUREMENT = LIFE | {"kind": "measurement"}
DESIGN = {"type": "bruceton", "start": 35, "step": 12}
BRUCETON = LIFE | {"kind": "sensitivity", "specimens": 50, "design": DESIGN}


def studied(name, plan, mu, **fields):
    spec = {"type": name, "plan": plan, "truth": {"mu": mu, "sigma": 12}} | fields
    began = time.perf_counter()
    study(spec)
    return time.perf_counter() - began


def foreseen(given, point):
    plan = Plan.parse(given)
    values = np.random.default_rng(1).normal(36, 12, plan.size)
    results, calibration = results_in_force(plan, reported(plan, values, point)), calibrate(plan)
    began = time.perf_counter()
    forecast(plan, results, calibration)
    return time.perf_counter() - began


CASES = [
    ("10,000 rehearsals, life, 20 specimens", partial(studied, "rehearsal", LIFE, 38), "10 s"),
    ("100,000 of the same", partial(studied, "rehearsal", LIFE, 38, runs=100_000), "500 MB"),
    ("10,000 rehearsals, Bruceton, 50 trials", partial(studied, "rehearsal", BRUCETON, 44), ""),
    ("Search, life, 1.1σ over the requirement", partial(studied, "search", LIFE, 48), "60 s"),
    ("Search, life, 0.6σ over", partial(studied, "search", LIFE, 42), "60 s"),
    ("Search, life, 0.3σ over", partial(studied, "search", LIFE, 38.5), "60 s"),
    ("Search, Bruceton, 1.1σ over", partial(studied, "search", BRUCETON, 48), "60 s"),
    ("Forecast, life, 20 specimens", partial(foreseen, LIFE, 30), "2 s"),
    ("Forecast, life, 100 specimens", partial(foreseen, LIFE | {"specimens": 100}, 25), "2 s"),
    ("Forecast, measurement, 6 of 20", partial(foreseen, MEASUREMENT, 6), "2 s"),
    ("Forecast, Bruceton, 12 of 50", partial(foreseen, BRUCETON, 12), "2 s"),
]


def measured(case):
    seconds = case()
    return f"{seconds:.2f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB"


def main():
    print("| What | Measured: time, peak memory | Target |\n|---|---|---|")
    for what, case, target in CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            found = process.submit(measured, case).result()
        print(f"| {what} | {found} | {target and 'under ' + target} |", flush=True)


if __name__ == "__main__":
    main()
