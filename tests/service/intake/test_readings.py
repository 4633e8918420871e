"""Sheets of readings, as labs and loggers write them. All are made up."""

import json

import pytest

from curtail import InputError, Plan
from curtail.core.analysis import results_in_force
from curtail.service.intake.files import File, read_results
from curtail.service.intake.formats.export import results_csv, results_xlsx
from curtail.service.intake.mapping import AmbiguityError, Mapping
from tests.service.intake.saving import campaign, in_force, read, xlsx

TANK = {"kind": "life", "unit": "days", "specimens": 4, "started": "2026-01-05"}
TANK["criterion"] = {"below": -350, "unit": "mV"}
RIGHT = {("B1", 7, -120), ("B2", 7, -110), ("B1", 14, -390), ("B2", 14, -130)}
LONG = "B1,{0},-120|B2,{0},-110|B1,{1},-390|B2,{1},-130"
LOGGED = "{0},-120,-110|{1},-390,-130"
WIDE = "B1,-120,-390|B2,-110,-130"
DATES = "2026-01-12", "2026-01-19"


def taken(text, plan=TANK, **mapping):
    data = text.replace("|", "\n") + "\n" if isinstance(text, str) else text
    found = read(plan, data, **mapping)
    return {
        (r["specimen"], r.get("age", r.get("value")), r.get("reading", r.get("status")))
        for r in found
    }


def test_a_first_round_at_age_zero_is_not_dated_by_another_column():
    text = "Beam,Cast,Day,Potential (mV)|B1,2026-01-12,0,-120|B2,2026-01-12,0,-110"
    assert taken(text) == {("B1", 0, -120), ("B2", 0, -110)}


@pytest.mark.parametrize(
    "text",
    [
        "specimen,age,reading|" + LONG.format(7, 14),
        "specimen,days,potential (mV)|" + LONG.format(7, 14),
        "Beam,Week,Ecorr|" + LONG.format(1, 2),
        "specimen,hours,potential_mv|" + LONG.format(168, 336),
        "specimen,date,mV|" + LONG.format(*DATES),
        "specimen,date,value|" + LONG.format("12/01/2026", "19/01/2026"),
        "specimen,time,E (mV vs CSE)|" + LONG.format("2026-01-12 00:00", "2026-01-19T01:00+01:00"),
        "specimen,day,depth|" + LONG.format(7, 14),
        "id;Tag;Potential [V]|B1;7;-0,12|B2;7;-0,110|B1;14;-0,39|B2;14;-0,13",
        "id,day,value,unit|B1,7,-0.12,V|B2,7,-110,mV|B1,14,-0.39,V|B2,14,−130,mV",
        "id,day,reading|B1,7,-0.12 V|B2,7,-110 mV|B1,14,-390|B2,14,-130|B3,14,|B4,14,n/a",
        "id,date,day,temp (°C),mV,by|B1,2026-01-12,7,21,-120,JS|B2,2026-01-12,7,22,-110,JS|"
        "B1,2026-01-19,14,20,-390,AK|B2,2026-01-19,14,23,-130,AK",
        "Specimen,Day 7,Day 14|" + WIDE,
        "Beam,7,14|" + WIDE,
        "Specimen,Day,Potential（M V）|" + LONG.format(7, 14),
        "Specimen,46034,46041|" + WIDE,
        "Potentials in V|Specimen,D7,D14|B1,-0.12,-0.39|B2,-0.11,-0.13",
        "Date,Day,T,B1,B2|2026-01-12,Mon,,-120,-110|2026-01-19,Mon,,-390,-130",
        "Specimen,168 h,2 weeks|" + WIDE,
        "Specimen,Day 7 (V),Day 14 (V)|B1,-0.12,-0.39|B2,-0.11,-0.13",
        "Tank 3|Specimen,2026-01-12,2026-01-19,2026-01-26|" + WIDE + "|Mean,-115,-260",
        "Specimen,Rack,12.01.2026,19.01.2026|B1,1,-120,-390|B2,2,-110,-130",
        "day,B1,B2|" + LOGGED.format(7, 14),
        "Timestamp,B1 (mV),B2 (mV)|" + LOGGED.format("2026-01-12 00:00:00", "2026-01-19 00:00:00"),
        "Date,Time,B1_V,B2_V,Temp|2026-01-12,00:00,-0.12,-0.11,21|2026-01-19,00:00,-.39,-.13,22",
        "TOA5,Tank,CR1000,4711|TIMESTAMP,RECORD,BattV,B1,B2,B3|TS,RN,Volts,V,V,V|,,Min,Smp,Smp,Smp|"
        "2026-01-12 00:00:00,0,12.6,-0.12,-0.11,NAN|2026-01-19 00:00:00,1,12.5,-0.39,-0.13,NAN",
    ],
)
def test_every_layout_gives_the_same_readings(text):
    assert taken(text) == RIGHT


