"""The connector against SENAITE 2.6.0. zope_site.py says what the lab's batches hold."""

import pytest

from tests.senaite.conftest import PASSWORD
from tests.service.intake.saving import MEASUREMENT, SENSITIVITY, campaign, in_force


def settings(lab, **more):
    account = {"url": lab.url, "username": "curtail", "password": PASSWORD}
    return {"name": "LIMS", "type": "senaite", "campaign": 1} | account | more


def connect(client, lab, **more):
    made = client.post("/api/v1/sources", json=settings(lab, **more))
    assert made.status_code == 201, made.json
    return f"/api/v1/sources/{made.json['id']}"


def trial(client, lab, **more):
    answer = client.post("/api/v1/sources/trial", json=settings(lab, **more))
    assert answer.status_code == 200, answer.json
    return answer.json


def batch(lab, name):
    return lab.ask(f"Batch?getId={name}")[0]


def sample(lab, name):
    return lab.ask(f"AnalysisRequest?getId={name}")[0]


def measure(lab, name, result, then):
    """Submit the lead that a sample waits for, and then verify, retract or retest it."""
    [analysis] = lab.ask(f"Analysis?getRequestID={name}&getKeyword=Pb&review_state=unassigned")
    lab.change(analysis, Result=result, transition="submit")
    lab.change(analysis, transition=then)


def test_a_campaign_from_its_samples_to_the_verdict_written_back(client, later, lab):
    url = campaign(client, MEASUREMENT, distribution="lognormal", specimens=8)
    back = {"uid": batch(lab, "B-001")["uid"], "field": "description"}
    chosen = {"batch": "B-001", "query": {"getKeyword": "Pb"}, "write_back": back}

    def results():
        fields = (in_force(client, url, field) for field in ("specimen", "after", "value"))
        return {
            name: (after, value) if after else value
            for name, after, value in zip(*fields, strict=True)
        }

    tried = trial(client, lab, **chosen)
    assert (tried["ready"], tried["found"], tried["preview"]["counts"]) == (True, 8, {"added": 8})
    assert "write-back works" in tried["notes"][0]
    assert (results(), batch(lab, "B-001")["description"]) == ({}, "")
    assert client.get("/api/v1/sources").json["items"] == []

    source = connect(client, lab, **chosen)
    later(0)
    expected = {
        "W-0001": 1.2,
        "W-0002": "<0.1",  # SENAITE shows "Not detected"
        "W-0003": (0.1, 0.5),  # "Detected but < 0.5"
        "W-0004": ">10",  # 50
        "W-0005": ">10",  # 500, which is above the upper detection limit too
        "W-0006": "<0.7",
        "W-0007": 9.9,
        "W-0008": 4,
    }
    assert results() == expected
    later(300)
    assert batch(lab, "B-001")["description"].startswith("Curtail: complete. ")

    lab.change(sample(lab, "W-0007"), transition="invalidate")
    assert lab.ask("Analysis?getRequestID=W-0007")[0]["review_state"] == "published"
    later(300)
    del expected["W-0007"]
    assert results() == expected
    later(300)
    assert "the verdict is retracted" in batch(lab, "B-001")["description"]
    for result, then, counted in (
        ("3", "retract", None),
        ("5", "retest", 5),
        ("1.1", "verify", 1.1),
    ):
        measure(lab, "W-0007-R01", result, then)
        later(300)
        assert results().get("W-0007-R01") == counted
    later(300)
    assert results() == expected | {"W-0007-R01": 1.1}
    decision = client.get(url).json["evaluation"]["decision"]
    assert batch(lab, "B-001")["description"] == f"Curtail: complete. {decision['reason']}"
    assert client.get(source).json["state"] == "ok"


@pytest.mark.parametrize("index", ["getAncestorsUIDs", "getBatchUID"])
def test_a_query_that_names_a_batch_finds_its_analyses(client, later, lab, index):
    url = campaign(client, MEASUREMENT)
    connect(client, lab, query={"getKeyword": "Pb", index: batch(lab, "B-002")["uid"]})
    later(0)
    assert in_force(client, url) == [7]


