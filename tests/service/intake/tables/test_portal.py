"""The Water Quality Portal's detection conditions and types of limit."""

import pytest

from tests.service.intake.saving import MEASUREMENT, delimited, faults, questions, read, xlsx

WQX3 = [
    "Activity_ActivityIdentifier",
    "Result_ResultDetectionCondition",
    "Result_Measure",
    "Result_MeasureUnit",
    *(f"DetectionLimit_{part}{x}" for x in "AB" for part in ("Type", "Measure", "MeasureUnit")),
]
LEGACY = [
    "ActivityIdentifier",
    "ResultDetectionConditionText",
    "ResultMeasureValue",
    "ResultMeasure/MeasureUnitCode",
    "DetectionQuantitationLimitTypeName",
    "DetectionQuantitationLimitMeasure/MeasureValue",
    "DetectionQuantitationLimitMeasure/MeasureUnitCode",
]
NONE = "", "", ""
DETECTION = "Method Detection Level", "0.01", "mg/L"
QUANTITATION = "Lower Quantitation Limit", "500", "ug/L"
REPORTING = "Laboratory Reporting Level", "0.2", "mg/L"
UPPER = "Upper Quantitation Limit", "100", "mg/L"
CENSORING = "Censoring Level", "0.03", "mg/L"
STANDARD = "Water Quality Standard or Criteria", "15", "mg/L"


def table(condition, a, b=None, value=""):
    """One row. With a second limit it is in WQX 3's layout."""
    return [WQX3 if b else LEGACY, ["A1", condition, value, "mg/L" * bool(value), *a, *(b or ())]]


def stored(rows, save=delimited, **mapping):
    [result] = read(MEASUREMENT, save(rows), **mapping)
    value = result.get("status", result.get("value"))
    return (result["after"], value) if "after" in result else value


@pytest.mark.parametrize(
    ("condition", "one", "other", "right"),
    [
        ("Present Below Quantification Limit", DETECTION, QUANTITATION, (0.01, 0.5)),
        ("Present Below Quantification Limit", NONE, QUANTITATION, "<0.5"),
        ("Present Above Quantification Limit", DETECTION, UPPER, ">100"),
        ("Present Above Quantification Limit", DETECTION, CENSORING, ">0.03"),
        ("Not Detected", DETECTION, QUANTITATION, "<0.01"),
        ("Not Detected", DETECTION, CENSORING, "<0.03"),
        ("Not Detected", STANDARD, DETECTION, "<0.01"),
        ("Not Detected", UPPER, QUANTITATION, "<0.5"),
        ("Not Detected at Detection Limit", DETECTION, REPORTING, "<0.01"),
        ("Not Detected at Reporting Limit", DETECTION, REPORTING, "<0.2"),
    ],
)
def test_the_condition_chooses_the_limit_whether_it_is_a_or_b(condition, one, other, right):
    assert stored(table(condition, one, other)) == right
    assert stored(table(condition, other, one), xlsx) == right


@pytest.mark.parametrize(
    ("condition", "limit", "side", "taken"),
    [
        ("Not Detected", STANDARD, "below", "<15"),
        ("Not Detected", ("Upper 95% Confidence Limit", "3", "mg/L"), "below", "<3"),
        ("Present Below Quantification Limit", DETECTION, "below", "<0.01"),
        ("Below Reporting Limit", DETECTION, "below", "<0.01"),
        ("Present Above Quantification Limit", DETECTION, "above", ">0.01"),
    ],
)
@pytest.mark.parametrize("second", [None, NONE], ids=["legacy", "wqx3"])
def test_a_limit_of_another_type_is_asked_about(condition, limit, side, taken, second):
    rows = table(condition, limit, second)
    [question] = questions(MEASUREMENT, delimited(rows))
    assert (question.row, limit[0] in question.question) == (2, True)
    no, yes = (choice.mapping for choice in question.choices)
    assert yes == {"words": {limit[0]: side}}
    assert (read(MEASUREMENT, delimited(rows), **no), stored(rows, **yes)) == ([], taken)


def test_a_value_stands_whatever_the_limits_and_a_standard_never_raises_it():
    assert stored(table("", STANDARD, value="2.5")) == 2.5
    assert stored(table("Value Decensored", DETECTION, value="0.004")) == 0.004
    assert stored(table("Not Detected", STANDARD, value="0.1")) == "<0.1"
    assert stored(table("", DETECTION, QUANTITATION, value="*Present <QL")) == (0.01, 0.5)


def test_a_limit_that_is_missing_or_no_number_is_named():
    [fault] = faults(MEASUREMENT, delimited(table("Trace", NONE, NONE)))
    assert "needs its limit" in fault.message
    [fault] = faults(MEASUREMENT, delimited(table("Trace", NONE, ("Reporting limit", "x", ""))))
    assert (fault.row, fault.column) == (2, "DetectionLimit_MeasureB")


def test_a_mapping_can_name_the_limit():
    rows = table("Not Detected", DETECTION, QUANTITATION)
    assert stored(rows, columns={"limit": "DetectionLimit_MeasureB"}) == "<0.5"


# The 26 conditions of USEPA's EPATADA, less those that other tests here take.
@pytest.mark.parametrize(
    ("conditions", "right"),
    [
        (
            "Below Daily Detection Limit, Below Detection Limit, Below Method Detection Limit, "
            "Below Long-term Blank-basd Dt Limit, Below Sample-specific Detect Limit, Not Present, "
            "Below System Detection Limit, *Non-detect",
            "<0.01",
        ),
        (
            "Between Inst Detect and Quant Limit, Detected Not Quantified, Trace, *Present <QL",
            (0.01, 0.5),
        ),
        ("High Moisture, Unable to Measure, Value affected by contamination", "invalid"),
    ],
    ids=["not detected", "present", "no-test"],
)
def test_each_condition_is_known(conditions, right):
    for condition in conditions.split(", "):
        assert stored(table(condition, DETECTION, QUANTITATION)) == right, condition


def test_the_other_conditions():
    assert stored(table("Above Operating Range", UPPER)) == ">100"
    for condition in ("Not Reported", "Reported in Raw Data (attached)"):
        assert read(MEASUREMENT, delimited(table(condition, DETECTION))) == []
    # It does not say on which side of a limit.
    assert (
        "'*Present'" in questions(MEASUREMENT, delimited(table("*Present", REPORTING)))[0].question
    )
