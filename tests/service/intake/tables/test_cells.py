"""What each column and cell means, and what is asked when it could mean two things."""

import pytest

from curtail.service.intake.mapping import AmbiguityError, Mapping
from tests.service.intake.saving import (
    LIFE,
    MEASUREMENT,
    SENSITIVITY,
    faults,
    questions,
    read,
    values,
)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("< 0,7", "<0.7"), ("≤0.7", "<0.7"), (">=1e7", ">10000000"), ("120+", ">120"),
        ("0.7 U", "<0.7"), ("0.7J", 0.7), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1\u00a0234,5", 1234.5), ("1'234.5", 1234.5), ("−1.5", -1.5), ("１２", 12),
        ("0,125", 0.125), ("1,000,000", 1e6), ("1,5E+03", 1500), (".5", 0.5),
        ("10⁷", 1e7), ("700 µg/L", 0.7), ("<700 ug/l", "<0.7"),
    ],
)  # fmt: skip
def test_numbers_as_labs_write_them(cell, value):
    assert values(MEASUREMENT, f"id;value\na;{cell}\n") == [value]


@pytest.mark.parametrize(
    "cell",
    [
        "NaN",
        "inf",
        "n/a",
        "#DIV/0!",
        "ca. 5",
        "(5)",
        "5-",
        "1e999",
        "5²",
        "1,2,3",
        "5 kg",
        "1_0",
        "2-3",
        "ND",
        "5 x 10",
    ],
)
def test_what_is_not_surely_a_number_is_refused_in_its_place(cell):
    [fault] = faults(MEASUREMENT, f"id;Value\na;1\nb;{cell}\n")
    assert (fault.row, fault.column) == (3, "Value")


def test_a_column_whose_cells_show_it_to_be_a_status_is_read_under_any_name():
    for text in ("days,how it ended\n1,broke\n2,runout\n", "days,,\n1,,\n2,,runout\n"):
        assert [result["status"] for result in read(LIFE, text)] == ["failed", "intact"]
    assert values(MEASUREMENT, "id,,value\na,<,0.7\nb,,2\n") == ["<0.7", 2]


def test_a_mark_before_three_digits_is_settled_by_the_other_cells_or_asked():
    assert values(MEASUREMENT, "id;value\na;1,234\nb;2,5\n") == [1.234, 2.5]
    assert values(MEASUREMENT, "id;value\na;1,234\nb;2.5\n") == [1234, 2.5]
    assert values(MEASUREMENT, "id,value\na,1.234\nb,950\n") == [1.234, 950]
    for text in ("id;value\na;1.234\nb;950\n", 'id,value\na,"1,234"\nb,950\n'):
        [question] = questions(MEASUREMENT, text)
        read_as = {values(MEASUREMENT, text, **choice.mapping)[0] for choice in question.choices}
        assert (question.field, read_as) == ("decimal", {1.234, 1234})


def test_qualifiers_take_the_limit_from_its_column():
    text = "id,result,qualifier,RL\na,ND,,0.7\nb,,U,0.5\n"
    text += "c,0.2,UJ,0.5\nd,0.3,J,0.5\ne,9,R,0.5\nf,0.4,<,0.1\n"
    results = read(MEASUREMENT, text)
    assert [r["value"] for r in results] == ["<0.7", "<0.5", "<0.5", 0.3, 9, "<0.4"]
    assert results[4]["status"] == "invalid"


def test_a_non_detect_with_no_limit_is_never_a_zero():
    found = faults(MEASUREMENT, "id,result,flag\na,BDL,\nb,0,U\nc,,U\n")
    assert [(f.row, "needs its limit" in f.message) for f in found] == [
        (2, True),
        (3, True),
        (4, True),
    ]


def test_two_limits_are_asked_about_only_when_one_is_needed():
    assert values(MEASUREMENT, "result,MDL,RL\n3,0.1,0.5\n") == [3]
    [question] = questions(MEASUREMENT, "result,MDL,RL\nND,0.1,0.5\n")
    assert values(MEASUREMENT, "result,MDL,RL\nND,0.1,0.5\n", **question.choices[1].mapping) == [
        "<0.5"
    ]


@pytest.mark.parametrize(
    ("header", "failed", "intact"),
    [
        ("status", "Failed.", "suspended"), ("status", "", "censored"), ("result", "F", "S"),
        ("censored", "0", "1"), ("event", "TRUE", "FALSE"), ("failed", "x", ""),
        ("runout", "no", "yes"), ("event (1 = censored; 0 = failed)", "0", "1"),
    ],
)  # fmt: skip
def test_ways_to_mark_a_survivor(header, failed, intact):
    results = read(LIFE, f"id,days,{header}\na,10,{failed}\nb,20,{intact}\n")
    assert [result["status"] for result in results] == ["failed", "intact"]


