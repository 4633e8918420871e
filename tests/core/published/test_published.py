import json
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtail import Plan, analyze
from curtail.core.campaign.plan import Method
from curtail.core.models.distributions import FAMILIES
from curtail.core.models.observations import Observations
from curtail.core.published import METHODS, published
from tests.core.builders import codes, failures
from tests.core.published.running import run


def test_every_name_that_a_plan_takes_has_a_method():
    assert set(METHODS) == set(get_args(Method))


def test_a_method_that_does_not_apply_leaves_the_rest_standing():
    plan = {"kind": "measurement", "methods": ["dixon_mood", "basis"]}
    evaluation = analyze(plan, failures(12, 9, 11, 10), checks=False)
    assert "go/no-go" in evaluation.methods["dixon_mood"]["reason"]
    assert "method-not-applicable" in codes(evaluation)
    assert evaluation.methods["basis"]["applies"]
    assert evaluation.estimate.mu == pytest.approx(10.5)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("basis", [], "no results"),
        ("basis", [5, 5, 5], "two different"),
        ("basis", [1, 2, {"after": 2, "value": 3}], "exact values"),
        ("benenson", [1, 2, 4, ">3"], "tiku takes withdrawals"),
        ("blue", [1, 2, 4, ">3"], "rank of every value"),
        ("blue", list(range(201)), "small samples"),
        ("tiku", [2, 3, "<1"], "gleit does"),
        ("gleit", [3, 4, "<1", "<2"], "one detection limit"),
        ("gleit", [3, 4], "no value is below"),
        ("gleit", ["<1", "<1"], "at least one measured"),
    ],
)
def test_a_method_says_why_it_does_not_apply(name, values, cause):
    found, warnings = run(name, values)
    assert cause in found["reason"]
    assert warnings == ["method-not-applicable"]


@pytest.mark.parametrize("name", ["benenson", "blue", "tiku", "gleit", "basis"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_neither_the_unit_nor_a_count_in_place_of_rows_matters(name, unit):
    limit = "<1" if name == "gleit" else ">9"
    found, _ = run(name, [2, 3, 3, 5, 8, limit, limit])
    scaled = [{"value": value * unit, "count": 1 + (value == 3)} for value in (8, 5, 3, 2)]
    again, _ = run(name, [{"value": f"{limit[0]}{int(limit[1]) * unit}", "count": 2}, *scaled])
    for key in {"mu", "sigma", "b"} & set(found):
        assert again[key] / unit == pytest.approx(found[key])


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    rows=st.lists(
        st.tuples(st.integers(1, 6), st.sampled_from("===<>"), st.sampled_from([1, 1, 3, 10**6])),
        max_size=7,
    ),
    unit=st.sampled_from([1e-200, 1e-9, 1, 1e99]),
    distribution=st.sampled_from(list(FAMILIES)),
    trials=st.booleans(),
)
def test_any_data_give_plain_finite_json(rows, unit, distribution, trials):
    x, counts = (np.array([row[i] for row in rows], float) for i in (0, 2))
    sides = np.array(["<>"[row[0] % 2] if trials and row[1] == "=" else row[1] for row in rows])
    lower, upper = np.where(sides == "<", -np.inf, x), np.where(sides == ">", np.inf, x)
    kind = "sensitivity" if trials else "measurement"
    plan = Plan(kind=kind, distribution=distribution, methods=tuple(METHODS))
    figures, warnings = published(plan, Observations(lower * unit, upper * unit, counts, ()))
    assert json.loads(json.dumps(figures, allow_nan=False)) == figures
    assert not any("nan" in warning.message.split() for warning in warnings)
