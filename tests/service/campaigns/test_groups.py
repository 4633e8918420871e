"""Campaigns with groups, over HTTP and on the pages."""

import html
import re

import pytest

from curtail.core.planning import forecasts
from tests.conftest import ADMIN_TOKEN
from tests.core.builders import check, comparison, failures, of
from tests.service.campaign import Campaign
from tests.service.pages.visitor import Visitor

pytestmark = pytest.mark.usefixtures("usual_pair_boundary")

NAMED = {"name": "Inhibitors", "unit": "days"}
PLAIN = of("plain", failures(41, 48, 52, 55, 60, 63, 70, 77, 85, 110))
POOR = of("new", [{"specimen": str(day), "value": day} for day in range(20, 30)])


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture(autouse=True)
def _few_futures(monkeypatch):
    monkeypatch.setattr(forecasts, "_affordable", lambda plan: 20)


def page_of(campaign):
    campaign.evaluated()
    visitor = Visitor(campaign.client.application.extensions["curtail"], ADMIN_TOKEN)
    return visitor, f"/campaigns/{campaign.id}"


def test_a_lone_candidates_verdict_is_the_campaigns(client):
    campaign = Campaign(client, comparison(10, 10) | NAMED)
    campaign.send([*PLAIN, check(200)])
    assert campaign.verdict() == "pass"
    assert campaign.alerts() == ["decision.stop"]
    visitor, address = page_of(campaign)
    for page in (visitor.open(address), visitor.open(f"{address}/report")):
        assert "The median life of “new” is at least 1.5 times that of “plain”." in page.text
        assert "The groups together" in page.text
        assert "Requirement, 1.5" in page.text
        assert "Fit to all results: plain" in page.text


def test_each_of_several_verdicts_is_announced_and_can_be_retracted(client):
    campaign = Campaign(client, comparison(10, 10, 10) | NAMED)
    campaign.send([*PLAIN[:6], *POOR, check(64)])
    assert campaign.verdict() is None
    [alert] = client.get("/api/v1/alerts?type=group.decided").json["items"]
    assert (alert["data"]["group"], alert["data"]["decision"]["verdict"]) == ("new", "fail")
    campaign.send([result | {"void": True, "reason": "Wrong tank"} for result in POOR])
    campaign.evaluated()
    campaign.send([*PLAIN[6:], check(200)])
    assert campaign.verdict() == "complete"
    told = [type for type in campaign.alerts() if type != "campaign.warning"]
    assert told == ["group.decided", "group.retracted", *["group.decided"] * 2, "decision.stop"]
    visitor, address = page_of(campaign)
    text = visitor.open(f"{address}/report").text
    assert "Each candidate against the control" in text
    assert "Retracted the verdict “Fail” of “new”" in text
    assert "Struck out specimen 20 of “new”" in text


def test_a_campaign_with_groups_moves_to_another_installation(client):
    campaign = Campaign(client, comparison(10, 10) | NAMED)
    same_name = [{"group": name, "specimen": "1", "value": 40} for name in ("plain", "new")]
    campaign.send(same_name)
    campaign.send([same_name[0] | {"value": 45, "reason": "Misread"}])
    before = campaign.evaluated()
    archive = client.get(f"{campaign.url}/export").json
    assert client.post("/api/v1/campaigns/import", json=archive).json["evaluation"] == before
    archive["calibration"]["groups"].pop()
    assert client.post("/api/v1/campaigns/import", json=archive).status_code == 422


def test_one_inspection_at_the_bench_covers_the_tank(client):
    campaign = Campaign(client, comparison(10, 10, inspection=7) | NAMED)
    visitor, address = page_of(campaign)
    ticked = {"failed-0": ["1", "2"], "failed-1": ["1"]}
    page = visitor.send(f"{address}/bench", "value", ticked)
    assert "found failed: plain 1, plain 2, new 1" in page.text
    boxes = [given["name"] for _, given in page.tags if given.get("type") == "checkbox"]
    assert (boxes.count("failed-0"), boxes.count("failed-1")) == (8, 9)
    progress = [own["progress"] for own in campaign.evaluated()["groups"].values()]
    assert [(own["observed"], own["seen"]) for own in progress] == [(2, 7), (1, 7)]
    visitor.send(page, "/undo")
    visitor.send(f"{address}/bench", "value", ticked)
    assert campaign.evaluated()["progress"]["observed"] == 3


def test_the_bench_names_the_group_and_the_level_of_each_trial(client):
    design = {"design": {"type": "bruceton", "start": 10, "step": 1}, "distribution": "normal"}
    campaign = Campaign(client, comparison(10, 10, kind="sensitivity", **design) | NAMED)
    visitor, address = page_of(campaign)
    asked, page = [], visitor.open(f"{address}/bench")
    for outcome in ("response", "none", "none", "response"):
        asked.append(re.search(r", “(\w+)”: test at ?(\d+)", page.text).groups())
        page = visitor.send(page, "level", {"outcome": outcome})
    assert asked == [("plain", "10"), ("new", "10"), ("plain", "9"), ("new", "11")]
    receipt = campaign.send([{"group": "plain", "level": 10, "response": True}]).json
    assert (receipt["next"]["group"], receipt["next"]["level"]) == ("new", 10)
    campaign.evaluated()
    assert "The trials in order: new" in visitor.open(address).text


def test_a_measurement_needs_its_group_and_a_groups_name_stays_text(client):
    plan = comparison(10, 10, kind="measurement") | NAMED
    plan["groups"][1]["name"] = name = "<b>new</b>"
    campaign = Campaign(client, plan)
    visitor, address = page_of(campaign)
    assert "Required" in visitor.send(f"{address}/bench", "value", {"value": "3"}).fault("group")
    for value in ("3", "<2", "4"):
        visitor.send(f"{address}/bench", "value", {"value": value, "group": name})
    assert campaign.evaluated()["groups"][name]["progress"]["specimens"] == 3
    for each in (address, f"{address}/report", f"{address}/bench"):
        markup = visitor.open(each).response.text
        assert name not in markup
        assert html.escape(name) in markup
