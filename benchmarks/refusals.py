"""Requests past the stated limits, under a cap on memory, beside the first release.

Takes about seven minutes, and needs Linux.
"""

import resource
import signal
import time
from itertools import chain, product

import urllib3

from benchmarks import _oversized as oversized
from benchmarks._baseline import LIFE, heading, row, service, versions
from tests.installation import ROOT

CAP, PATIENCE = 2**30, 15
REFUSED = (413, 422)
LOGGED = LIFE | {"specimens": 100, "unit": "days", "criterion": {"below": -350, "unit": "mV"}}


def restart(server):
    """It forgets the campaigns' logs, and whatever it was still working on."""
    server.stop(signal.SIGKILL)
    server.start()
    server.wait_until_ready()
    resource.prlimit(server.child.pid, resource.RLIMIT_DATA, (CAP, CAP))


def filled_with_readings(api):
    campaign = api.start(LOGGED)
    for first in range(0, 10_000, 1000):
        places = product(range(first, first + 1000), range(100))
        api.send(campaign, [{"specimen": f"B{n}", "age": x, "reading": -200} for x, n in places])
    return campaign


def measured(root):
    with service(root, shared=True) as running:
        api, found, results = running.api, {}, "/campaigns/{}/results".format
        running.workers[0].stop(signal.SIGKILL)  # or its evaluations would take a core
        empty, half, full = (api.start(oversized.PLAN) for _ in range(3))
        for campaign, first in (half, 0), (full, 0), (full, 125_000):
            api.send(campaign, [{"specimen": n, "value": n} for n in range(first, first + 125_000)])
        requests = chain(
            oversized.of_json(results(empty)),
            oversized.of_text(results(empty)),
            oversized.of_workbooks(results(empty)),
            oversized.of_full_campaigns(results(full), results(half)),
        )
        if root == ROOT:  # the first release takes neither
            readings = oversized.of_readings(results(api.start(LOGGED)))
            attachments = oversized.of_attachments(f"/campaigns/{empty}/attachments")
            full_log = oversized.of_a_full_log(results(filled_with_readings(api)))
            requests = chain(requests, readings, attachments, full_log)
        restart(running.server)
        for what, path, body in requests:
            began, url = time.perf_counter(), f"{api.url}/api/v1{path}"
            try:
                status = api.pool.request("POST", url, body=body, timeout=PATIENCE).status
            except urllib3.exceptions.HTTPError:
                status = "no answer"
            found[what] = time.perf_counter() - began, status
            if status not in REFUSED:
                restart(running.server)
        return found


def main():
    heading()
    with versions() as roots:
        old, new = map(measured, roots)
    for what, (seconds, status) in new.items():
        assert status in REFUSED, (what, status)
        before, answer = old.get(what, (None, status))
        failed = answer not in REFUSED and before < PATIENCE
        row(f"{what} (was {answer})" if failed else what, before, seconds, patience=PATIENCE)


if __name__ == "__main__":
    main()
