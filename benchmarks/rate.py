"""Single results over 100 campaigns in the shared mode, beside the first release.

First 150 a second arrive, and each stop is timed from the result that decided it. Then ten senders
go as fast as they can. Takes under two minutes.
"""

import http.client
import json
import os
import random
import statistics
import time
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from benchmarks._baseline import LIFE, heading, row, service, versions
from curtail.cli._demo.stage import eventually
from tests.installation import everything

RATE, CAMPAIGNS, SENDERS, SPECIMENS = 150, 100, 10, 30


def started(api):
    """New campaigns, each with its lives in order."""
    draw = random.Random(1)
    campaigns = [api.start(LIFE | {"specimens": SPECIMENS}) for _ in range(CAMPAIGNS)]
    for campaign in campaigns:
        api.evaluation(campaign)
    means = {campaign: draw.uniform(28, 44) for campaign in campaigns}
    return {c: sorted(draw.gauss(mean, 5) for _ in range(SPECIMENS)) for c, mean in means.items()}


def send(api, lives, rate, specimens=SPECIMENS):
    """Give when each result was due, even if its sender was late, and how many a second went."""
    order = [(campaign, nth) for nth in range(specimens) for campaign in lives]
    headers = {"Authorization": f"Bearer {api.token}", "Content-Type": "application/json"}
    began = time.perf_counter()
    due = {result: began + number / rate for number, result in enumerate(order)}

    def sender(first):
        with closing(http.client.HTTPConnection(api.url.removeprefix("http://"))) as connection:
            for campaign, nth in order[first::SENDERS]:
                time.sleep(max(due[campaign, nth] - time.perf_counter(), 0))
                body = json.dumps({"specimen": str(nth), "value": lives[campaign][nth]})
                connection.request("POST", f"/api/v1/campaigns/{campaign}/results", body, headers)
                response = connection.getresponse()
                assert (response.read(), response.status)[1] == 201

    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(sender, range(SENDERS)))
    return due, len(order) / (time.perf_counter() - began)


def alert_waits(running):
    api, receiver, lives = running.api, running.receiver, started(running.api)
    due, _ = send(api, lives, RATE)
    for campaign in lives:
        api.evaluation(campaign)
    alerts = {alert["webhook_id"] for alert in everything(api, "/alerts")}
    eventually(lambda: alerts <= receiver.alerts.keys(), "the alerts")
    return [
        receiver.arrived[campaign] - due[campaign, bisect_left(lives[campaign], at - 1e-9)]
        for campaign, at in receiver.stopped_at.items()
    ]


def measured(root):
    with service(root, True, processes=os.cpu_count(), rate_limit=10_000) as running:
        cuts = statistics.quantiles(alert_waits(running), n=100, method="inclusive")
        _, rate = send(running.api, started(running.api), float("inf"), specimens=20)
        return cuts[49], cuts[98], rate


def main():
    heading()
    with versions() as roots:
        old, new = map(measured, roots)
    row(f"From a result to its alert at {RATE} a second: median", old[0], new[0])
    row("The same: 99% point", old[1], new[1])
    row("Single results taken, with a process for each core", old[2], new[2], "a second")


if __name__ == "__main__":
    main()
