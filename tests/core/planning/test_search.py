"""Searches for a plan, and the curve of its chance of passing."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from curtail import InputError, study
from curtail.core.planning.sizing import fewest
from tests.core.builders import at_least, plan

LIFE = {"kind": "life", "unit": "days", "goal": at_least(35)}
SEARCH = {"type": "search", "plan": LIFE, "truth": {"mu": 48, "sigma": 12}, "runs": 2000}


def rehearsed(found, spec, **changes):
    given = {"plan": found.plan | changes, "truth": spec["truth"], "runs": spec["runs"]}
    return study({"type": "rehearsal"} | given)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(0.05, 3), st.floats(-4, -1), st.floats(0.5, 0.99), st.floats(0, 3000))
def test_the_least_size_is_found_from_any_guess_in_few_tries(slope, start, wanted, guess):
    sizes, tried = range(2, 2001), []
    chances = stats.norm.cdf([start + slope * math.sqrt(size) for size in range(2001)])

    def chance_with(size):
        tried.append(size)
        yield from ()
        return chances[size]

    with pytest.raises(StopIteration) as end:
        next(fewest(chance_with, wanted, guess, sizes, exact=True))
    assert end.value.value == next((size for size in sizes if chances[size] >= wanted), None)
    assert len(tried) == len(set(tried)) <= 22


def test_the_plan_found_is_enough_and_one_specimen_fewer_is_not():
    found = study(SEARCH)
    assert rehearsed(found, SEARCH).verdicts["pass"] == found.probability >= 0.9
    assert rehearsed(found, SEARCH, specimens=found.specimens - 1).verdicts["pass"] < 0.9
    assert len(found.tried) <= 5
    passing = [point.verdicts["pass"] for point in found.points]
    assert passing == sorted(passing)
    assert passing[0] < 0.01 < 0.99 < passing[-1]


def test_the_plan_found_can_be_posted_as_it_is(client):
    found = study(SEARCH | {"runs": 500}).to_dict()
    posted = client.post("/api/v1/campaigns", json=found["plan"])
    assert (posted.status_code, posted.json["plan"]["specimens"]) == (201, found["specimens"])


def test_dear_time_buys_more_specimens_and_a_time_limit():
    # The smallest plan for this chance often waits for its last specimen.
    modest = SEARCH | {"probability": 0.7, "most_specimens": 10}
    spec = modest | {"cost_per_specimen": 10, "cost_per_time": 200}
    found, smallest = study(spec), study(modest)
    check = rehearsed(found, spec)
    assert check.verdicts["pass"] >= 0.7
    assert found.cost == pytest.approx(10 * found.specimens + 200 * check.mean_duration)
    assert found.cost < 10 * smallest.specimens + 200 * smallest.figures.mean_duration
    assert found.cost == min(each.cost for each in found.tried if each.probability >= 0.7)
    assert found.specimens > smallest.specimens
    assert found.plan["time_limit"] >= 35


def test_a_precision_can_be_searched_for_too():
    measured = {"kind": "measurement", "sigma": 1, "goal": {"type": "precision", "absolute": 1.8}}
    found = study(SEARCH | {"plan": measured, "truth": {"mu": 5}, "most_specimens": 2})
    assert (found.specimens, found.figures.verdicts) == (2, {"precise": 1, "inconclusive": 0})


def test_when_no_size_is_enough_it_says_so():
    found = study(SEARCH | {"most_specimens": 6})
    assert (found.plan, found.specimens) == (None, None)
    assert "even with 6 specimens" in found.summary


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"truth": {"mu": 35, "sigma": 12}}, "truth: .* does not clear the requirement"),
        ({"truth": {"mu": 35.5, "sigma": 12}}, "most_specimens: .* roughly"),
        ({"plan": {"kind": "life"}}, "plan.goal"),
        ({"plan": LIFE | {"specimens": [{"specimen": "a"}]}}, "plan.specimens"),
        ({"cost_per_time": 5}, "cost_per_specimen"),
    ],
)
def test_a_search_that_cannot_succeed_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        study(SEARCH | change)


def test_each_point_of_a_curve_is_the_rehearsal_of_that_truth():
    given = {"plan": plan(specimens=10), "runs": 500}
    curve = study({"type": "curve", "truth": {"mu": 90, "sigma": 9}, "values": [110, 95]} | given)
    for point, mu in zip(curve.points, (95, 110), strict=True):
        alone = study({"type": "rehearsal", "truth": {"mu": mu, "sigma": 9}} | given)
        assert (point.true_value, point.verdicts) == (mu, alone.verdicts)
