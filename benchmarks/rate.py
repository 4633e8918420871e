"""Single results over 100 campaigns in the shared mode, beside the first release.

First 150 a second arrive, and each stop is timed from the result that decided it. Then ten senders
go as fast as they can: with a `submit` token as a LIMS has, and with the admin's, which is not
looked up. Takes about ten minutes.
"""

import json
import math
import os
import random
import socket
import statistics
import time
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain
from urllib.parse import urlsplit

from benchmarks._baseline import LIFE, heading, row, service, versions
from curtail.cli._demo.stage import eventually
from tests.installation import everything

RATE, CAMPAIGNS, SENDERS, SPECIMENS = 150, 100, 10, 30
ROUNDS = 3  # taken in turn, since a shared machine's speed drifts
REQUEST = (
    "POST /api/v1/campaigns/{}/results HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {}\r\n"
    "Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{}"
)


def started(api):
    """New campaigns, each with its lives in order."""
    draw = random.Random(1)
    campaigns = [api.start(LIFE | {"specimens": SPECIMENS}) for _ in range(CAMPAIGNS)]
    for campaign in campaigns:
        api.evaluation(campaign)
    means = {campaign: draw.uniform(28, 44) for campaign in campaigns}
    return {c: sorted(draw.gauss(mean, 5) for _ in range(SPECIMENS)) for c, mean in means.items()}


def send(api, token, lives, rate, specimens=SPECIMENS):
    """Give when each result was due, even if its sender was late, and how many a second went."""
    order = [(campaign, nth) for nth in range(specimens) for campaign in lives]
    address, began = urlsplit(api.url), time.perf_counter()
    due = {result: began + number / rate for number, result in enumerate(order)}

    def sender(first):
        # http.client would take a tenth of the cores that the service is measured on.
        with socket.create_connection((address.hostname, address.port)) as line:
            for campaign, nth in order[first::SENDERS]:
                if (early := due[campaign, nth] - time.perf_counter()) > 0:
                    time.sleep(early)
                body = json.dumps({"specimen": str(nth), "value": lives[campaign][nth]})
                line.sendall(REQUEST.format(campaign, token, len(body), body).encode())
                answer = line.recv(65536)
                assert answer.startswith(b"HTTP/1.1 201"), answer
                while not answer.endswith(b"}"):
                    answer += line.recv(65536)

    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(sender, range(SENDERS)))
    return due, len(order) / (time.perf_counter() - began)


def alert_waits(running, token):
    api, receiver, lives = running.api, running.receiver, started(running.api)
    due, _ = send(api, token, lives, RATE)
    for campaign in lives:
        api.evaluation(campaign)
    alerts = {alert["webhook_id"] for alert in everything(api, "/alerts")}
    eventually(lambda: alerts <= receiver.alerts.keys(), "the alerts")
    return [
        receiver.arrived[campaign] - due[campaign, bisect_left(lives[campaign], at - 1e-9)]
        for campaign, at in receiver.stopped_at.items()
    ]


@contextmanager
def serving(root, workers):
    """An installation with a server's process for each core, and a LIMS's token."""
    with service(root, True, workers, processes=os.cpu_count(), rate_limit=10_000) as running:
        lims = running.api.call("POST", "/tokens", {"name": "LIMS", "role": "submit"})
        yield running, lims["token"]


def one_round(root):
    """The alerts' waits with one worker and with two, and the rate with each token."""
    with serving(root, 1) as (running, token):
        api, waits = running.api, alert_waits(running, token)
        rates = [send(api, each, started(api), math.inf, 20)[1] for each in (token, api.token)]
    with serving(root, 2) as (running, token):
        return waits, alert_waits(running, token), *rates


def summary(rounds):
    *waits, by_lims, by_admin = zip(*rounds, strict=True)
    one, two = (statistics.quantiles(chain(*each), n=100, method="inclusive") for each in waits)
    return one[49], one[98], two[98], *map(statistics.median, (by_lims, by_admin))


def main():
    heading()
    with versions() as roots:
        rounds = [[one_round(root) for root in roots] for _ in range(ROUNDS)]
    old, new = map(summary, zip(*rounds, strict=True))
    row(f"From a result to its alert at {RATE} a second: median", old[0], new[0])
    row("The same: 99% point", old[1], new[1])
    row("The 99% point with two workers", old[2], new[2])
    row("Single results taken, with a process for each core", old[3], new[3], "a second")
    row("The same with `CURTAIL_ADMIN_TOKEN`", old[4], new[4], "a second")


if __name__ == "__main__":
    main()
