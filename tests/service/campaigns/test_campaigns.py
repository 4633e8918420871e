from tests.service.campaign import CHECK, LIFE, MEASUREMENT, Campaign, refused

HIGHER = {"type": "demonstrate", "at_least": 50}


def names(client, query):
    return [each["plan"]["name"] for each in client.get(f"/api/v1/campaigns?{query}").json["items"]]


def test_a_campaign_runs_is_decided_and_is_closed_by_a_person(client):
    campaign = Campaign(client)
    new = campaign.get()
    assert (new["state"], new["revision"], new["evaluation"]) == ("running", 0, None)
    assert campaign.evaluated()["next"]["stop_if_intact_until"] == 35
    campaign.send(CHECK)
    assert (campaign.verdict(), campaign.get()["state"]) == ("pass", "decided")
    closed = campaign.close(reason="the tank is needed").json
    assert closed["state"] == "closed"
    assert campaign.close().json == closed
    history = campaign.items("history")
    types = ["campaign.created", "results.added", "decision.stop", "campaign.closed"]
    assert [event["type"] for event in history] == types
    assert history[-1]["details"] == {"verdict": "pass", "reason": "the tank is needed"}


def test_a_bad_plan_is_refused_by_field_and_not_stored(client):
    Campaign(client, reference="LIMS-1")
    for change, expected in [
        ({"name": None}, (422, "name")),
        ({"specimens": 0}, (422, "specimens")),
        ({"specimns": 3}, (422, "specimns")),
        ({"time_limit": 20}, (422, "time_limit")),
        ({"reference": "LIMS-1"}, (409, "reference")),
    ]:
        assert refused(client.post("/api/v1/campaigns", json=LIFE | change)) == expected
    assert len(names(client, "")) == 1
    for log in ("", "/results", "/evaluations", "/history"):
        assert client.get(f"/api/v1/campaigns/99{log}").status_code == 404


def test_a_closed_campaign_takes_only_results_with_a_reason_and_still_retracts(client):
    campaign = Campaign(client)
    campaign.send(CHECK)
    assert campaign.verdict() == "pass"
    campaign.close()
    assert campaign.send(CHECK).json["duplicates"] == 1
    assert campaign.send({"value": 45}).status_code == 409
    assert campaign.amend("too late", goal=HIGHER).status_code == 409
    campaign.send(CHECK | {"void": True, "reason": "wrong tank"})
    assert (campaign.verdict(), campaign.get()["state"]) == (None, "closed")
    assert campaign.alerts() == ["decision.stop", "decision.retracted"]


def test_the_rule_is_free_before_the_first_result_and_labels_are_always(client):
    campaign = Campaign(client)
    assert campaign.amend().json["revision"] == 0
    assert campaign.amend(goal=HIGHER).json["revision"] == 1
    campaign.send({"value": 26})
    assert campaign.amend(goal=HIGHER, name="Tank 2").json["plan"]["name"] == "Tank 2"
    assert "amended" not in [warning["code"] for warning in campaign.evaluated()["warnings"]]


def test_amending_the_rule_later_needs_a_reason_and_leaves_a_lasting_warning(client):
    campaign = Campaign(client)
    campaign.send(CHECK)
    assert campaign.verdict() == "pass"
    assert refused(campaign.amend(goal=HIGHER)) == (409, "reason")
    campaign.amend("the customer asks for more", goal=HIGHER)
    assert campaign.verdict() is None
    campaign.amend("back again")
    assert campaign.evaluated()["warnings"][0]["code"] == "amended"
    alerts = ["decision.stop", "decision.retracted", "campaign.warning", "decision.stop"]
    assert campaign.alerts() == alerts


def test_an_amendment_must_suit_the_stored_results_and_governs_the_next(client):
    Campaign(client, reference="taken")
    campaign = Campaign(client, specimens=2, goal={"type": "fixed"})
    campaign.send([{"value": 26}, {"value": 30}])
    assert campaign.send({"value": 31}).status_code == 422
    for change, expected in [
        ({"specimens": 1}, (409, "plan")),
        ({"inspection": 7}, (409, "plan")),
        ({"kind": "measurement"}, (409, "plan.kind")),
        ({"name": None}, (422, "plan.name")),
        ({"reference": "taken"}, (409, "reference")),
    ]:
        assert refused(campaign.amend("a slip", **change)) == expected
    assert campaign.amend("one was miscounted", specimens=3).json["revision"] == 2
    assert campaign.send({"value": 31}).status_code == 201


def test_searches_take_text_as_text_and_new_campaigns_never_shift_a_page(client):
    Campaign(client, name="100% humidity", reference="A_1")
    Campaign(client, name="1000 hours", reference="AB1").close()
    Campaign(client, MEASUREMENT)
    assert names(client, "q=100%25") == names(client, "q=a_1") == ["100% humidity"]
    assert names(client, "state=closed") == names(client, "reference=AB1") == ["1000 hours"]
    assert names(client, "kind=life&state=running") == ["100% humidity"]
    first = client.get("/api/v1/campaigns?kind=life&limit=1").json
    Campaign(client)
    second = client.get(first["next"]).json
    assert ([each["id"] for each in first["items"] + second["items"]], second["next"]) == (
        [2, 1],
        None,
    )
    assert refused(client.get("/api/v1/campaigns?limit=0")) == (422, "limit")


def test_an_open_inspection_needs_a_check_until_it_gets_one(client):
    campaign = Campaign(client, inspection=7, goal={"type": "fixed"})
    campaign.send({"specimen": "a", "value": 14})
    campaign.evaluated()
    assert (names(client, "check_due=true"), names(client, "check_due=false")) == (
        [LIFE["name"]],
        [],
    )
    campaign.send({"status": "intact", "value": 14})
    campaign.evaluated()
    assert (names(client, "check_due=true"), names(client, "check_due=false")) == (
        [],
        [LIFE["name"]],
    )
