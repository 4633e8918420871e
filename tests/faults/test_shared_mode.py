"""Each part of the shared mode fails under load. `Traffic` audits the outcome as it ends."""

import os
import re
import signal
import time

import pytest

from curtail.cli._demo.stage import eventually
from tests.conftest import require
from tests.faults.traffic import (
    PLAN,
    ROUNDS,
    MoodyReceiver,
    Traffic,
    survives_a_kill_in_mid_calibration,
)
from tests.installation import children, installation, own_postgresql, own_redis


def restart(process):
    process.start()
    process.wait_until_ready()


def kill_the_server(traffic, running):
    running.server.stop(signal.SIGKILL)
    traffic.is_refused()
    restart(running.server)


def kill_the_workers(traffic, running):
    # A slow receiver makes sure that one of them dies between a delivery and its record.
    running.receiver.delay, heard = 1, len(running.receiver.ids)
    eventually(lambda: len(running.receiver.ids) > heard, "a delivery to begin")
    for worker in running.workers:
        worker.stop(signal.SIGKILL)
    running.receiver.delay = 0
    traffic.goes_on()
    for worker in running.workers:
        restart(worker)
    assert not traffic.refusals


def kill_postgresql(traffic, running):
    database = running.database
    database.stop(signal.SIGKILL)
    traffic.is_refused()

    def restarted():  # it refuses to start until the last of the old processes has gone
        try:
            restart(database)
        except AssertionError:
            return False
        return True

    eventually(restarted, "PostgreSQL to recover")
    assert set(traffic.refusals) == {503}


def goes_on_without_redis(traffic):
    began = len(traffic.waits)
    traffic.goes_on(15)
    assert not traffic.refusals
    assert max(traffic.waits[began:]) < 2
    heard = len(traffic.running.receiver.alerts)
    eventually(lambda: len(traffic.running.receiver.alerts) > heard + 2, "alerts without Redis")


def messages_flow(redis):
    """Wait until the server has published again, and the workers have emptied the queue."""
    redis.client.config_resetstat()
    eventually(lambda: "cmdstat_lpush" in redis.client.info("commandstats"), "a message")
    eventually(lambda: not redis.client.keys("curtail.*"), "a worker to take the messages")


def kill_redis(traffic, running):
    running.redis.stop(signal.SIGKILL)
    goes_on_without_redis(traffic)
    restart(running.redis)
    messages_flow(running.redis)


def freeze_redis(traffic, running):
    running.redis.child.send_signal(signal.SIGSTOP)
    try:
        goes_on_without_redis(traffic)
    finally:
        running.redis.child.send_signal(signal.SIGCONT)
    messages_flow(running.redis)


def empty_redis(traffic, running):
    for _ in range(20):
        running.redis.client.flushall()
        time.sleep(0.05)
    goes_on_without_redis(traffic)
    messages_flow(running.redis)


def kill_the_receiver(traffic, running):
    running.receiver.vanish()
    time.sleep(1)  # past the first retry, the next would be five minutes away
    running.receiver.come_back()


def slow_the_receiver(traffic, running):
    running.receiver.delay = 2
    traffic.goes_on(15)
    campaign = running.api.start(PLAN | {"name": "Not held up"})
    assert running.api.evaluation(campaign)["decision"]["action"] == "continue"
    running.receiver.delay = 0


def make_the_receiver_fail(traffic, running):
    running.receiver.refusing, refused = True, len(running.receiver.refused)
    eventually(lambda: len(running.receiver.refused) > refused + 1, "refused deliveries")
    running.receiver.refusing = False


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    require("postgres", "redis-server")
    folder = tmp_path_factory.mktemp("shared")
    with own_postgresql(folder) as database, own_redis(folder) as redis:
        settings = {"database_url": database.url, "broker_url": redis.url, "lease_seconds": 4}
        with installation(folder, 2, MoodyReceiver, processes=2, cores=1, **settings) as running:
            running.database, running.redis = database, redis
            running.api.evaluation(running.api.start(PLAN | {"name": "Calibrates the rule"}))
            yield running


@pytest.mark.parametrize(
    "fault",
    [
        kill_the_server,
        kill_the_workers,
        kill_postgresql,
        kill_redis,
        freeze_redis,
        empty_redis,
        kill_the_receiver,
        slow_the_receiver,
        make_the_receiver_fail,
    ],
)
def test_nothing_is_lost_or_doubled(running, fault):
    for _ in ROUNDS:
        with Traffic(running) as traffic:
            fault(traffic, running)
            traffic.goes_on()


def test_a_kill_during_a_calibration_loses_nothing(running):
    survives_a_kill_in_mid_calibration(running, running.workers)


def test_the_servers_processes_share_their_metrics_and_a_dead_one_is_replaced(running):
    api, server = running.api, running.server.child

    def asked(path):
        headers = api.pool.headers | {"Connection": "close"}  # so that any process may answer
        return api.pool.request("GET", api.url + path, headers=headers).data.decode()

    def counted():
        return re.findall(r'curtail_requests_total{.*route="/readyz".*} (.*)', asked("/metrics"))

    dead = eventually(lambda: children(server.pid), "the second process")
    for pid in dead:
        os.kill(pid, signal.SIGKILL)
    eventually(lambda: set(children(server.pid)) - set(dead), "another process")
    for _ in range(30):
        asked("/readyz")
    assert [counted() for _ in range(10)] == [["30.0"]] * 10


def test_the_servers_processes_have_cores_of_their_own(running):
    server = running.server.child.pid
    shares = [os.sched_getaffinity(pid) for pid in (server, *children(server))]
    cores = os.sched_getaffinity(0)
    if len(cores) % 2:
        assert shares == [cores, cores]
    else:
        eventually(lambda: os.sched_getaffinity(children(server)[0]) == cores - shares[0], "cores")
        assert len(shares[0]) == len(cores) // 2
