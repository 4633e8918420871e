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
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import chain, product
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


def result_to_webhook(running, mode, target="under 250 ms"):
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
    row(f"Deciding result to webhook, median of 21, {mode}", measured, target)


def beside_studies(running, mode):
    """The same while as many long studies run as can."""
    truth = {"mu": 35, "sigma": 9}
    study = {"type": "rehearsal", "plan": PLAN, "truth": truth, "runs": 1_000_000}
    paths = [f"/studies/{running.api.call('POST', '/studies', study)['id']}" for _ in range(2)]
    result_to_webhook(running, f"{mode}, beside two studies", "")
    for path in paths:
        assert running.api.call("POST", f"{path}/cancel")["state"] == "cancelled"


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


@contextmanager
def stocked(folder, campaigns):
    """A client of a service that stores so many campaigns, each with its results and history."""
    folder.mkdir()
    with own_postgresql(folder) as server, installation(folder, database_url=server.url) as running:
        model = running.api.start(PLAN)
        running.api.send(model, [{"value": day} for day in range(36, 56)])
        running.api.evaluation(model)
        with psycopg.connect(server.url, autocommit=True) as database:

            def columns(table):
                found = database.execute(f"SELECT * FROM {table} LIMIT 0").description
                return ", ".join(c.name for c in found if c.name not in ("id", "campaign_id"))

            database.execute(
                f"INSERT INTO campaigns ({columns('campaigns')}) SELECT {columns('campaigns')} "
                f"FROM campaigns, generate_series(2, {campaigns})"
            )
            for table in ("results", "evaluations", "events"):
                database.execute(
                    f"INSERT INTO {table} (campaign_id, {columns(table)}) "
                    f"SELECT copy, {columns(table)} FROM {table}, "
                    f"(SELECT id AS copy FROM campaigns WHERE id <> {model}) AS copies"
                )
            database.execute("ANALYZE")
        yield running.api


def growth(*apis):
    """The services take turns, so that whatever else the machine does slows them alike."""
    times = defaultdict(lambda: defaultdict(list))
    for _ in range(5):
        campaigns = {api: api.start(PLAN) for api in apis}
        for day, api in product(range(36, 56), apis):
            path = f"/campaigns/{campaigns[api]}"
            for what, *request in (
                ("get a campaign", "GET", path),
                ("list campaigns", "GET", "/campaigns?limit=20"),
                ("send a result", "POST", f"{path}/results", {"value": day}),
            ):
                began = time.perf_counter()
                api.call(*request)
                times[what][api].append(time.perf_counter() - began)
            api.evaluation(campaigns[api])
    for what, taken in times.items():
        medians = ", ".join(f"{1000 * statistics.median(each):.1f} ms" for each in taken.values())
        row(f"To {what}, median with 1,000 and 10,000 stored", medians, "no slower")


def main():
    print("| What | Measured | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with installation(folder, receiver=TimingReceiver) as running:
            result_to_webhook(running, "embedded mode")
            beside_studies(running, "embedded mode")
        with own_postgresql(folder) as database, own_redis(folder) as redis:
            settings = {"database_url": database.url, "broker_url": redis.url}
            with installation(folder, 1, TimingReceiver, **settings) as running:
                result_to_webhook(running, "shared mode")
                load(running)
        with stocked(folder / "few", 1000) as few, stocked(folder / "many", 10_000) as many:
            growth(few, many)


if __name__ == "__main__":
    main()
