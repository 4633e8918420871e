"""Sheets under unusual names give the fits on which R's survreg and SciPy agree."""

import pytest

from curtail import Plan, analyze
from curtail.service.intake.files import File, read_results

LOGNORMAL = {"distribution": "lognormal"}
CASES = {
    "a status": (
        {"kind": "life", "distribution": "weibull", "specimens": 7},
        "time,category\n10,F\n22,F\n31,F\n35,F\n20,C\n40,C\n45,C\n",
        (3.710592, 0.47331),
    ),
    "a qualifier": (
        {"kind": "measurement"} | LOGNORMAL,
        "result,lab_flag\n2,\n3.5,\n7,\n4,\n1,U\n1,U\n5,U\n",
        (0.629557, 0.995625),
    ),
    "two ends": (
        {"kind": "measurement"} | LOGNORMAL,
        "left,right\n,1\n1,2\n2,2\n3,5\n4,4\n",
        (0.686946, 0.6624),
    ),
    "a tally": (
        {"kind": "sensitivity"} | LOGNORMAL,
        "dose,total,response\n1,20,1\n2,20,5\n4,20,11\n8,20,18\n",
        (1.218408, 0.729319),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_the_reference_s(case):
    given, text, right = CASES[case]
    plan = Plan.parse(given)
    estimate = analyze(plan, read_results(plan, File(text.encode()))[0]).estimate
    assert (estimate.mu, estimate.sigma) == pytest.approx(right, abs=1e-4)
