"""The service under load, and the time from a deciding result to its webhook.

Starts its own PostgreSQL, Redis, server, worker and receiver on loopback. Takes three minutes.
"""

import http.client
import json
import os
import random
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

import psycopg

from curtail.cli._demo.stage import Receiver, eventually
from tests.installation import everything, installation, own_postgresql, own_redis

RATE, SECONDS, CAMPAIGNS, SENDERS = 150, 60, 100, 10
PLAN = {
    "name": "Tank",
    "kind": "life",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 35},
}


class TimingReceiver(Receiver):
    def __init__(self):
        super().__init__()
        self.arrived = {}

    def take(self, webhook_id, alert):
        self.arrived[alert["data"]["campaign"]["id"]] = time.perf_counter()
        return super().take(webhook_id, alert)


def row(what, measured, target=""):
    print(f"| {what} | {measured} | {target} |", flush=True)


def cpu_seconds(process):
    fields = Path(f"/proc/{process.child.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(process):
    status = Path(f"/proc/{process.child.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) // 1024


def result_to_webhook(running, mode):
    api, arrived, waits = running.api, running.receiver.arrived, []
    for _ in range(21):
        campaign = api.start(PLAN)
        api.send(campaign, [{"value": 26}, {"value": 33}])
        api.evaluation(campaign)
        time.sleep(0.2)
        began = time.perf_counter()
        api.send(campaign, {"value": 44})
        waits.append(eventually(lambda c=campaign: arrived.get(c), "the webhook") - began)
    measured = f"{1000 * statistics.median(waits):.0f} ms (slowest {1000 * max(waits):.0f} ms)"
    row(f"Deciding result to webhook, median of 21, {mode}", measured, "under 250 ms")


def load(running):
    """Each result has its own moment, and its wait counts from then even if the sender is late."""
    api, each = running.api, RATE * SECONDS // CAMPAIGNS
    campaigns = [api.start(PLAN | {"specimens": each}) for _ in range(CAMPAIGNS)]
    for campaign in campaigns:
        api.evaluation(campaign)
    draw = random.Random(1)
    lives = [sorted(draw.gauss(37, 7) for _ in range(each)) for _ in campaigns]
    headers = {"Authorization": f"Bearer {api.token}", "Content-Type": "application/json"}
    used, began = cpu_seconds(running.server), time.perf_counter()

    def send(sender):
        outcomes = []
        with closing(http.client.HTTPConnection(api.url.removeprefix("http://"))) as connection:
            for number in range(sender, RATE * SECONDS, SENDERS):
                specimen, index = divmod(number, CAMPAIGNS)
                body = json.dumps({"specimen": str(specimen), "value": lives[index][specimen]})
                moment = began + number / RATE
                time.sleep(max(moment - time.perf_counter(), 0))
                path = f"/api/v1/campaigns/{campaigns[index]}/results"
                connection.request("POST", path, body, headers)
                response = connection.getresponse()
                response.read()
                outcomes.append((time.perf_counter() - moment, response.status))
        return outcomes

    with ThreadPoolExecutor(SENDERS) as senders:
        waits, statuses = zip(*chain(*senders.map(send, range(SENDERS))), strict=True)
    ended, used = time.perf_counter(), cpu_seconds(running.server) - used
    for campaign in campaigns:
        api.evaluation(campaign)
    alerts = {alert["webhook_id"] for alert in everything(api, "/alerts")}
    eventually(lambda: alerts <= running.receiver.alerts.keys(), "the alerts")
    drained = time.perf_counter() - ended

    errors, cuts = sum(status != 201 for status in statuses), statistics.quantiles(waits, n=100)
    row(
        f"Single results over {CAMPAIGNS} campaigns for {SECONDS} s, shared mode",
        f"{len(waits) / (ended - began):.0f} a second, {errors} errors",
        f"{RATE} a second, no error",
    )
    row("Their wait, median and 99%", f"{1000 * cuts[49]:.0f} ms, {1000 * cuts[98]:.0f} ms")
    row("The server's CPU time for each", f"{1000 * used / len(waits):.1f} ms")
    row("Then, until all is evaluated and every alert has come", f"{drained:.1f} s", "drains")
    peaks = (f"{peak_megabytes(each)} MB" for each in (running.server, *running.workers))
    row("Peak memory of the server and the worker", ", ".join(peaks))


def fill(database_url, model, campaigns):
    """Copy a campaign, with its results, evaluations and history, until there are that many."""
    with psycopg.connect(database_url, autocommit=True) as database:

        def columns(table):
            found = database.execute(f"SELECT * FROM {table} LIMIT 0").description
            return ", ".join(c.name for c in found if c.name not in ("id", "campaign_id"))

        stored, last = database.execute("SELECT count(*), max(id) FROM campaigns").fetchone()
        database.execute(
            f"INSERT INTO campaigns ({columns('campaigns')}) SELECT {columns('campaigns')} "
            f"FROM campaigns, generate_series(1, {campaigns - stored}) WHERE id = {model}"
        )
        for table in ("results", "evaluations", "events"):
            database.execute(
                f"INSERT INTO {table} (campaign_id, {columns(table)}) SELECT copy, {columns(table)} "
                f"FROM {table}, (SELECT id AS copy FROM campaigns WHERE id > {last}) AS copies "
                f"WHERE campaign_id = {model}"
            )
        database.execute("ANALYZE")


def growth(running, database_url):
    api, medians = running.api, {}
    model = api.start(PLAN)
    api.send(model, [{"value": day} for day in range(36, 56)])
    api.evaluation(model)
    for stored in (1000, 10_000):
        fill(database_url, model, stored)
        times = {"get a campaign": [], "list campaigns": [], "send a result": []}
        for _ in range(5):
            campaign = api.start(PLAN)
            for day in range(36, 56):
                api.evaluation(campaign)
                for what, request in zip(
                    times,
                    [
                        ("GET", f"/campaigns/{campaign}"),
                        ("GET", "/campaigns?limit=20"),
                        ("POST", f"/campaigns/{campaign}/results", {"value": day}),
                    ],
                    strict=True,
                ):
                    began = time.perf_counter()
                    api.call(*request)
                    times[what].append(time.perf_counter() - began)
        for what, taken in times.items():
            medians.setdefault(what, []).append(f"{1000 * statistics.median(taken):.1f} ms")
    for what, both in medians.items():
        row(f"To {what}, with 1,000 and 10,000 stored", ", ".join(both), "no slower")


def main():
    print("| What | Measured | Target |\n|---|---|---|")
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        with installation(folder, receiver=TimingReceiver) as running:
            result_to_webhook(running, "embedded mode")
        database = parts.enter_context(own_postgresql(folder))
        redis = parts.enter_context(own_redis(folder))
        settings = {"database_url": database.url, "broker_url": redis.url}
        running = parts.enter_context(installation(folder, 1, TimingReceiver, **settings))
        result_to_webhook(running, "shared mode")
        load(running)
        growth(running, database.url)


if __name__ == "__main__":
    main()