def test_a_negative_result_is_measured_and_follows_its_sample_out_of_the_batch(client, later, lab):
    url = campaign(client, MEASUREMENT, unit="mV", distribution="normal")
    connect(client, lab, batch="B-003")
    later(0)
    assert in_force(client, url) == [-350, 20]
    for name, left in (("B-004", [-350]), ("B-003", [-350, 20])):
        lab.change(sample(lab, "W-0011"), Batch=batch(lab, name)["uid"])
        later(300)
        later(300)
        assert in_force(client, url) == left


def test_an_interim_field_is_read_in_its_own_unit(client, later, lab):
    url = campaign(client, SENSITIVITY)
    connect(client, lab, batch="B-004", mapping={"columns": {"level": "HEIGHT"}})
    later(0)
    assert in_force(client, url, "level") == [30, 25]
    assert in_force(client, url, "response") == [True, False]


def test_a_samples_field_can_route_results(client, later, lab):
    url = campaign(client, MEASUREMENT, reference="B-002")
    mapping = {"columns": {"reference": "getBatchID"}, "unrouted": "skip"}
    connect(client, lab, campaign=None, query={"getKeyword": "Pb"}, mapping=mapping)
    later(0)
    assert in_force(client, url) == [7]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"username": "guest"}, "guest has no lab role"),
        ({"username": "guest", "batch": "B-002"}, "guest has no lab role"),
        ({"password": "wrong"}, "check the URL, the username and the password"),
        ({"query": {"getKeywords": "Pb"}}, "no index getKeywords"),
        ({"batch": "B-999"}, "no batch B-999"),
    ],
)
def test_a_mistake_fails_the_trial_and_the_poll(client, later, lab, change, cause):
    url = campaign(client, MEASUREMENT)
    given = {"query": {"getKeyword": "Pb"}} | change
    tried = trial(client, lab, **given)
    assert (tried["ready"], cause in tried["problems"][0]) == (False, True)
    source = connect(client, lab, **given)
    later(0)
    assert cause in client.get(source).json["error"]
    assert in_force(client, url) == []


def test_a_query_that_finds_nothing_says_so(client, later, lab):
    campaign(client, MEASUREMENT)
    source = connect(client, lab, query={"getKeyword": "Lead"})
    later(0)
    for answer in (client.get(source), client.post(f"{source}/trial")):
        in_clear, none_found = answer.json["warnings"]
        assert ("unencrypted" in in_clear, "finds no analyses" in none_found) == (True, True)


@pytest.mark.parametrize(
    ("username", "field", "cause"),
    [("curtail", "Verdict", "no field Verdict"), ("analyst", "description", "may not change")],
)
def test_a_write_back_that_does_not_take_is_told(client, later, lab, username, field, cause):
    campaign(client, MEASUREMENT, specimens=2, unit="V", distribution="normal")
    back = {"uid": batch(lab, "B-003")["uid"], "field": field}
    given = {"batch": "B-003", "username": username, "write_back": back}
    [problem] = trial(client, lab, **given)["problems"]
    source = connect(client, lab, **given)
    later(0)
    later(300)
    for said in (problem, client.get(source).json["error"]):
        assert ("write-back did not take" in said, cause in said) == (True, True)


def test_a_verdict_can_be_added_to_the_remarks(client, later, lab):
    campaign(client, MEASUREMENT, specimens=2, unit="V", distribution="normal")
    uid = batch(lab, "B-003")["uid"]
    given = {"batch": "B-003", "write_back": {"uid": uid, "field": "Remarks"}}
    assert "not tried" in trial(client, lab, **given)["notes"][0]
    source = connect(client, lab, **given)
    later(0)
    later(300)
    [remark] = lab.ask(f"Batch/{uid}")[0]["Remarks"]
    assert "Curtail: complete." in remark["content"]
    assert client.get(source).json["state"] == "ok"
