"""SENAITE's analyses in the shapes that the recorded lab does not have."""

import pytest

from curtail import Plan
from curtail.service.intake.formats.senaite import Analyses
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.tables.reader import read_rows
from tests.service.intake.saving import LIFE, MEASUREMENT, SENSITIVITY


def read(plan, samples=None, columns=None, **fields):
    analysis = {"uid": "a", "review_state": "verified", "DetectionLimitOperand": None} | fields
    plan, mapping = Plan.parse(plan), Mapping.parse({"columns": columns or {}})
    table = Analyses([analysis], {}, samples=samples or {}).content(mapping, plan.kind)
    reading = read_rows(table, table.rows, plan, mapping)
    reading.require_sound()
    return {k: v for k, v in reading.lines[0].result.items() if k != "specimen"}


@pytest.mark.parametrize(
    ("fields", "stored"),
    [
        ({"Result": "0.3", "LowerLimitOfQuantification": "0.5"}, "<0.5"),
        ({"Result": "-1", "LowerDetectionLimit": "0", "LowerLimitOfQuantification": "2"}, "<2.0"),
        ({"Result": "0.5", "LowerLimitOfQuantification": "0.5"}, 0.5),
        ({"Result": "-2", "LowerDetectionLimit": "-1", "LowerLimitOfQuantification": "0"}, "<-1.0"),
        (
            {"Result": "50", "UpperDetectionLimit": "20", "UpperLimitOfQuantification": "99"},
            ">20.0",
        ),
        ({"Result": "1500", "Unit": "mg/m<sup>3</sup>"}, 1.5),
        ({"Result": "1500", "Unit": "&micro;g/L"}, 1.5),
    ],
)
@pytest.mark.parametrize("columns", [{}, {"value": "Result"}])
def test_a_result_is_read_within_its_limits(fields, stored, columns):
    assert read(MEASUREMENT, columns=columns, **fields) == {"value": stored}


def test_the_results_limits_and_unit_do_not_apply_to_an_interim_field():
    interims = [
        {"keyword": "AGE", "value": "48", "unit": "h"},
        {"keyword": "SEEN", "value": "1", "unit": "d"},
    ]
    fields = {"Result": "500", "Unit": "mV", "UpperDetectionLimit": "100"}
    result = read(LIFE, columns={"value": "AGE", "after": "SEEN"}, InterimFields=interims, **fields)
    assert (result["after"], result["value"], result.get("status", "failed")) == (1, 2, "failed")


def test_a_choice_is_read_by_its_text_whatever_its_key():
    options = [{"ResultValue": "a", "ResultText": "Fire"}, {"ResultValue": "b", "ResultText": "No"}]
    level = {"keyword": "H", "value": "2", "choices": "1:10|2:20"}
    for result in ("b", '["b"]'):
        fields = {"Result": result, "ResultOptions": options, "InterimFields": [level]}
        trial = read(SENSITIVITY, columns={"level": "H"}, **fields)
        assert trial == {"level": 20, "response": False}


def test_a_partition_of_an_invalidated_sample_is_void():
    samples = {
        "part": {"review_state": "published", "getRawParentAnalysisRequest": "whole"},
        "whole": {"review_state": "invalid"},
    }
    assert read(MEASUREMENT, samples, Result="1", parent_uid="part") == {"void": True}


def test_a_readings_age_may_be_an_interim_field():
    plan = LIFE | {"criterion": {"below": -350, "unit": "mV"}}
    fields = {
        "Result": "-0.18",
        "Unit": "V",
        "InterimFields": [{"keyword": "t", "value": "48", "unit": "h"}],
    }
    assert read(plan, columns={"age": "t"}, **fields) == {"age": 2, "reading": -180}
