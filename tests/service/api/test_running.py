import json
import logging
import socket
import sqlite3

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import event

from curtail.core.errors import InputError
from curtail.service import limits
from curtail.service.app import create_app
from curtail.service.context import AppContext
from curtail.service.limits.parsing import parse_json
from curtail.service.monitoring import logs
from curtail.service.settings import Settings
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN
from tests.stand_ins import LIFE

ADMIN = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def refused(response, status):
    assert (response.status_code, response.json["status"]) == (status, status)
    assert response.content_type == "application/problem+json"
    return response.json["detail"]


@pytest.fixture
def logged(ctx, capsys, monkeypatch):
    """A function that gives the lines logged so far."""
    monkeypatch.setattr(logging.root, "handlers", [])

    def lines():
        return [json.loads(line) for line in capsys.readouterr().err.splitlines()]

    yield lines
    logging.getLogger("curtail").setLevel(logging.NOTSET)
    logging.captureWarnings(False)


def test_the_age_of_waiting_work_is_shown(ctx, client, later):
    client.post("/api/v1/campaigns", json=LIFE)
    later(seconds=90)
    ready = client.application.test_client().get("/readyz")
    assert ready.status_code == 200
    assert ready.json == {"status": "behind", "oldest_due_job_age_seconds": 90}
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
    }
    assert samples["curtail_oldest_due_job_age_seconds", "evaluate"] == 90
    assert samples["curtail_campaigns", "running"] == 1
    assert samples["curtail_requests_total", "POST", "/api/v1/campaigns", "201"] == 1
    run_due(ctx)
    assert client.get("/readyz").json == {"status": "ok", "oldest_due_job_age_seconds": 0}


def test_a_database_that_is_down_is_a_503():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://127.0.0.1:{closed.getsockname()[1]}/curtail"
        ctx = AppContext.open(Settings(database_url=url, admin_token=ADMIN_TOKEN))
        client = create_app(ctx).test_client()
        answer = client.post("/api/v1/campaigns", json=LIFE, headers=ADMIN)
        assert "database is not available" in refused(answer, 503)
        assert answer.headers["Retry-After"]
        assert refused(client.get("/readyz"), 503)
        assert client.get("/healthz").status_code == 200


@on_sqlite
def test_a_full_disk_is_a_503_and_stores_nothing(ctx, client):
    client.post("/api/v1/campaigns", json=LIFE)

    @event.listens_for(ctx.database.engine, "checkout")
    def no_more_room(connection: sqlite3.Connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    batch = [{"value": 1, "note": "x" * 4000}] * 20
    assert "disk is full" in refused(client.post("/api/v1/campaigns/1/results", json=batch), 503)
    assert client.get("/api/v1/campaigns/1").json["revision"] == 0


@on_sqlite
def test_every_error_of_the_api_is_a_problem_document(client):
    assert "/openapi.json" in refused(client.get("/api/v1/campaigns/x"), 404)
    assert "POST" in client.put("/api/v1/campaigns").headers["Allow"]
    assert refused(client.put("/api/v1/campaigns"), 405)
    too_long = {"CONTENT_LENGTH": str(limits.LARGEST_BODY + 1)}
    assert "64 MiB" in refused(client.post("/api/v1/campaigns", environ_overrides=too_long), 413)
    assert "did you mean limit" in refused(client.get("/api/v1/alerts?limt=1"), 422)
    assert "nested" in refused(client.post("/api/v1/analyses", data="[" * 100_000), 422)


@on_sqlite
def test_the_log_ties_a_fault_to_its_request_and_tells_no_secret(ctx, client, logged, monkeypatch):
    logs.configure(ctx.settings)
    token = client.post("/api/v1/tokens", json={"name": "rig", "role": "read"}).json["token"]
    client.get(f"/sign-in?token={token}")

    def fail(*_):
        raise RuntimeError(f"postgresql://lab:{'hunter' + '2'}@db {token} {ADMIN_TOKEN}")

    monkeypatch.setattr("curtail.service.campaigns.get", fail)
    answer = client.get("/api/v1/campaigns/1", headers={"X-Request-ID": "lims-7"})
    assert "lims-7" in refused(answer, 500)
    assert answer.headers["X-Request-ID"] == "lims-7"
    first, sign_in, fault, last = lines = logged()
    assert (first["caller"], first["status"], sign_in["path"]) == ("admin", 201, "/sign-in")
    assert first["request_id"] != sign_in["request_id"]
    assert fault["request_id"] == last["request_id"] == "lims-7"
    assert "RuntimeError: postgresql://***@db" in fault["exception"]
    assert not any(secret in f"{lines} {answer.text}" for secret in (token, ADMIN_TOKEN, "hunter2"))


@on_sqlite
def test_one_caller_over_the_rate_does_not_stop_another(ctx):
    ctx.settings.rate_limit = 0.001
    client = create_app(ctx).test_client()
    assert [client.get("/api/v1/alerts").status_code for _ in range(2)] == [401, 429]
    assert client.get("/api/v1/alerts", headers=ADMIN).status_code == 200
    over = client.get("/api/v1/alerts", headers=ADMIN)
    assert refused(over, 429)
    assert int(over.headers["Retry-After"]) > 0
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize(("per_second", "taken"), [(450, 27_000), (1000, 35_000)])
def test_the_default_rate_over_a_minute(per_second, taken):
    times = (tick / per_second for tick in range(60 * per_second))
    limit = limits.RateLimit(Settings().rate_limit, times.__next__)
    waits = [limit.wait("rig") for _ in range(60 * per_second)]
    assert waits.count(0) == pytest.approx(taken, abs=2)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"a":' * 33 + b"1" + b"}" * 33, "nested more than 32"),
        (b"[" + b"{}," * 2_000_000 + b"1]", "split it"),
        (b'{"value": 1, "value": 2}', "value: is given twice"),
        (rb'{"note": "\ud800"}', "not Unicode"),
        (b'{"note": "caf\xe9"}', "not Unicode"),
        (b"1" * 5000, "thousands of digits"),
        (b"{'value': 1}", "line 1 column 2"),
    ],
    ids=range(7),
)
def test_unfit_json_is_refused(body, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(body)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_as_editors_save_it(encoding):
    text = "[" * 31 + r'{"note": "é \ud83d\ude00 [[["}' + "]" * 31
    assert parse_json(text.encode(encoding)) == json.loads(text)