def test_a_workbook_and_numbered_channels():
    assert taken(xlsx([["Specimen", 7, 14], ["B1", -120, -390], ["B2", -110, -130]])) == RIGHT
    assert taken("days,1,2|" + LOGGED.format(7, 14)) == {(n[1], a, x) for n, a, x in RIGHT}
    assert taken("days,C,D|7,-120,-110") == {("C", 7, -120), ("D", 7, -110)}


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("Specimen,Day 7,Day 14|B1,-0.12,-0.39|B2,-0.11,-0.13", "look like V"),
        ("day,B1,B2,B3|7,-120,-110,-9999|14,-390,-130,-9999", "instrument's limit or error"),
        ("day,B1,B2,B3|7,-120,-110,OL|14,-390,-130,", "'OL' is not a number"),
        ("day,B1,B2,Vref|7,-120,-110,-400|14,-390,-130,-401", "not named like the specimens"),
        ("Specimen,Day 7,Day 14|" + WIDE + "|Temperature,21,22", "a specimen?"),
        ("id,day,mV,status|B1,7,-120,ok|B2,7,-110,ok|B1,14,-390,fail|B2,14,-130,ok", "do not show"),
        ("id,day,mV,note|" + LONG.format(7, 14) + "|B3,14,-900,invalid", "Do such readings count"),
    ],
)
def test_a_doubt_is_asked_about_and_the_first_answer_is_the_likely_one(text, question):
    with pytest.raises(AmbiguityError) as asked:
        taken(text)
    assert question in asked.value.questions[0].question
    assert taken(text, **asked.value.questions[0].choices[0].mapping) == RIGHT


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("specimen,mV|B1,-120|B2,-110", {}, "not when they were taken"),
        ("panel,days,rust|P1,7,10|P2,7,9", {}, "What do these rows hold"),
        ("specimen,day,mV|B1,7,(120)|B2,7,120-", {}, "is not a number"),
        ("Specimen,12 Jan,19 Jan|B1,10,9", {}, "no age or date beside them"),
        ("Specimen,Day 7,Day 14,Final|B1,-200,-100,-450", {}, "'Final' is no age or date"),
        ("specimen,date|B1,2026-01-12", {}, "these rows have none"),
        ("specimen,value|B1,10|B2,9", {}, "no age or date beside them"),
        ("day,potential|7,-120|14,-390", {}, "Which column holds the specimen"),
        ("id,date,mV|B1,2026-01-12,-120", {"started": None}, "set the plan's started"),
        ("id,date,mV|B1,2025-01-12,-120", {}, "before its specimen's start"),
        ("id,date,mV|B1,02/03/2026,-120", {}, "day or the month"),
        ("id,day,reading (µA)|B1,7,3", {}, "cannot be converted"),
        ("id,day,mV|B1,7,-120|B1,7,-130", {}, "row 3, column mV: 'B1' already has a reading"),
        ("id,day,mV|,7,-120|B1,7,-130", {}, "needs its specimen's name"),
        ("Specimen,1,2,3|B1,-120,-130,-140", {}, "may only number the rounds"),
        ("id,day,mV,electrode|B1,7,-120,SCE|B2,7,-190,CSE", {}, "one reference electrode"),
        ("id,day,mV vs SCE|B1,7,-9", {"criterion": {"below": -350, "unit": "mV vs CSE"}}, "SCE"),
        ("id,day,mV|B1,7,-120|B1,14,-130", {"criterion": None}, "readings"),
    ],
)
def test_what_cannot_be_read_says_why(text, changes, message):
    with pytest.raises(InputError) as refusal:
        taken(text, TANK | changes)
    assert message in str(refusal.value)


def test_failures_are_still_read_as_failures():
    assert taken("specimen,days to failure,potential (mV)|B1,26,-400") == {("B1", 26, "failed")}
    assert taken("specimen,days,status|B1,26,cracked") == {("B1", 26, "failed")}


