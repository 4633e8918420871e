from curtail.workers.crew import run_due

PLAN = {
    "name": "5-sack mix",
    "kind": "life",
    "unit": "days",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 35},
}


def test_a_check_makes_one_alert_and_its_void_retracts_it(client, lab):
    url = f"/api/v1/campaigns/{client.post('/api/v1/campaigns', json=PLAN).json['id']}"
    check = {"status": "intact", "value": 40}
    for result in ({"specimen": "a", "value": 26}, check, {"specimen": "b", "value": 44}):
        assert client.post(f"{url}/results", json=result).json["accepted"] == 1
        run_due(lab)
    decision = client.get(url).json["evaluation"]["decision"]
    assert (decision["verdict"], decision["at"]) == ("pass", 35)

    voids = [
        result | {"void": True, "reason": "wrong tank"} for result in (check, {"specimen": "b"})
    ]
    assert client.post(f"{url}/results", json=voids).json["accepted"] == 2
    run_due(lab)
    alerts = client.get("/api/v1/alerts").json["items"]
    assert [alert["type"] for alert in alerts] == ["decision.stop", "decision.retracted"]
    assert len(client.get(f"{url}/results").json["items"]) == 5
    assert "/api/v1/campaigns" in client.get("/openapi.json").json["paths"]
