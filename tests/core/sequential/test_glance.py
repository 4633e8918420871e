"""A glance at many campaigns at once says what the evaluation of each does."""

import numpy as np
import pytest

from curtail import Plan
from curtail.core.analysis import evaluate, results_in_force
from curtail.core.analysis.glance import Standing, unchanged
from curtail.core.sequential.rules import calibrate
from tests.core.builders import at_least, check, codes, failures, in_sequence, plan

pytestmark = pytest.mark.filterwarnings("error")

SIZE = 12
STAGGERED = [{"specimen": str(each), "start": 30 * (each % 2)} for each in range(SIZE)]


def in_order(lives):
    return failures(*np.sort(lives))


def untidy(lives):
    """Ties, a withdrawal, a failure between two inspections, and a check on the others."""
    first, second, third, *later = (np.sort(lives) // 4 * 4).tolist()
    early = [{"value": first}, {"value": second, "status": "withdrawn"}]
    early += [{"value": third, "after": third - 20 * (third % 8 == 0) - 1e-3}, check(third + 1)]
    named = enumerate(early + failures(*(life + 2 for life in later)))
    return [each if "intact" in each.values() else each | {"specimen": str(n)} for n, each in named]


def inspected(lives):
    return [{"specimen": str(n), "value": v} for n, v in enumerate(np.ceil(np.sort(lives) / 5) * 5)]


def staggered(lives):
    order = np.argsort(lives + [each["start"] for each in STAGGERED])
    return [{"specimen": str(each), "value": lives[each]} for each in order]


def measured(values):
    return in_sequence([value if value > 85 else "<85" for value in values])


def tried(strengths):
    levels = enumerate(zip(np.resize([100, 115, 90], SIZE).tolist(), strengths, strict=True))
    return [{"level": x, "response": bool(x > held), "sequence": n} for n, (x, held) in levels]


@pytest.mark.parametrize(
    ("fields", "reported"),
    [
        ({}, in_order),
        ({"goal": at_least(100, futility=True)}, in_order),
        ({"goal": at_least(100, hoped_for=130)}, in_order),
        ({"goal": {"type": "precision", "relative": 0.1}}, in_order),
        ({"goal": {"type": "accept", "at_least": 80}}, in_order),
        ({"time_limit": 500}, untidy),
        ({"inspection": 5}, inspected),
        ({"specimens": STAGGERED}, staggered),
        ({"kind": "measurement"}, measured),
        ({"kind": "sensitivity"}, tried),
    ],
)
def test_a_glance_says_what_the_evaluations_do(fields, reported):
    tested = Plan.parse(plan(specimens=SIZE) | fields)
    calibration, draw, samples = calibrate(tested), np.random.default_rng(1), []
    for mean in np.linspace(85, 120, 5):
        reports = reported(draw.normal(mean, 14, SIZE))
        samples += [results_in_force(tested, reports[:count]) for count in (0, 3, 6, 9, 11, 13)]
    evaluations = [evaluate(tested, results, calibration, checks=False) for results in samples]
    said = [(each.decision.verdict, "cannot-pass" in codes(each)) for each in evaluations]
    assert len(set(said)) > 1
    for verdict in (None, *tested.goal.verdicts):
        standing = {n: Standing(results, verdict) for n, results in enumerate(samples)}
        expected = {n for n in standing if said[n] == (verdict, False)}
        assert unchanged(tested, calibration, standing) == expected
    for n in range(0, len(samples), 7):
        alone = unchanged(tested, calibration, {n: Standing(samples[n], None)})
        assert bool(alone) == (said[n] == (None, False))
