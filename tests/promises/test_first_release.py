"""What the first release (ac779e6) answered and stored. Its files are never written again.

`answers` holds campaigns across the validation grid, each evaluated at five points, and some
studies. `campaigns.db` holds running, decided and closed campaigns of every kind and goal, and
`sequel` what that release made of them once the rest of their results had come.
"""

import gzip
import json
from pathlib import Path

import pytest

import curtail
from curtail.core.analysis import evaluate, results_in_force
from curtail.core.planning.forecasts import forecast
from curtail.core.sequential import rules
from curtail.core.sequential.rule import Calibration, RuleId
from curtail.core.sequential.rules import calibrate, calibration_key
from curtail.service.api.registry import description
from curtail.service.campaigns import audit
from curtail.service.storage import copying
from curtail.workers.pool import run_due
from curtail.workers.tasks import handlers

FOLDER = Path(__file__).with_name("first_release")
ANSWERS, SEQUEL = (
    json.loads(gzip.decompress((FOLDER / f"{name}.json.gz").read_bytes()))
    for name in ("answers", "sequel")
)
RULE_1 = RuleId("likelihood-ratio", 1)
PROSE = {"reason", "message", "method", "summary", "tables", "curves", "notes", "prior"}


def each(campaigns):
    return pytest.mark.parametrize("case", campaigns, ids=lambda case: case["label"])


def assert_kept(then, now, path=""):
    """All that was said is still said. Fields and warnings may be added, and prose reworded."""
    if isinstance(then, dict):
        for key in then.keys() - PROSE - {"warnings"}:
            assert_kept(then[key], now[key], f"{path}.{key}")
        for warning in then.get("warnings", ()):
            assert warning["code"] in [each["code"] for each in now["warnings"]], path
    elif isinstance(then, list):
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_kept(*pair, f"{path}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-9), path
    else:
        assert now == then, path


@each(ANSWERS["campaigns"])
def test_rule_1_gives_the_recorded_key_and_evaluations(case):
    plan, calibration = curtail.Plan.parse(case["plan"]), Calibration.parse(case["calibration"])
    assert calibration.id == RULE_1
    assert calibration_key(plan, RULE_1) == case["key"]
    for count, then in case["evaluations"].items():
        results = results_in_force(plan, case["results"][: int(count)])
        now = evaluate(plan, results, calibration, checks=bool(then["checks"]))
        assert_kept(then, now.to_dict(), count)


@each([case for case in ANSWERS["campaigns"] if "forecast" in case])
def test_rule_1_gives_the_recorded_boundaries_and_forecast(case):
    plan = curtail.Plan.parse(case["plan"])
    calibration = calibrate(plan, RULE_1)
    assert_kept(case["calibration"], calibration.to_dict())
    results = results_in_force(plan, case["results"][: case["forecast"]["after"]])
    assert_kept(case["forecast"]["found"], forecast(plan, results, calibration, runs=100).to_dict())


@pytest.mark.parametrize("case", ANSWERS["studies"], ids=lambda case: case["study"]["type"])
def test_studies_under_rule_1_give_the_recorded_figures(case, monkeypatch):
    monkeypatch.setattr(rules, "RULES", {RULE_1: rules.RULES[RULE_1]})
    assert_kept(case["found"], curtail.study(case["study"]).to_dict())


def test_the_schemas_and_the_jobs_keep_their_names():
    schemas = description()["components"]["schemas"]
    for name, fields in ANSWERS["schemas"].items():
        assert set(fields) <= set(schemas[name].get("properties", ())), name
    assert set(ANSWERS["jobs"]) <= set(handlers())


def finish(ctx, client, number, case):
    path = f"/api/v1/campaigns/{number}"
    if case["rest"]:
        assert client.post(f"{path}/results", json=case["rest"]).status_code == 201
    run_due(ctx)
    campaign = client.get(path).json
    assert (campaign["rule_name"], campaign["rule_version"]) == RULE_1
    assert_kept(case["evaluation"], campaign["evaluation"], campaign["plan"]["name"])


def test_stored_campaigns_open_and_end_as_they_would_have(ctx, client):
    copying.restore(FOLDER / "campaigns.db", ctx.database)
    assert not [d for each in audit.stored(ctx) for d in audit.recompute(ctx, each).differences]
    for case in SEQUEL:
        assert client.get(f"/api/v1/campaigns/{case['id']}").json["state"] == case["state"]
    for case in SEQUEL:
        finish(ctx, client, case["id"], case)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_exported_campaigns_come_in_and_end_as_they_would_have(ctx, client):
    for case in (case for case in SEQUEL if "export" in case):
        made = client.post("/api/v1/campaigns/import", json=case["export"])
        finish(ctx, client, made.json["id"], case)
