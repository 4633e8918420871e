"""What FHIR R4 says of identity, censoring and withdrawal, each with the value that follows."""

import json

import pytest
from sqlalchemy import update

from curtail.service.storage.tables.campaigns import ResultRow
from tests.service.intake.formats.test_fhir import bundle, observation, quantity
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

INTERPRETATION = "http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture
def url(client):
    return campaign(client, MEASUREMENT)


@pytest.fixture
def send(client, url):
    """Post a document, and give the values in force. `send.notes` are the receipt's."""

    def post(text):
        answer = client.post(f"/api/v1/imports?campaign={url.rpartition('/')[2]}", data=text)
        assert answer.status_code == 201, answer.json
        post.notes = " ".join(answer.json["notes"])
        return in_force(client, url)

    return post


def report(name, *contained, status="final", **fields):
    results = [{"reference": f"#{each['id']}"} for each in contained if "status" in each]
    resource = {"resourceType": "DiagnosticReport", "id": name, "status": status}
    return resource | {"contained": contained, "result": results} | fields


def entries(*listed, type="collection", **more):
    return json.dumps({"resourceType": "Bundle", "type": type, "entry": listed, **more})


def identified(system, value, status="final"):
    identifier = [{"system": system, "value": "1001"}]
    return observation(None, status, identifier=identifier, **quantity(value))


def coded(code, system=INTERPRETATION):
    return {"coding": [{"system": system, "code": code}]}


@pytest.mark.parametrize("named", [True, False])
def test_three_reports_that_each_contain_r1_give_three_results(named):
    reports = [report(named and name, observation("r1", **quantity(5))) for name in "abc"]
    assert values(MEASUREMENT, bundle(*reports)) == [5, 5, 5]


def test_a_contained_specimen_is_known_by_its_identifier_or_else_by_its_container():
    def measured(name, value, **described):
        tube = {"resourceType": "Specimen", "id": "spec", **described}
        return observation(
            name, **quantity(value), contained=[tube], specimen={"reference": "#spec"}
        )

    text = bundle(measured("1", 1), measured("2", 2), measured("3", 3, identifier=[{"value": "S"}]))
    assert [(each["specimen"], each["value"]) for each in read(MEASUREMENT, text)] == [
        ("Observation/1#spec", 1),
        ("Observation/2#spec", 2),
        ("S", 3),
    ]


def test_an_amended_report_corrects_its_own_result_alone(send):
    first = [report(name, observation("r1", **quantity(n))) for n, name in enumerate("ab", 1)]
    assert send(bundle(*first)) == send(bundle(*first)) == [1, 2]
    assert send(bundle(report("a", observation("r1", "amended", **quantity(7))))) == [2, 7]


def test_two_labs_1001_are_two_results_together_or_apart(client, url, send):
    both = bundle(identified("urn:b", 6), identified("urn:a", 5))
    assert values(MEASUREMENT, both) == [6, 5]
    assert send(bundle(identified("urn:a", 5))) == [5]
    assert send(both) == [5, 6]
    assert "more than one system" in send.notes
    assert send(both) == [5, 6]
    assert in_force(client, url, "specimen") == ["1001", "1001 (urn:b)"]
    assert send(bundle(identified("urn:b", 8, "corrected"))) == [5, 8]
    unsure = client.post(f"{url}/results", json=identified(None, 5, "cancelled"))
    assert "say whose" in unsure.json["detail"]
    assert send(bundle(identified("urn:a", 5, "cancelled"))) == [8]


def test_two_servers_and_two_labs_specimens_do_not_clash():
    def at(server, value):
        resource = observation("1", **quantity(value), specimen={"reference": "Specimen/s"})
        return {"fullUrl": f"https://{server}/fhir/Observation/1", "resource": resource}

    assert values(MEASUREMENT, entries(at("a.example", 1), at("b.example", 2))) == [1, 2]
    tubes = [{"identifier": {"system": system, "value": "7"}} for system in ("urn:a", "urn:b")]
    both = [observation(str(n), **quantity(4), specimen=tube) for n, tube in enumerate(tubes)]
    assert values(MEASUREMENT, bundle(*both)) == [4, 4]


def test_two_different_final_observations_with_one_id_are_refused():
    text = bundle(observation("1", **quantity(1)), observation("1", **quantity(2)))
    assert "give each its own id" in faults(MEASUREMENT, text)[0].message
    assert values(MEASUREMENT, bundle(*[observation("1", **quantity(1))] * 2)) == [1]


def test_a_contained_result_that_the_first_release_stored_is_still_followed(ctx, client, url, send):
    client.post(f"{url}/results", json={"specimen": "#spec", "value": 5})
    with ctx.writing() as session:
        session.execute(update(ResultRow).values(origin={"id": "Observation/r1"}))

    def sent(name, status, value):
        inner = observation("r1", status, **quantity(value), specimen={"reference": "#spec"})
        return send(bundle(report(name, inner)))

    assert sent("a", "final", 5) == [5]
    assert sent("b", "final", 9) == [5, 9]
    assert sent("a", "amended", 6) == [9, 6]