def test_a_word_in_place_of_a_reading_ends_the_specimen_once():
    text = "Specimen,Initial,7 d,14 d,21 d|B1,-90,-120,cracked,cracked|B2,-95,removed,removed,"
    assert taken(text) == {
        *[("B1", 0, -90), ("B1", 7, -120), ("B1", 14, "failed")],
        *[("B2", 0, -95), ("B2", 7, "withdrawn")],
    }


def test_a_loggers_time_is_the_campaigns_and_a_latecomer_is_younger():
    plan = TANK | {"specimens": [{"specimen": "B1"}, {"specimen": "B2", "start": 10}]}
    expected = {("B1", 7, -120), ("B1", 14, -390), ("B2", 4, -130)}
    assert taken("day,B1,B2|" + LOGGED.format(7, 14), plan) == expected


@pytest.mark.parametrize(
    "text",
    [
        "mix,specimen,day,mV|plain,1,7,-120|inhibitor,1,7,-110|plain,1,14,-390|inhibitor,1,14,-130",
        "Mix,Specimen,Day 7,Day 14|Plain,1,-120,-390|Inhibitor,1,-110,-130",
        "day,plain 1,inhibitor 1|" + LOGGED.format(7, 14),
        ",plain,inhibitor|day,1,1|" + LOGGED.format(7, 14),
    ],
)
def test_names_may_repeat_between_groups(text):
    groups = [{"name": name, "specimens": 2} for name in ("plain", "inhibitor")]
    found = read(TANK | {"specimens": None, "groups": groups}, text.replace("|", "\n"))
    assert {(r["group"], r["specimen"], r["age"], r["reading"]) for r in found} == {
        ({"B1": "plain", "B2": "inhibitor"}[name], "1", age, x) for name, age, x in RIGHT
    }


@pytest.mark.parametrize("export", [results_csv, results_xlsx])
def test_an_export_with_readings_imports_again(export):
    plan = Plan.parse(TANK)
    given = [
        {"specimen": name, "age": age + 0.125, "reading": x / 7} for name, age, x in sorted(RIGHT)
    ]
    results = results_in_force(plan, [*given, {"specimen": "B3", "value": 9, "after": 7}])
    assert read_results(plan, File(export(results)), Mapping())[0] == results


def test_a_file_corrects_a_reading_only_with_a_reason_and_an_old_one_does_not_undo_that(client):
    url = campaign(client, TANK)

    def send(reading, query=""):
        data = f"id,day,mV\nB1,7,-120\nB1,14,{reading}\n"
        return client.post(f"{url}/results{query}", data=data, content_type="text/csv")

    assert send(-390).json["accepted"] == 2
    assert send(-139).status_code == 409
    assert send(-139, "?reason=misread").json["accepted"] == 1
    assert send(-390, "?reason=again").json["accepted"] == 0
    assert in_force(client, url, "reading") == [-120, -139]


def observation(date, volts, **more):
    return {
        "resourceType": "Observation",
        "status": "final",
        "code": {"text": "half-cell potential"},
        "specimen": {"reference": "Specimen/B1"},
        "effectiveDateTime": date,
        "valueQuantity": {"value": volts, "unit": "V"},
    } | more


@pytest.mark.parametrize("named", [True, False])
def test_fhir_readings_are_added_corrected_and_cancelled_one_by_one(client, named):
    url = campaign(client, TANK)

    def send(date, volts, **more):
        sent = json.dumps(observation(date, volts, **more, **({"id": date} if named else {})))
        answer = client.post(f"{url}/results", data=sent, content_type="application/fhir+json")
        assert answer.status_code < 300, answer.json
        return list(
            zip(in_force(client, url, "age"), in_force(client, url, "reading"), strict=True)
        )

    send(DATES[0], -0.12)
    assert send(DATES[1], -0.39) == [(7, -120), (14, -390)]
    assert send(DATES[1], -0.139, status="corrected") == [(7, -120), (14, -139)]
    assert send(DATES[1], -0.139, status="entered-in-error") == [(7, -120)]


def test_a_fhir_correction_may_move_a_reading_and_a_component_may_give_its_age(client):
    url = campaign(client, TANK)
    for status, days in (("final", 70), ("amended", 7)):
        age = [{"code": {"text": "age"}, "valueQuantity": {"value": days, "unit": "d"}}]
        sent = json.dumps(observation("2026-06-01", -0.12, id="a", status=status, component=age))
        client.post(f"{url}/results", data=sent, content_type="application/fhir+json")
        assert in_force(client, url, "age") == [days]
