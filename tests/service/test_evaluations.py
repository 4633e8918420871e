from concurrent.futures import ThreadPoolExecutor

import pytest

import curtail
from curtail.core.plan import Plan
from curtail.core.stopping import calibration
from curtail.service import evaluations, jobs
from curtail.workers.crew import run
from tests.service.campaign import CHECK, LIFE, MEASUREMENT, Campaign

STOP, RETRACTED = "decision.stop", "decision.retracted"


@pytest.fixture
def during(monkeypatch):
    """Has something happen while a worker is next in one of the core's functions."""

    def arrange(name, event):
        function = getattr(evaluations, name)

        def interrupted(*arguments, **options):
            monkeypatch.setattr(evaluations, name, function)
            event()
            return function(*arguments, **options)

        monkeypatch.setattr(evaluations, name, interrupted)

    return arrange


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


def test_workers_that_evaluate_one_revision_at_once_raise_one_alert(client, lab):
    campaign = Campaign(client)
    campaign.evaluated()
    campaign.send(CHECK)
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(evaluations.refresh, [lab] * 4, [campaign.id] * 4))
    assert campaign.alerts() == [STOP]
    assert [each["revision"] for each in campaign.items("evaluations")] == [0, 1]


def test_a_slow_workers_old_verdict_never_replaces_a_newer_one(client, lab, during):
    campaign = Campaign(client)
    campaign.evaluated()
    campaign.send(CHECK)

    def overtake():
        campaign.send(CHECK | {"void": True, "reason": "wrong tank"})
        evaluations.refresh(lab, campaign.id)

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
    own = calibration.calibrate(Plan.parse(LIFE | {"specimens": 8}))
    assert own != calibration.calibrate(Plan.parse(LIFE))
    assert campaign.items("evaluations")[-1]["calibration"] == own.to_dict()


def test_a_calibration_holds_up_no_campaign_that_needs_none(client, lab):
    known = Campaign(client)
    known.evaluated()
    new, alike, fixed = (
        Campaign(client, specimens=9),
        Campaign(client),
        Campaign(client, MEASUREMENT),
    )
    while job := jobs.claim(lab, "evaluate"):
        run(lab, job)
    assert [each.get()["evaluated_revision"] for each in (new, alike, fixed)] == [None, 0, 0]
    assert jobs.due_lanes(lab) == ["calibrate"]


def test_a_new_version_keeps_the_boundaries_of_a_running_campaign(client, monkeypatch):
    running = Campaign(client)
    running.evaluated()
    [before] = running.items("evaluations")
    other = calibration.calibrate(Plan.parse(LIFE)).model_copy(update={"seed": 12345})
    monkeypatch.setattr(calibration, "RULE", calibration.RULE + 1)
    monkeypatch.setattr(evaluations, "calibrate", lambda plan: other)

    running.amend(name="Renamed")
    running.send(CHECK)
    new = Campaign(client)
    assert running.verdict() == "pass"
    assert running.items("evaluations")[-1]["calibration"] == before["calibration"]
    assert new.items("evaluations")[-1]["seed"] == 12345
