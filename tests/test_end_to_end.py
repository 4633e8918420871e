"""From results to signed alerts, through real processes, in both modes."""

from contextlib import ExitStack

import pytest

from curtail.cli._demo.stage import eventually
from tests.conftest import require
from tests.installation import everything, installation, own_redis

PLAN = {
    "name": "5-sack mix",
    "kind": "life",
    "unit": "days",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 35},
}


@pytest.fixture(params=["sqlite and the thread", "postgresql and celery"])
def running(request, tmp_path):
    # With no sweep to fall back on, every job must be announced: in the shared mode, by Celery.
    settings = {"sweep_seconds": 3600, "lease_seconds": 3600}
    with ExitStack() as parts:
        if "celery" in request.param:
            require("redis-server")
            settings["database_url"] = request.getfixturevalue("postgresql_url")
            settings |= {"broker_url": parts.enter_context(own_redis(tmp_path)).url, "workers": 1}
        yield parts.enter_context(installation(tmp_path, **settings))


def test_results_one_by_one_end_in_one_signed_alert_and_a_correction_retracts_it(running):
    api, receiver = running.api, running.receiver
    campaign = api.start(PLAN)
    verdicts = []
    for specimen, day in zip("abcde", (26, 34, 44, 46, 50), strict=True):
        api.send(campaign, {"specimen": specimen, "value": day})
        verdicts.append(api.evaluation(campaign)["decision"]["verdict"])
    assert verdicts == [None, None, "pass", "pass", "pass"]
    [stop] = eventually(lambda: receiver.decisions(campaign), "the stop")
    assert stop["type"] == "decision.stop"
    assert stop["data"]["revision"] == 3
    assert stop["data"]["decision"]["verdict"] == "pass"
    assert stop["data"]["url"] == f"{api.url}/campaigns/{campaign}"

    corrected = zip("cde", (14, 16, 20), strict=True)
    api.send(campaign, [{"specimen": s, "value": day, "reason": "misread"} for s, day in corrected])
    [retraction] = eventually(lambda: receiver.decisions(campaign)[1:], "the retraction")
    assert (retraction["type"], retraction["data"]["retracted"]) == ("decision.retracted", "pass")
    assert api.evaluation(campaign)["decision"]["action"] == "continue"

    stored = {alert["webhook_id"] for alert in everything(api, "/alerts")}
    eventually(lambda: set(receiver.alerts) == stored, "every alert")
    assert receiver.decisions(campaign) == [stop, retraction]
    for process in (running.server, *running.workers):
        assert process.stop() == 0
        assert "Traceback" not in process.log.read_text()
