"""Requests past the stated limits, under a cap on memory, beside the first release.

Takes about three minutes, and needs Linux.
"""

import io
import json
import resource
import signal
import time

import urllib3
from openpyxl import Workbook

from benchmarks._baseline import heading, row, service, versions

CAP, PATIENCE = 2**30, 15
PLAN = {"name": "Log", "kind": "measurement"}


def listed(item, count):
    return b"[" + b",".join([item] * count) + b"]"


def workbook(rows, columns):
    book, saved = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for number in range(rows):
        sheet.append([f"s{number}", *range(number, number + columns - 1)])
    book.save(saved)
    return saved.getvalue()


def requests(empty, full):
    one, analysis = b'{"value":1}', b'{"plan":%s,"results":%%s}' % json.dumps(PLAN).encode()
    yield "A body over 64 MiB", empty, b" " * (2**26 + 1)
    yield "2,000,001 objects", empty, listed(b"{}", 2_000_001)
    yield "JSON nested a million deep", empty, b"[" * 10**6 + b"]" * 10**6
    yield "200,001 results", empty, listed(one, 200_001)
    yield "1,900,000 results", empty, listed(one, 1_900_000)
    yield "The same as JSON Lines", empty, (one + b"\n") * 1_900_000
    yield "30 million numbers", empty, listed(b"1", 30_000_000)
    yield "An analysis of 200,001 results", "/analyses", analysis % listed(one, 200_001)
    yield "A file of 210,000 rows", empty, b"specimen,value\n" + b"a,1\n" * 210_000
    yield "A file of 1,001 columns", empty, (b"a," * 1000 + b"a\n") * 1000
    yield "A file of 11 million cells", empty, (b"a," * 59 + b"1\n") * 190_000
    yield "The same in quotation marks, 54 MB", empty, (b'"ab",' * 59 + b'"1"\n') * 190_000
    yield "210,000 rows of cp1252, 41 MB", empty, (b"a,1," + b"x" * 200 + b"\xe9\n") * 210_000
    yield "1,001 columns in row 190,001", empty, (b"a," * 19 + b"1\n") * 190_000 + b"a," * 1001
    yield "A workbook of 200,001 rows of 10", empty, workbook(200_001, 10)
    yield "A workbook of 1,001 columns", empty, workbook(1000, 1001)
    yield "A line of 19 million cells", empty, b"ab," * 19_000_000
    yield "A note of 60 MB", empty, b'{"value":1,"note":"%s"}' % (b"x" * 60_000_000)
    long_note = b',{"value":1,"note":"%s"}]' % (b"x" * 4001)
    yield "A long note in result 200,000", empty, listed(one, 199_999)[:-1] + long_note
    yield "Result 250,001", full, b'{"specimen":"last","value":1}'


def measured(root):
    with service(root, shared=True) as running:
        api, server, found = running.api, running.server, {}
        running.workers[0].stop(signal.SIGKILL)  # or its evaluations would take a core
        empty, full = (api.start(PLAN) for _ in range(2))
        for first in (0, 125_000):
            api.send(full, [{"specimen": n, "value": n} for n in range(first, first + 125_000)])
        server.stop(signal.SIGKILL)  # it forgets the log
        server.start()
        server.wait_until_ready()
        resource.prlimit(server.child.pid, resource.RLIMIT_DATA, (CAP, CAP))
        for what, path, body in requests(*(f"/campaigns/{n}/results" for n in (empty, full))):
            began, url = time.perf_counter(), f"{api.url}/api/v1{path}"
            try:
                status = api.pool.request("POST", url, body=body, timeout=PATIENCE).status
            except urllib3.exceptions.HTTPError:
                status = "no answer"
            found[what] = time.perf_counter() - began, status
        return found


def main():
    heading()
    with versions() as roots:
        old, new = map(measured, roots)
    for what, (seconds, status) in new.items():
        assert status in (413, 422), (what, status)
        before, answer = old[what]
        row(what if answer in (413, 422) else f"{what} (was {answer})", before, seconds)


if __name__ == "__main__":
    main()