@pytest.mark.parametrize(
    ("plan", "text", "field"),
    [
        (SENSITIVITY, "level,response\n1,pass\n", "words"),
        (SENSITIVITY, "level,response\n1,F\n", "words"),
        (LIFE, "days,status\n1,0\n2,1\n", "words"),
        (LIFE, "days,censor\n1,0\n2,1\n", "words"),
        (LIFE, "days,status\n1,failed\n2,\n", "words"),
        (LIFE, "days,event (1 = censored)\n1,0\n", "words"),
        (LIFE, "days,c\n1,0\n2,1\n", "columns"),
        (LIFE, "days,status,c\n1,final,0\n2,final,1\n", "columns"),
        (LIFE, "days,comment\n1,\n2,Run-out at the weekend\n", "columns"),
        (SENSITIVITY, "level,response\n1,+\n2,-\n", "words"),
        (LIFE, "days,n\n1,4\n2,3\n", "columns"),
        (LIFE, "days,hours\n1,24\n", "columns"),
        (LIFE, "Probe,Standzeit\na,24\n", "columns"),
        (LIFE, "id,days\n10-Jan,3\n", "names"),
        (LIFE, "id,days\na,\nb,3\n", "blanks"),
        (LIFE, "start,failure date\n01/02/2026,03/04/2026\n", "dates"),
        (LIFE, "id,days,stress\na,1,200\nb,2,200\nc,3,300\n", "where"),
        (MEASUREMENT, "level,response\n1,0\n", "columns"),
        (MEASUREMENT, "no,specimen\n1,a\n", "columns"),
        (MEASUREMENT, "value,censored\n1,1\n", "words"),
        (MEASUREMENT, "value,analyte\n1,Pb\n2,Cd\n", "where"),
        (MEASUREMENT, "value,unit\n1,mg/L\n2,mg/kg\n", "where"),
        (MEASUREMENT, "value (raw)\n1\n", "unit"),
        (MEASUREMENT | {"reference": "A"}, "value,campaign\n1,B\n", "ignore"),
    ],
)
def test_what_could_mean_two_things_is_asked_and_answers_settle_it(plan, text, field):
    assert questions(plan, text)[0].field == field
    mapping = Mapping()
    for _ in range(4):
        try:
            assert read(plan, text, **mapping.to_dict())
            return
        except AmbiguityError as error:
            mapping = mapping.settled(error.questions[0].choices[0].mapping)
    pytest.fail("the answers never settled it")


def test_the_mapping_names_columns_words_and_units():
    mapping = {
        "columns": {"level": "Fallhöhe", "response": "Befund", "specimen": None},
        "words": {"pass": "no-response", "FAIL": "response"},
        "unit": "mm",
    }
    assert read(SENSITIVITY, "id;Fallhöhe;Befund\n1;35;Pass\n1;41;fail\n", **mapping) == [
        {"level": 3.5, "response": False},
        {"level": 4.1, "response": True},
    ]


def test_an_unnamed_survivor_vouches_for_itself_alone():
    for text in ("days\n>120\n", "days\n120+\n", "days,status\n120,intact\n"):
        assert read(LIFE, text) == [{"status": "intact", "value": 120, "count": 1}]
    assert read(LIFE, "specimen,days,status\na,3,failed\n,50,runout\n")[1]["count"] == 1


def test_a_check_is_read_as_one():
    check = {"status": "intact", "value": 50}
    assert read(LIFE, "days,status\n50,check\n") == [check]
    assert read(LIFE, "specimen,value,status\na,3,failed\n,50,intact\n")[1] == check


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2026-01-02", "2026-02-13"), ("02/01/2026", "13/02/2026"), ("1/2/26", "2/13/26"),
        ("02.01.2026", "13.02.2026"), ("2 Jan 2026", "13-Feb-26"), ("46024", "46066"),
        ("2026-01-02T08:00+01:00", "2026-02-13 07:00:00Z"),
        ("Jan 2, 2026 1:00 PM", "2026/02/13 13:00"),
    ],
)  # fmt: skip
def test_an_age_is_the_time_between_two_dates(start, end):
    text = f"id;start date;failure date\na;{start};{end}\nb;{start};\n"
    assert values(LIFE, text) == [42]
    assert values(LIFE | {"unit": "weeks"}, text) == [6]


def test_the_plans_start_stands_in_for_a_start_date():
    text = "id,failure date,last intact\na,2026-01-12,2026-01-05\nb,,2026-01-12\n"
    assert read(LIFE | {"started": "2026-01-02"}, text) == [
        {"specimen": "a", "status": "failed", "after": 3, "value": 10},
        {"specimen": "b", "status": "intact", "value": 10},
    ]
    assert "start dates" in faults(LIFE, text)[0].message


