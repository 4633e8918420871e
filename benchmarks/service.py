"""The time from a deciding result to its webhook, and the service with many campaigns.

Starts its own PostgreSQL, Redis, server, worker and receiver on loopback. Takes two minutes.
"""

import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import psycopg

from benchmarks._baseline import TimingReceiver
from curtail.cli._demo.stage import eventually
from tests.installation import installation, own_postgresql, own_redis

PLAN = {
    "name": "Tank",
    "kind": "life",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 35},
}


def row(what, measured, target=""):
    print(f"| {what} | {measured} | {target} |", flush=True)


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
        with stocked(folder / "few", 1000) as few, stocked(folder / "many", 10_000) as many:
            growth(few, many)


if __name__ == "__main__":
    main()
