import json
import logging
import socket

import pytest

from curtail.service.intake.sources import jsonapi
from tests.service.intake.saving import MEASUREMENT, SENSITIVITY, campaign, in_force
from tests.service.intake.test_readings import TANK
from tests.workers.sources.senaite_site import PASSWORD, USERNAME, Site


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setattr(jsonapi, "PAGE", 2)
    with Site() as site:
        yield site


def settings(site, **more):
    account = {"url": site.url, "username": USERNAME, "password": PASSWORD}
    return (
        {"name": "LIMS", "type": "senaite", "campaign": 1, "query": {"getKeyword": "Pb"}}
        | account
        | more
    )


def connect(client, site, **more):
    made = client.post("/api/v1/sources", json=settings(site, **more))
    assert made.status_code == 201, made.json
    return f"/api/v1/sources/{made.json['id']}"


def test_verified_results_come_in_across_empty_pages_and_an_expired_sign_in(client, later, site):
    url = campaign(client, MEASUREMENT)
    first = site.add("W-1", "1.234")
    site.add("W-2", "0.7", DetectionLimitOperand="<")
    site.add("W-3", "0.1", LowerDetectionLimit="0.5")
    site.add("W-4", "12", "published", UpperDetectionLimit="10")
    site.add("W-5", "1500", Unit="µg/L")
    waiting = site.add("W-6", "3", "to_be_verified")
    site.add("W-7", "", "unassigned")
    site.add("W-1", "9", getKeyword="Cd")
    site.empty_pages, site.sign_out_at = {1}, 4
    source = connect(client, site)
    later(0)
    assert in_force(client, url) == [1.234, "<0.7", "<0.5", ">10", 1.5]
    assert in_force(client, url, "origin")[0] == {
        "source": "LIMS",
        "site": site.url,
        "id": first["uid"],
    }
    waiting["review_state"] = "verified"
    later(300)
    later(300)
    assert (client.get(url).json["revision"], client.get(source).json["accepted"]) == (2, 6)


def test_readings_are_dated_converted_and_retracted_one_by_one(client, later, site):
    url = campaign(client, TANK)
    days = {"2026-01-12": "-0.12", "2026-01-19": "-0.39"}
    _, second = (
        site.add("B1", volts, Unit="V", ResultCaptureDate=f"{day}T00:00:00+00:00")
        for day, volts in days.items()
    )
    connect(client, site)
    later(0)
    assert (in_force(client, url, "age"), in_force(client, url, "reading")) == (
        [7, 14],
        [-120, -390],
    )
    second["review_state"] = "retracted"
    site.add("B1", "-139", Unit="mV", ResultCaptureDate="2026-01-19T00:00:00+00:00")
    later(300)
    later(300)
    assert in_force(client, url, "reading") == [-120, -139]


def test_retractions_and_retests_are_followed(client, later, site):
    url = campaign(client, MEASUREMENT)
    one, other = site.add("W-1", "1"), site.add("W-2", "2")
    connect(client, site)
    later(0)
    one["review_state"] = "retracted"
    tie = site.add("W-1", "1", "assigned", getRetestOfUID=one["uid"])
    spoilt = site.add("W-2", "5", "retracted", getRetestOfUID=other["uid"])
    later(300)
    assert in_force(client, url) == [2]
    tie["review_state"] = "verified"
    site.add("W-2", "6", getRetestOfUID=spoilt["uid"])
    for _ in range(2):
        later(300)
        assert in_force(client, url) == [1, 6]
    client.post(f"{url}/results", json={"specimen": "W-2", "value": 7, "reason": "diluted"})
    later(300)
    assert in_force(client, url) == [1, 7]


def test_a_choice_is_read_by_its_text_and_a_level_from_an_interim_field(client, later, site):
    url = campaign(client, SENSITIVITY)
    options = [
        {"ResultValue": "0", "ResultText": "Fire"},
        {"ResultValue": "1", "ResultText": "No fire"},
    ]
    site.add(
        "E-1", "1", ResultOptions=options, Unit="", InterimFields=[{"keyword": "H", "value": 40}]
    )
    connect(client, site, mapping={"columns": {"level": "H"}})
    later(0)
    assert (in_force(client, url, "level"), in_force(client, url, "response")) == ([40], [False])


def test_one_campaigns_fault_holds_up_no_other(client, later, site):
    one, other = (campaign(client, MEASUREMENT, reference=name) for name in "AB")
    site.add("W-1", "see remarks", getClientOrderNumber="A")
    site.add("W-2", "2", getClientOrderNumber="B")
    source = connect(
        client, site, campaign=None, mapping={"columns": {"reference": "getClientOrderNumber"}}
    )
    later(0)
    assert (in_force(client, one), in_force(client, other)) == ([], [2])
    assert client.get(source).json["error"].startswith("W-1: What does 'see remarks' mean")


