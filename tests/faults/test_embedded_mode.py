"""The embedded mode fails under load. `Traffic` audits the outcome as it ends."""

import http.client
import json
import resource
import select
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from curtail.cli._demo.stage import eventually
from curtail.service.limits import MOST_WAITING_OF_ONE
from tests.conftest import unavailable
from tests.faults.traffic import (
    PLAN,
    ROUNDS,
    MoodyReceiver,
    Traffic,
    survives_a_kill_in_mid_calibration,
)
from tests.installation import installation


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded")
    with installation(folder, receiver=MoodyReceiver, lease_seconds=4, cores=1) as running:
        running.file = folder / "curtail.db"
        running.api.evaluation(running.api.start(PLAN | {"name": "Calibrates the rule"}))
        yield running


def ask(running, query):
    with closing(sqlite3.connect(running.file, timeout=60)) as database:
        return database.execute(query).fetchone()[0]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_server_that_is_ended_under_load_loses_nothing(running, how):
    for _ in ROUNDS:
        with Traffic(running, pause=0.02) as traffic:
            assert running.server.stop(how) == (0 if how == signal.SIGTERM else -how)
            running.server.start()
            running.server.wait_until_ready()
            traffic.goes_on()
        assert ask(running, "PRAGMA integrity_check") == "ok"


def test_a_batch_that_is_cut_off_in_mid_write_is_stored_whole_or_not_at_all(running):
    api, log = running.api, running.file.with_name("curtail.db-wal")
    # Far more than SQLite's cache holds, so that pages reach the disk before the commit.
    batch = [{"value": number, "note": "x" * 4000} for number in range(5000)]
    for _ in ROUNDS:
        campaign = api.start({"name": "A large file", "kind": "measurement"})
        api.evaluation(campaign)
        eventually(lambda: ask(running, "PRAGMA wal_checkpoint(TRUNCATE)") == 0, "a checkpoint")
        with ThreadPoolExecutor() as sender:
            sending = sender.submit(api.send, campaign, batch)
            while log.stat().st_size < 2**20 and not sending.done():
                time.sleep(0.001)
            running.server.stop(signal.SIGKILL)
        running.server.start()
        running.server.wait_until_ready()
        stored = ask(running, f"SELECT count(*) FROM results WHERE campaign_id = {campaign}")
        revision = api.call("GET", f"/campaigns/{campaign}")["revision"]
        assert (stored, revision) in [(5000, 1), *([(0, 0)] if sending.exception() else [])]
        assert ask(running, "PRAGMA integrity_check") == "ok"


def test_a_full_disk_refuses_results_and_the_service_recovers_by_itself(running):
    """A limit on the size of the server's files stands in for the disk: it needs no privilege."""
    if not hasattr(resource, "prlimit"):
        unavailable("filling the disk needs Linux")
    server, size = running.server.child.pid, resource.RLIMIT_FSIZE
    for _ in ROUNDS:
        with Traffic(running) as traffic:
            eventually(lambda: ask(running, "PRAGMA wal_checkpoint(TRUNCATE)") == 0, "a checkpoint")
            roomy = resource.prlimit(server, size)
            resource.prlimit(server, size, (100_000, roomy[1]))
            try:
                traffic.is_refused()
                assert running.api.call("GET", "/campaigns")["items"]
            finally:
                resource.prlimit(server, size, roomy)
            traffic.goes_on()
        assert set(traffic.refusals) == {503}
        assert ask(running, "PRAGMA integrity_check") == "ok"


def test_a_kill_during_a_calibration_loses_nothing(running):
    survives_a_kill_in_mid_calibration(running, [running.server])


def test_costly_analyses_hold_up_nothing_and_end_with_their_senders(running):
    api, starts = running.api, [{"specimen": str(n), "start": n} for n in range(200)]
    plan = PLAN | {"specimens": starts}
    body, senders = json.dumps({"plan": plan | {"also": ["weibull"]}, "results": []}), []
    for _ in range(MOST_WAITING_OF_ONE + 1):
        senders.append(http.client.HTTPConnection(api.url.removeprefix("http://"), timeout=120))
        senders[-1].request("POST", "/api/v1/analyses", body, dict(api.pool.headers))
    [answered], _, _ = select.select([sender.sock for sender in senders], [], [], 120)
    assert answered.recv(12) == b"HTTP/1.1 429"
    assert api.send(api.start(PLAN | {"name": "Not held up"}), {"value": 26})["accepted"] == 1
    for sender in senders:
        sender.close()
    log = running.server.log
    eventually(lambda: log.read_text().count("analyses 503") == len(senders) - 1, "their end")
