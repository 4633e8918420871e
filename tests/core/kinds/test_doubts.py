import numpy as np
import pytest

import curtail
from curtail.core.analysis import results_in_force
from curtail.core.kinds.doubts import Scrutiny
from tests.core.builders import at_least, check, codes, failures

WEEKLY = {"kind": "life", "unit": "days", "specimens": 20, "inspection": 7}
WATCHED = {"kind": "life", "specimens": 20}
VALUES = {"kind": "measurement"}
TRIALS = {"kind": "sensitivity"}
TWO_LEVELS = TRIALS | {"design": {"type": "levels", "levels": [1, 99], "each": 2}}
DECADES = TRIALS | {"design": {"type": "bruceton", "start": 1, "ratio": 10}}
WEEKS = [check(day) for day in range(7, 43, 7)]


def values(*numbers):
    return [{"value": number} for number in numbers]


def trials(*levels):
    return [{"level": level, "response": False} for level in levels]


def named(*names):
    return [{"specimen": name, "value": 5} for name in names]


def causes(plan, earlier, new, **how):
    plan = curtail.Plan.parse(plan)
    results = results_in_force(plan, [*earlier, new])
    return [doubt.cause for doubt in plan.test.doubts(Scrutiny(results, len(earlier), **how))]


@pytest.mark.parametrize(
    ("plan", "earlier", "slip", "meant", "cause"),
    [
        (WEEKLY | {"time_limit": 365}, WEEKS, check(490), check(49), "past-limit"),
        (WEEKLY, WEEKS, check(490), check(49), "ahead"),
        (WEEKLY, WEEKS, check(94), check(63), "ahead"),
        (WATCHED, [check(42)], check(490), check(49), "factor-of-ten"),
        (WATCHED, failures(31, 40, 44), *failures(490, 49), "factor-of-ten"),
        (WATCHED, failures(31, 40, 44), *failures(4.9, 49), "factor-of-ten"),
        (VALUES, values(51, 47), *values(490, 49), "factor-of-ten"),
        (VALUES, values(51, 47, 62, 38, 55), *values(400, 40), "factor-of-ten"),
        (VALUES, values(-51, -47, -62), *values(-4.9, -49), "factor-of-ten"),
        (TRIALS, trials(4, 4.2), *trials(44, 4.4), "factor-of-ten"),
        (WATCHED, failures(3, specimen="4"), *named("#9", "9"), "name"),
        (WATCHED, [check(3) | {"specimen": "B-7"}], *named("b07", "B-7"), "name"),
    ],
)
def test_a_slip_is_doubted_and_what_was_meant_is_not(plan, earlier, slip, meant, cause):
    assert causes(plan, earlier, slip) == [cause]
    assert causes(plan, earlier, meant) == []


@pytest.mark.parametrize(
    ("plan", "earlier", "new"),
    [
        (WEEKLY | {"time_limit": 45}, WEEKS, check(45)),
        (WEEKLY, [check(35), check(70)], check(140)),  # a lab that reports only now and then
        (WEEKLY | {"inspection": [1, 10, 100]}, [check(1), check(10)], check(100)),
        (WATCHED, failures(0.5), *failures(30)),
        (VALUES, values(51, 47, 62), *values("<0.5")),
        (VALUES, values(-3, 2, 4), *values(0.01)),
        (VALUES, values(0.2, 9, 1.5, 40), *values(120)),
        (TWO_LEVELS, trials(1, 1), *trials(99)),
        (DECADES, trials(1, 10), *trials(100)),
    ],
)
def test_what_the_plan_or_the_scatter_explains_is_not_doubted(plan, earlier, new):
    assert causes(plan, earlier, new) == []


def test_a_first_entry_is_doubted_only_when_it_is_typed():
    withdrawn = {"specimen": "#9", "status": "withdrawn", "value": 3}
    for first, cause in (check(70), "ahead"), (withdrawn, "name"):
        assert causes(WEEKLY, [], first, by_hand=True) == [cause]
        assert causes(WEEKLY, [], first) == []


@pytest.mark.parametrize(("sigma", "most_alarms", "least_caught"), [(0.2, 0, 0.99), (1, 0.03, 0.1)])
def test_sound_values_are_rarely_doubted(sigma, most_alarms, least_caught):
    draw, alarms, caught = np.random.default_rng(1), [], []
    for count in [*range(2, 22)] * 20:
        *earlier, last = draw.lognormal(3, sigma, count + 1).tolist()
        alarms.append(bool(causes(VALUES, values(*earlier), {"value": last})))
        caught.append(bool(causes(VALUES, values(*earlier), {"value": 10 * last})))
    assert np.mean(alarms) <= most_alarms
    assert np.mean(caught) >= least_caught


def test_an_evaluation_keeps_a_gross_doubt_but_not_a_late_last_inspection():
    plan = WEEKLY | {"time_limit": 365, "goal": at_least(90)}
    assert "implausible" in codes(curtail.analyze(plan, [*WEEKS, check(490)]))
    assert "implausible" not in codes(curtail.analyze(plan, [check(364), check(371)]))
