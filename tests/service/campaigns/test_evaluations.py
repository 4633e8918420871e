from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import curtail
from curtail.core.campaign.plan import Plan
from curtail.core.sequential import rules
from curtail.core.sequential.likelihood_ratio import LikelihoodRatioRule
from curtail.core.sequential.rule import RuleId
from curtail.service import jobs
from curtail.service.campaigns import evaluations
from curtail.workers.pool import run
from tests.service.campaign import CHECK, LIFE, MEASUREMENT, Campaign

STOP, RETRACTED = "decision.stop", "decision.retracted"


def test_a_burst_costs_one_evaluation_which_is_that_of_the_python_api(client):
    campaign = Campaign(client)
    sent = [{"specimen": str(day), "value": day} for day in (26, 34, 44, 46)]
    for result in sent:
        campaign.send(result)
    assert campaign.evaluated() == curtail.analyze(LIFE, sent).to_dict()
    [stored] = campaign.items("evaluations")
    assert (stored["revision"], stored["version"]) == (4, curtail.__version__)
    assert stored["seed"] == stored["calibration"]["seed"]


def test_alerts_go_out_only_when_the_verdict_changes(client):
    campaign = Campaign(client)
    for result in (CHECK, {"specimen": "a", "value": 44}):
        campaign.send(result)
        assert campaign.verdict() == "pass"
    assert campaign.alerts() == [STOP]
    campaign.send([{"specimen": f"late {day}", "value": day} for day in range(5, 23)])
    assert campaign.verdict() == "fail"
    assert campaign.alerts() == [STOP, RETRACTED, STOP]


def test_workers_that_evaluate_one_revision_at_once_raise_one_alert(client, ctx):
    campaign = Campaign(client)
    campaign.evaluated()
    campaign.send(CHECK)
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(evaluations.refresh, [ctx] * 4, [campaign.id] * 4))
    assert campaign.alerts() == [STOP]
    assert [each["revision"] for each in campaign.items("evaluations")] == [0, 1]


def test_a_slow_workers_old_verdict_never_replaces_a_newer_one(client, ctx, during):
    campaign = Campaign(client)
    campaign.evaluated()
    campaign.send(CHECK)

    def overtake():
        campaign.send(CHECK | {"void": True, "reason": "wrong tank"})
        evaluations.refresh(ctx, campaign.id)

    during("evaluate", overtake)
    assert campaign.verdict() is None
    assert campaign.alerts() == []


def test_a_result_that_comes_during_an_evaluation_gets_its_own(client, during):
    campaign = Campaign(client)
    during("evaluate", lambda: campaign.send(CHECK))
    assert campaign.verdict() == "pass"
    assert [each["revision"] for each in campaign.items("evaluations")] == [0, 1]


def test_closing_during_an_evaluation_stays_closed(client, during):
    campaign = Campaign(client)
    campaign.send(CHECK)
    during("evaluate", campaign.close)
    assert (campaign.verdict(), campaign.get()["state"]) == ("pass", "closed")


@pytest.mark.parametrize("step", ["calibrate", "evaluate"])
def test_an_amendment_in_mid_work_never_gets_the_old_rules_boundaries(client, during, step):
    campaign = Campaign(client)
    during(step, lambda: campaign.amend(specimens=8))
    campaign.evaluated()
    own = rules.calibrate(Plan.parse(LIFE | {"specimens": 8}))
    assert own != rules.calibrate(Plan.parse(LIFE))
    assert campaign.items("evaluations")[-1]["calibration"] == own.model_dump(mode="json")


def test_a_calibration_holds_up_no_campaign_that_needs_none(client, ctx):
    known = Campaign(client)
    known.evaluated()
    new, alike, fixed = (
        Campaign(client, specimens=9),
        Campaign(client),
        Campaign(client, MEASUREMENT),
    )
    while job := jobs.claim(ctx, "evaluate"):
        run(ctx, job)
    assert [each.get()["evaluated_revision"] for each in (new, alike, fixed)] == [None, 0, 0]
    assert set(jobs.due_lanes(ctx)) - {"forecast"} == {"calibrate"}


class Hasty(LikelihoodRatioRule):
    """A later rule, by which every test has run out at its first look."""

    id = RuleId("hasty", 99)

    def replay(self, looks):
        looks.final = looks.last.clip(max=0)
        return super().replay(looks)._replace(verdict=np.array(["inconclusive"], dtype=object))


@pytest.mark.parametrize("evaluated", [True, False])
@pytest.mark.parametrize("goal", [LIFE["goal"], {"type": "fixed"}])
def test_a_campaign_keeps_its_rule_when_a_later_one_comes(client, monkeypatch, goal, evaluated):
    running = Campaign(client, goal=goal)
    if evaluated:
        running.evaluated()
    before = running.get()["rule_name"], running.get()["rule_version"]
    monkeypatch.setattr(rules, "RULES", {Hasty.id: Hasty} | rules.RULES)

    running.amend(name="Renamed", specimens=12)
    new = Campaign(client, goal=goal)
    for campaign in (running, new):
        campaign.send({"status": "intact", "value": 1})
    assert (running.verdict(), new.verdict()) == (None, "inconclusive")
    assert (running.get()["rule_name"], running.get()["rule_version"]) == before
    assert new.items("evaluations")[-1]["calibration"]["name"] == new.get()["rule_name"] == "hasty"
