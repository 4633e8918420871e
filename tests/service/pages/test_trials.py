"""Finished go/no-go trials with no design: their table of levels, and the offer of a design."""

import re

import pytest

from curtail import Plan
from curtail.core.analysis import evaluate, results_in_force
from curtail.service.report import render
from curtail.validation import data
from tests.service.campaign import Campaign


def test_imported_trials_show_their_levels_and_are_offered_their_staircase(client):
    plan = {"kind": "sensitivity", "distribution": "logistic", "goal": {"type": "fixed"}}
    campaign = Campaign(client, specimens=44, **plan)
    campaign.send(data.trials("hampton-example-1"))
    assert campaign.verdict() == "complete"
    page = client.get(f"/campaigns/{campaign.id}").text
    for text in (page, client.get(f"/api/v1/campaigns/{campaign.id}/report").text):
        assert re.search(r"50% \(H50\)</th><td>3.45</td><td>3.2\d to 3.6\d", text)
        assert "95% limits on each level" in text
    [address] = re.findall(r'href="([^"]+)">Use this design', page)
    assert re.search(r'name="design.step"[^>]*value="0.2"', client.get(address).text)


def test_no_fires_at_the_requirement_pass_with_no_design(client):
    goal = {"type": "demonstrate", "at_least": 10, "reliability": 0.95}
    campaign = Campaign(client, kind="sensitivity", specimens=59, goal=goal)
    campaign.send([{"level": 10, "response": False, "count": 58}])
    assert campaign.verdict() is None
    campaign.send([{"specimen": "last", "level": 10, "response": False}])
    assert campaign.verdict() == "pass"
    assert "The requirement is met" in client.get(f"/campaigns/{campaign.id}").text
    assert "exact binomial count" in client.get(f"/api/v1/campaigns/{campaign.id}/report").text


@pytest.mark.parametrize("count", [1, 5])
def test_a_log_family_is_drawn_with_or_without_a_control_at_zero(count):
    design = {"type": "levels", "levels": [0, 1, 2, 4], "each": count}
    plan = Plan.parse({"kind": "sensitivity", "distribution": "lognormal", "design": design})
    trials = [{"level": x, "response": x in (1, 4), "count": count} for x in (0, 1, 2, 4)]
    for given in (trials, trials[1:], trials[:1]):
        results = results_in_force(plan, given)
        report = render(plan, results, evaluate(plan, results))
        assert ("The control at zero is not shown" in report) == (given == trials)