def test_an_end_date_beside_a_failure_date_is_a_survivors():
    header = "id,start,failure date,end date\n"
    survivor = "a,2026-01-01,,2026-01-09\n"
    assert read(LIFE, header + survivor) == [{"specimen": "a", "status": "intact", "value": 8}]
    assert values(LIFE, f"{header}{survivor}b,2026-01-01,2026-01-03,2026-01-09\n") == [8, 2]


def test_a_column_of_no_known_name_is_the_value_where_nothing_else_can_be():
    assert values(MEASUREMENT, "id,Lead\na,<0.5\n") == ["<0.5"]
    assert values(LIFE, ",id,Days to first crack,mass\n0,a,3,9\n1,b,4,9\n") == [3, 4]


def test_a_column_called_unit_may_name_specimens():
    assert read(LIFE, "unit,hours\nU1,36\n")[0]["specimen"] == "U1"
    assert values(LIFE, "unit,time\nh,36\n") == [1.5]


def test_units_are_converted_only_where_that_is_certain():
    assert values(LIFE, "Time (h)\n36\n") == values(LIFE, "hours\n36\n") == [1.5]
    assert values(LIFE, "time_min\n2160\n") == [1.5]
    for plan, text in (
        (LIFE, "months\n3\n"),
        (LIFE, "cycles\n3\n"),
        (MEASUREMENT, "value (mg/kg)\n3\n"),
        ({"kind": "measurement"}, "value\n3 mg\n3 g\n"),
    ):
        assert faults(plan, text)[0].row
    assert values({"kind": "measurement", "unit": "MPa"}, "value [mPa]\n1e9\n") == [1]


def test_the_order_comes_from_trial_numbers_or_dates_and_nothing_else():
    assert "sequence" not in read(MEASUREMENT, "no,specimen,value\n1,1,5\n2,2,6\n")[0]
    trials = read(MEASUREMENT, "trial,value\nT10,5\nT9,6\n")
    assert [(r["sequence"], r["value"]) for r in trials] == [(9, 6), (10, 5)]
    first, second = read(MEASUREMENT, "date,time,value\n2026-03-02,09:00,5\n2026-03-02,08:00,6\n")
    assert (first["value"], second["sequence"] - first["sequence"]) == (6, 3600)
    assert "sequence" not in read(MEASUREMENT, "date,value\n2026-03-02,5\n,6\n")[0]


def test_a_tally_of_trials_gives_counts():
    expected = [
        {"level": 3, "response": False, "count": 4},
        {"level": 4, "response": True, "count": 3},
        {"level": 4, "response": False, "count": 2},
    ]
    assert read(SENSITIVITY, "level,fires,no-fires\n3,0,4\n4,3,2\n") == expected
    assert read(SENSITIVITY, "level,X,O\n3,0,4\n4,3,2\n") == expected
    assert read(SENSITIVITY, "level,n,responses\n3,4,0\n4,5,3\n") == expected


def test_every_fault_is_listed_by_row_and_column_whoever_finds_it():
    found = faults(LIFE, "Tank 3\n\nID,Days\na,x\nb,-1\nc,4\nc,5\n")
    assert [(f.row, f.column) for f in found] == [(4, "Days"), (5, "Days"), (7, "ID")]


LEGACY = (
    "ActivityIdentifier,ActivityStartDate,CharacteristicName,ResultDetectionConditionText,"
    "ResultMeasureValue,ResultMeasure/MeasureUnitCode,ResultStatusIdentifier,"
    "DetectionQuantitationLimitMeasure/MeasureValue,DetectionQuantitationLimitMeasure/MeasureUnitCode"
)
WQX3 = (
    "Activity_ActivityIdentifier,Activity_StartDate,Result_Characteristic,"
    "Result_ResultDetectionCondition,Result_Measure,Result_MeasureUnit,"
    "Result_MeasureStatusIdentifier,DetectionLimit_MeasureA,DetectionLimit_MeasureUnitA"
)


@pytest.mark.parametrize("header", [LEGACY, WQX3], ids=["legacy", "wqx3"])
def test_the_water_quality_portal(header):
    text = f"""{header}
A2,2023-07-25,Lead,Not Detected,,,Historical,22,ug/l
A1,2023-06-20,Lead,,0.061,mg/L,Accepted,0.01,mg/L
A1,2023-06-20,pH,,8.0,standard units,Accepted,,
A3,2023-08-22,Lead,Present Above Quantification Limit,,,Final,5,mg/L
"""
    lead = questions(MEASUREMENT, text)[0].choices[0].mapping
    assert values(MEASUREMENT, text, **lead) == [0.061, "<0.022", ">5"]
