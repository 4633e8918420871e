"""How long a new plan takes to answer, beside the first release. Takes about three minutes."""

import json
import statistics
import subprocess
import sys

from benchmarks._baseline import GOAL, LIFE, NEYER, heading, row, versions
from tests.installation import environment

ROUNDS = 5  # taken in turn, since a shared machine's speed drifts
TIMED = """
import contextlib, json, sys, time, curtail
began = time.perf_counter()
with contextlib.suppress(*[curtail.InputError] * (sys.argv[2] == "True")):
    curtail.analyze(json.loads(sys.argv[1]), [])
    assert sys.argv[2] == "False", "it was not refused"
print(time.perf_counter() - began)
"""


def staggered(size):
    return LIFE | {"specimens": [{"specimen": str(day), "start": day} for day in range(size)]}


COMPARED = {
    "20 lives under three distributions": LIFE | {"also": ["lognormal", "weibull"]},
    "30 staggered starts": staggered(30),
    "50 Neyer trials": NEYER | {"specimens": 50},
}
REFUSED = LIFE | {"specimens": 3, "time_limit": 35}
BRUCETON = {"type": "bruceton", "start": 35, "step": 1}
OTHERS = {
    "20 lives": LIFE,
    "20 lives at 99.9%": LIFE | {"goal": GOAL | {"confidence": 0.999}},
    "100 lives": LIFE | {"specimens": 100},
    "100 lives, to ±20%": LIFE | {"specimens": 100, "goal": {"type": "precision", "relative": 0.2}},
    "100 measurements": LIFE | {"kind": "measurement", "specimens": 100},
    "100 Bruceton trials": NEYER | {"specimens": 100, "design": BRUCETON},
    "100 Neyer trials": NEYER | {"specimens": 100},
    "100 staggered starts": staggered(100),
}


def seconds(root, plan, refused=False):
    """Each in a new process, which remembers no calibration."""
    command = [sys.executable, "-c", TIMED, json.dumps(plan), str(refused)]
    env = environment() | {"PYTHONPATH": str(root)}
    return float(subprocess.check_output(command, cwd=root, env=env))


def main():
    heading()
    with versions() as roots:
        pairs = []
        for what, plan in COMPARED.items():
            rounds = [[seconds(root, plan) for root in roots] for _ in range(ROUNDS)]
            pairs.append([statistics.median(each) for each in zip(*rounds, strict=True)])
            row(what, *pairs[-1])
        row("Their geometric mean", *map(statistics.geometric_mean, zip(*pairs, strict=True)))
        row("Refusing 3 lives with a time limit", *(seconds(root, REFUSED, True) for root in roots))
        for what, plan in OTHERS.items():
            row(what, None, seconds(roots[1], plan))


if __name__ == "__main__":
    main()
