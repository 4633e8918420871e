"""FHIR R4 Observations, in the shapes of the specification's examples."""

import json

from tests.service.intake.saving import (
    LIFE,
    MEASUREMENT,
    SENSITIVITY,
    campaign,
    faults,
    in_force,
    questions,
    read,
    values,
)


def quantity(value, unit="mg/L", **more):
    return {"valueQuantity": {"value": value, "unit": unit, **more}}


def observation(name, status="final", code="5671-3", **fields):
    coded = {"coding": [{"system": "http://loinc.org", "code": code}]}
    return {"resourceType": "Observation", "id": name, "status": status, "code": coded, **fields}


def bundle(*resources, type="collection"):
    entries = [{"resource": resource} for resource in resources]
    return json.dumps({"resourceType": "Bundle", "type": type, "entry": entries})


def test_a_bundle_gives_its_observations_in_the_order_of_their_times():
    text = bundle(
        {"resourceType": "DiagnosticReport", "id": "r"},
        observation("1", **quantity(700, "ug/L", comparator="<="), effectiveDateTime="2026-03-02"),
        observation(
            "2",
            **quantity(1.234),
            specimen={"display": "Well 4"},
            effectivePeriod={"start": "2026-03-01T09:30:10+01:00"},
        ),
        observation("3", dataAbsentReason={"text": "leaked"}, effectiveDateTime="2026-03-03"),
        observation("4", "registered"),
    )
    found = [(r["specimen"], r.get("value"), r.get("status")) for r in read(MEASUREMENT, text)]
    assert found == [
        ("Well 4", 1.234, None),
        ("Observation/1", "<0.7", None),
        ("Observation/3", None, "invalid"),
    ]


def test_components_and_codes_are_not_pooled():
    parts = [
        {"code": {"text": "A"}, **quantity(60, comparator=">")},
        {"code": {"text": "B"}, **quantity(61)},
    ]
    text = json.dumps(observation("1", component=parts))
    [question] = questions(MEASUREMENT, text)
    assert values(MEASUREMENT, text, **question.choices[0].mapping) == [">60"]
    assert "under one code" in faults(MEASUREMENT, text.replace('"B"', '"A"'))[0].message


def test_each_kind_of_campaign_reads_its_own_values():
    level = [{"code": {"text": "height"}, **quantity(35, "mm")}]
    trial = observation(
        "1", valueBoolean=False, component=level, specimen={"reference": "Specimen/s"}
    )
    assert read(SENSITIVITY, json.dumps(trial)) == [
        {"specimen": "s", "level": 3.5, "response": False}
    ]
    assert faults(SENSITIVITY, json.dumps(observation("1", valueBoolean=True)))[0].column == "level"
    assert (
        "not a number"
        in faults(MEASUREMENT, json.dumps(observation("1", valueBoolean=True)))[0].message
    )
    [survivor] = read(LIFE, json.dumps(observation("1", **quantity(48, "h", comparator=">"))))
    assert (survivor["status"], survivor["value"]) == ("intact", 2)
    assert "no result" in faults(LIFE, '{"resourceType": "CodeSystem"}')[0].message


def test_corrections_and_cancellations_follow_the_observations_id(client):
    url, tube = campaign(client, MEASUREMENT), {"specimen": {"reference": "Specimen/s"}}

    def after(*observations):
        answer = client.post(
            f"{url}/results", data=bundle(*observations), content_type="application/fhir+json"
        )
        assert answer.status_code == 201, answer.json
        return in_force(client, url)

    def version(day, status, value):
        return observation(
            "1", status, **quantity(value), **tube, issued=f"2026-03-0{day}T00:00:00Z"
        )

    assert after(version(1, "preliminary", 5)) == [5]
    assert after(version(2, "final", 6)) == [6]
    assert after(version(3, "amended", 7)) == [7]
    assert after(version(4, "corrected", 6)) == [6]
    assert after(version(3, "amended", 7)) == [6]
    assert after(observation("9", "cancelled", **tube)) == [6]

    retest = observation("2", **quantity(6), **tube)
    for _ in range(2):
        assert after(retest, observation("1", "entered-in-error")) == [6]
        assert in_force(client, url, "origin")[0]["id"] == "Observation/2"
    assert after(observation("2", "cancelled")) == []
    assert after(retest) == []


def test_a_final_observation_that_changes_unannounced_is_a_conflict(client):
    url = f"{campaign(client, MEASUREMENT)}/results"
    assert client.post(url, json=observation("1", **quantity(5))).json["accepted"] == 1
    assert client.post(url, json=observation("1", **quantity(6))).status_code == 409


def test_of_a_history_only_the_newest_version_counts():
    versions = observation("1", "amended", **quantity(2)), observation("1", **quantity(1))
    assert values(MEASUREMENT, bundle(*versions, type="history")) == [2]
