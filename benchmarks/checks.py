"""What the checks of the model add to an evaluation.

python -m benchmarks.checks
"""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from curtail.core.analysis import evaluate, results_in_force
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics import diagnose
from curtail.core.sequential.rules import rule_for


def checks_of(plan: Plan, reports: list[dict[str, Any]]) -> Callable[[], object]:
    results = results_in_force(plan, reports)
    group, decision = plan.test.group(results), evaluate(plan, results, checks=False).decision
    rule = rule_for(plan)
    return lambda: diagnose(group, rule, decision)


def reports_of(shape: str, size: int) -> list[dict[str, Any]]:
    generator = np.random.default_rng(1)
    values = generator.normal(100, 15, size)
    if shape == "overlapping intervals":
        ends = values + generator.uniform(0, 10, (2, size)) * [[-1], [1]]
        return [{"after": after, "value": value} for after, value in ends.T.tolist()]
    if shape == "two populations":
        values[::3] += 60
    return [{"value": "<90" if value < 90 else value} for value in values.tolist()]


def main() -> None:
    print("| Checks of the model | Time | Peak memory | Target |\n|---|---|---|---|")
    for shape, size, target in (
        ("non-detects", 20, "6 ms"),
        ("non-detects", 1_000, ""),
        ("non-detects", 10_000, "0.5 s, 100 MB"),
        ("two populations", 10_000, "0.5 s, 100 MB"),
        ("overlapping intervals", 10_000, "0.5 s, 100 MB"),
    ):
        goal = {"type": "demonstrate", "at_least": 80}
        plan = Plan.parse({"kind": "measurement", "specimens": size, "goal": goal})
        work, seconds = checks_of(plan, reports_of(shape, size)), []
        for _ in range(30 if size < 100 else 3):
            start = time.process_time()
            work()
            seconds.append(time.process_time() - start)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        measured = f"{1e3 * min(seconds):.1f} ms | {peak:.1f} MB"
        print(f"| {size:,} results at a verdict, {shape} | {measured} | {target} |")


if __name__ == "__main__":
    main()