def test_a_field_can_name_the_group_and_a_retraction_keeps_to_it(client, later, site):
    groups = [{"name": name, "specimens": 3} for name in ("Pb", "Cd")]
    url = campaign(client, MEASUREMENT, groups=groups)
    lead, _ = site.add("W-1", "1"), site.add("W-1", "2", getKeyword="Cd")
    connect(client, site, query={"getRequestID": "W-1"}, mapping={"columns": {"group": "keyword"}})
    later(0)
    assert (in_force(client, url, "group"), in_force(client, url)) == (["Pb", "Cd"], [1, 2])
    lead["review_state"] = "retracted"
    later(300)
    assert in_force(client, url, "group") == ["Cd"]


def test_the_verdict_is_written_back_once_and_so_is_its_retraction(client, later, site):
    campaign(client, MEASUREMENT, specimens=3)
    analyses = [site.add(f"W-{n}", str(n)) for n in (1, 4, 2)]
    connect(client, site, write_back={"uid": "b" * 32, "field": "description"})
    for _ in range(3):
        later(300)
    analyses[0]["review_state"] = "rejected"
    for _ in range(3):
        later(300)
    [(uid, verdict), (_, retraction)] = site.updates
    assert (uid, verdict["description"][:18]) == ("b" * 32, "Curtail: complete.")
    assert "retracted" in retraction["description"]


@pytest.mark.parametrize(
    ("mishap", "said"),
    [
        ({"longest_text": 20}, "did not keep the text"),
        ({"updates_answered": 0}, "HTTP 504"),
        ({"updates_answered": 1}, "it held 'Lead, week 9'"),
    ],
)
def test_a_trial_that_fails_still_puts_the_old_text_back(client, site, mishap, said):
    campaign(client, MEASUREMENT)
    vars(site).update(mishap)
    back = {"uid": site.batch["uid"], "field": "description"}
    tried = client.post("/api/v1/sources/trial", json=settings(site, write_back=back)).json
    assert said in tried["problems"][0]
    assert site.batch["description"] == "Lead, week 9"


def test_time_outs_raise_one_alert_for_each_outage(client, later, site, failing, monkeypatch):
    campaign(client, MEASUREMENT)
    source = connect(client, site)
    for outage in (1, 2):
        site.answering.clear()
        monkeypatch.setattr(jsonapi, "SECONDS", 0.05)
        for poll in range(1, 5):
            later(300)
            assert len(failing()) == outage - (poll < 3)
        site.answering.set()
        monkeypatch.setattr(jsonapi, "SECONDS", 30)
        later(300)
        assert client.get(source).json["state"] == "ok"
    assert "'LIMS' has failed 3 times in a row" in failing()[0]


def test_the_password_is_never_shown_logged_or_sent_elsewhere(client, later, site, failing, caplog):
    caplog.set_level(logging.DEBUG)
    url = campaign(client, MEASUREMENT)
    for number in range(3):
        site.add(f"W-{number}", "1")
    source = connect(client, site, password="wrong-s3cret")
    for _ in range(3):
        later(300)
    shown = json.dumps([client.get(source).json, failing()])
    assert "password" in failing()[0]
    with Site() as elsewhere:
        site.links_to = elsewhere.url
        client.put(source, json=settings(site))
        later(0)
        assert len(in_force(client, url)) == 3
        site.redirects_to = elsewhere.url.removesuffix("/senaite")
        later(300)
        assert "HTTP 307" in client.get(source).json["error"]
        moved = client.put(source, json=settings(elsewhere, password=None))
        assert (moved.status_code, moved.json["errors"][0]["field"]) == (422, "password")
        assert elsewhere.requests == []
    assert "s3cret" not in shown + caplog.text + "".join(site.requests)


def test_settings_that_cannot_work_are_refused(client, site, monkeypatch):
    campaign(client, MEASUREMENT)
    resolve = socket.getaddrinfo

    def stand_in(host, *rest, **options):
        link_local = [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("169.254.10.20", 0))]
        return link_local if host == "lims.test" else resolve(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", stand_in)
    for change, field in (
        ({"url": "http://lims.test/senaite"}, "url"),
        ({"url": site.url.replace("//", "//user:word@")}, "url"),
        ({"query": {"review_state": "verified"}}, "query.review_state"),
        ({"campaign": 9}, "campaign"),
        ({"mapping": "unknown"}, "mapping"),
        ({"path": "/srv/drop"}, "path"),
    ):
        answer = client.post("/api/v1/sources", json=settings(site, **change))
        assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, field)


def test_a_result_that_was_stored_as_exact_is_corrected_to_its_limit(client, later, site):
    url = campaign(client, MEASUREMENT)
    analysis = site.add("W-1", "50")
    source = connect(client, site)
    later(0)
    analysis["UpperLimitOfQuantification"] = "10"  # which the first release did not read
    for _ in range(2):
        later(300)
        assert (in_force(client, url), client.get(url).json["revision"]) == ([">10"], 2)
    assert client.get(source).json["state"] == "ok"
