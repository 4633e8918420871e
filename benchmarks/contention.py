"""A small campaign and the probes behind costly requests, beside the first release.

Eight analyses and two campaigns, each of about 200 Neyer trials under two distributions, are under
way. Takes about a minute; `--shared` measures the shared mode.
"""

import http.client
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import click

from benchmarks._baseline import LIFE, NEYER, heading, row, service, versions
from curtail.cli._demo.stage import eventually

PATIENCE = 8
COSTLY = NEYER | {"also": ["logistic"]}


def sent(api, method, path, body=None, token=None):
    connection = http.client.HTTPConnection(api.url.removeprefix("http://"), timeout=PATIENCE)
    headers = {"Authorization": f"Bearer {token or api.token}"}
    connection.request(method, path, body and json.dumps(body), headers)
    return connection


def answer(api, *request):
    with closing(sent(api, *request)) as connection:
        response = connection.getresponse()
        assert response.status < 300, response.read()
        return json.load(response)


def until_its_alert(running, specimens):
    """From creating a campaign with a new rule, and deciding it at once, to its webhook."""
    api, began = running.api, time.perf_counter()
    with suppress(TimeoutError, click.ClickException):
        campaign = answer(api, "POST", "/api/v1/campaigns", LIFE | {"specimens": specimens})["id"]
        check = {"status": "intact", "value": 40}
        answer(api, "POST", f"/api/v1/campaigns/{campaign}/results", check)
        eventually(lambda: campaign in running.receiver.arrived, "the alert", PATIENCE)
        return running.receiver.arrived[campaign] - began
    return PATIENCE


def slowest(api, *request):
    """The longest wait for an answer in three seconds of asking."""
    waits, end = [], time.perf_counter() + 3
    while (began := time.perf_counter()) < end:
        with suppress(TimeoutError):
            answer(api, *request)
        waits.append(time.perf_counter() - began)
        time.sleep(0.1)
    return max(waits)


def measured(root, shared):
    with service(root, shared) as running, ThreadPoolExecutor() as threads:
        api = running.api
        reader = api.call("POST", "/tokens", {"name": "Reader", "role": "read"})["token"]
        results = f"/api/v1/campaigns/{api.start({'name': 'Log', 'kind': 'measurement'})}/results"
        until_its_alert(running, 19)  # warms the service up
        alone = until_its_alert(running, 20)
        for size in (200, 199):
            api.start(COSTLY | {"specimens": size})
        bodies = ({"plan": COSTLY | {"specimens": 190 + n}, "results": []} for n in range(8))
        senders = [sent(api, "POST", "/api/v1/analyses", body, reader) for body in bodies]
        time.sleep(3)
        waits = [
            threads.submit(slowest, api, "GET", "/healthz"),
            threads.submit(slowest, api, "POST", results, {"value": 1}),
            threads.submit(until_its_alert, running, 21),
        ]
        found = [*(each.result() for each in waits), alone]
        for sender in senders:
            sender.close()
        return found


def main():
    heading()
    with versions() as roots:
        old, new = (measured(root, "--shared" in sys.argv) for root in roots)
    names = "Slowest probe", "Slowest result", "A new rule's first alert", "The same, alone"
    for line in zip(names, old, new, strict=True):
        row(*line, patience=PATIENCE)


if __name__ == "__main__":
    main()
