"""Counts and giving up, from the form to the alert and the report."""

import re

from curtail.workers.pool import run_due
from tests.core.builders import at_least, check, failures
from tests.service.campaign import Campaign


def test_a_count_fails_in_red_with_its_figures(client):
    panels = Campaign(client, specimens=3, goal={"type": "accept", "at_least": 1000})
    panels.send({"after": 500, "value": 750})
    assert panels.verdict() == "fail"
    for address in (f"/campaigns/{panels.id}", f"/api/v1/campaigns/{panels.id}/report"):
        text = client.get(address).text
        assert 'class="verdict fail"' in text
        assert re.search(r"A pass would have shown</dt>\s*<dd><b>36.8% reliability", text)


def test_the_report_of_a_count_claims_no_distribution(client):
    panels = Campaign(client, specimens=6, goal={"type": "accept", "at_least": 720, "failures": 2})
    panels.send([*failures(300, 480), check(720)])
    assert panels.verdict() == "pass"
    report = client.get(f"/api/v1/campaigns/{panels.id}/report").text
    assert "rests on no distribution" in report
    assert not re.search("Fit to all results|maximum likelihood|this distribution|AIC", report)


def test_a_hopeless_test_alerts_once_or_is_given_up(client):
    def run(**goal):
        goal = at_least(1000, reliability=0.9, **goal)
        campaign = Campaign(client, specimens=35, time_limit=1000, goal=goal)
        for result in (*failures(100, 200), check(300)):
            campaign.send(result)
            campaign.evaluated()
        return campaign, client.get(f"/api/v1/alerts?campaign={campaign.id}").json["items"]

    hopeless, alerts = run()
    for address in ("/", f"/campaigns/{hopeless.id}/bench"):
        assert "can no longer pass" in client.get(address).text
    assert [each["data"]["warning"]["code"] for each in alerts] == ["cannot-pass"]
    given_up, alerts = run(futility=True)
    assert [each["data"]["decision"]["verdict"] for each in alerts] == ["futile"]
    report = client.get(f"/api/v1/campaigns/{given_up.id}/report").text
    assert "was not shown to fail" in report
    assert "exact binomial test" in report


def test_a_row_of_the_study_fills_in_the_form(ctx, client):
    client.post("/api/v1/studies", json={"type": "acceptance", "reliability": 0.9, "shape": 2})
    run_due(ctx)
    links = re.findall(r'href="(/campaigns/new[^"]+)"', client.get("/studies/1").text)
    second, last = (client.get(links[row].replace("&amp;", "&")).text for row in (1, -1))
    assert re.search(r'name="specimens"[^>]*value="46"', second)
    assert re.search(r'name="allowed"[^>]*value="1"', second)
    assert re.search(r'name="goal.reliability"[^>]*value="90"', last)