@pytest.mark.parametrize(
    ("concept", "stored"),
    [
        (coded("<"), "<0.5"),
        (coded(">"), ">0.5"),
        (coded("ND"), "<0.5"),
        (coded("ND", None), "<0.5"),
        ({"text": "Below detection limit"}, "<0.5"),
        (coded("U"), 0.5),  # HL7's "significant change up"
        (coded("U", "urn:our-flags"), "<0.5"),
        (coded("H"), 0.5),
        ({"text": "Normal"}, 0.5),
    ],
)
def test_an_interpretation_can_censor_the_value(concept, stored):
    text = bundle(observation("1", **quantity(0.5), interpretation=[concept]))
    assert values(MEASUREMENT, text) == [stored]


def test_an_interpretation_that_is_unknown_or_contradicted_is_not_passed_over():
    def flagged(concept, **more):
        return bundle(observation("1", **quantity(1, **more), interpretation=[concept]))

    assert "QCF" in questions(MEASUREMENT, flagged(coded("QCF")))[0].question
    assert "diluted" in questions(MEASUREMENT, flagged({"text": "diluted"}))[0].question
    assert "contradicts" in faults(MEASUREMENT, flagged(coded("<"), comparator=">"))[0].message
    [survivor] = read(LIFE, flagged(coded(">")).replace("mg/L", "d"))
    assert survivor["status"] == "intact"
    absent = observation("1", dataAbsentReason=coded("unknown"), interpretation=[coded("ND")])
    assert "limit" in faults(MEASUREMENT, bundle(absent))[0].message


@pytest.mark.parametrize(("code", "side"), [("positive-infinity", ">"), ("negative-infinity", "<")])
def test_an_infinite_value_is_beyond_a_limit_and_no_no_test(code, side):
    extreme = observation("1", dataAbsentReason=coded(code, None))
    assert f"{side} its limit" in faults(MEASUREMENT, bundle(extreme))[0].message
    assert values(MEASUREMENT, bundle(extreme | quantity(9))) == [f"{side}9"]


def test_a_range_is_an_interval():
    low, high = {"value": 100, "unit": "ug/L"}, {"value": 0.5, "unit": "mg/L"}
    [result] = read(MEASUREMENT, bundle(observation("1", valueRange={"low": low, "high": high})))
    assert (result["after"], result["value"]) == (0.1, 0.5)
    assert values(MEASUREMENT, bundle(observation("1", valueRange={"low": high}))) == [">0.5"]


def test_a_next_link_is_noted(send):
    link = [{"relation": "next", "url": "https://lab.example/fhir?page=2"}]
    assert send(entries({"resource": observation("1", **quantity(1))}, link=link)) == [1]
    assert "Send the other pages" in send.notes


def test_a_later_delete_in_a_history_strikes_the_result_out(send):
    def version(name):
        resource = observation(name, **quantity(int(name)))
        return {"fullUrl": f"https://lab.example/Observation/{name}", "resource": resource}

    def delete(address):
        return {"request": {"method": "DELETE", "url": address}}

    history = delete("Observation/1/_history/2"), version("2"), version("1"), version("3")
    assert send(entries(*history, type="history")) == [3, 2]
    assert send(entries(delete("Observation/2"), type="transaction")) == [3]
    assert "was deleted" in send.notes
    assert send(bundle(identified("urn:a", 5))) == [3, 5]
    assert send(entries(delete("Observation?identifier=urn:a|1001"))) == [3]
    assert "by its id" in faults(MEASUREMENT, entries(delete("Observation?code=x")))[0].message


def test_a_report_entered_in_error_takes_its_results_with_it(send):
    listed = [observation(name, **quantity(int(name))) for name in "123"]
    inner = report("inner", observation("r1", **quantity(4)))
    assert send(bundle(*listed, inner)) == [1, 2, 3, 4]
    results = [{"reference": "Observation/1"}, {"reference": "Observation/2"}]
    assert send(bundle(report("r", status="entered-in-error", result=results), listed[0])) == [3, 4]
    assert "entered-in-error" in send.notes
    assert send(bundle(report("inner", status="entered-in-error"))) == [3]
    assert values(MEASUREMENT, bundle(inner | {"status": "entered-in-error"}, listed[2])) == [3]


def test_an_unknown_modifier_is_asked_about_wherever_it_stands():
    modifier = {"modifierExtension": [{"url": "https://lab.example/spiked", "valueBoolean": True}]}
    plain = observation("1", **quantity(1))
    for text in (
        bundle(plain | modifier),
        bundle(report("r", plain, **modifier)),
        bundle(report("r", result=[{"reference": "Observation/1"}], **modifier), plain),
        entries({"resource": plain, **modifier}),
    ):
        [question] = questions(MEASUREMENT, text)
        assert "modifierExtension spiked True" in question.question
        assert values(MEASUREMENT, text, **question.choices[0].mapping) == [1]


@pytest.mark.parametrize("type", ["observation", "OBSERVATION", "Observation.", None])
def test_a_result_with_a_garbled_type_is_not_passed_over(type):
    sound, garbled = (observation(name, **quantity(1)) for name in "12")
    garbled["resourceType"] = type
    for text in (bundle(sound, garbled), bundle(report("r", sound, garbled))):
        assert "resourceType" in faults(MEASUREMENT, text)[0].message


def test_a_preliminary_observation_with_no_value_is_waited_for():
    text = bundle(observation("1", "preliminary"), observation("2", **quantity(2)))
    assert values(MEASUREMENT, text) == [2]
    assert read(SENSITIVITY, bundle(observation("1", "preliminary", **quantity(3, "cm")))) == []
