"""What IT staff watch: the probes, the metrics, and a line in the log for each request."""

import logging
import os
import random
import re
import time
from collections.abc import Iterator
from functools import cache
from http import HTTPMethod

from flask import Flask, Response, g, request
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, InfoMetricFamily
from prometheus_client.exposition import choose_encoder
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from curtail.core.version import VERSION
from curtail.service.api.registry import require
from curtail.service.context import AppContext
from curtail.service.monitoring import health
from curtail.service.monitoring.logs import request_id

log = logging.getLogger("curtail.requests")

BEHIND_SECONDS = 60

_GIVEN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_METHODS = frozenset(HTTPMethod)
_ROUTINE = ("/healthz", "/readyz", "/metrics", "/static/")
_URGENT_LANES = ("evaluate", "catch-up", "calibrate", "deliver", "intake")  # long work queues


class _Stored(Collector):
    """The gauges that are read from the database at each scrape."""

    def __init__(self, ctx: AppContext) -> None:
        self._ctx = ctx

    def collect(self) -> Iterator[Metric]:
        backlogs, counts = health.backlogs(self._ctx), health.counts(self._ctx)
        ages = {lane: backlog.oldest_seconds for lane, backlog in backlogs.items()}
        due = {lane: backlog.jobs for lane, backlog in backlogs.items()}
        for name, meaning, label, values in (
            ("oldest_due_job_age_seconds", "How long a due job has waited.", "lane", ages),
            ("due_jobs", "Jobs that wait for a worker.", "lane", due),
            ("campaigns", "Stored campaigns.", "state", counts.campaigns),
            ("deliveries", "Alerts that have not arrived.", "state", counts.deliveries),
        ):
            gauge = GaugeMetricFamily(f"curtail_{name}", meaning, labels=[label])
            for key, value in values.items():
                gauge.add_metric([key], value)
            yield gauge
        failing = counts.failing_jobs
        yield GaugeMetricFamily("curtail_failing_jobs", "Jobs whose latest run failed.", failing)
        yield InfoMetricFamily("curtail", "The running version.", {"version": VERSION})


def register(app: Flask, ctx: AppContext) -> None:
    """Add the probes and the metrics. Call it first, so that every request gets an id."""
    registry = CollectorRegistry()
    registry.register(_Stored(ctx))
    ProcessCollector(registry=registry)
    if several := "PROMETHEUS_MULTIPROC_DIR" in os.environ:  # they count in files, to be summed
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    _watch_requests(app, None if several else registry)

    @app.get("/healthz")
    def healthz() -> dict[str, object]:
        return {"status": "ok"}

    @app.get("/readyz")
    def readyz() -> dict[str, object]:
        # Late work is shown but is no failure: results must still be taken while workers are down.
        backlogs = health.backlogs(ctx)
        age = max(backlogs[lane].oldest_seconds for lane in _URGENT_LANES)
        status = "behind" if age > BEHIND_SECONDS else "ok"
        return {"status": status, "oldest_due_job_age_seconds": round(age, 3)}

    @app.get("/metrics")
    def metrics() -> Response:
        require("read")
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return Response(encode(registry), content_type=content_type)


def _watch_requests(app: Flask, registry: CollectorRegistry | None) -> None:
    labels = ["method", "route", "status"]
    answered = Counter("curtail_requests", "Requests answered.", labels, registry=registry)
    took = Histogram("curtail_request_seconds", "Time to answer.", ["route"], registry=registry)
    answers_to, times_of = cache(answered.labels), cache(took.labels)

    @app.before_request
    def begin() -> None:
        given = request.headers.get("X-Request-ID", "")
        request_id.set(given if _GIVEN_ID.fullmatch(given) else random.randbytes(8).hex())
        g.began = time.perf_counter()

    @app.after_request
    def end(response: Response) -> Response:
        seconds, status = time.perf_counter() - g.began, response.status_code
        # Labels come from short lists, so that no caller can make the metrics grow without end.
        rule, method, caller = request.url_rule, request.method, g.get("caller")
        route, method = rule.rule if rule else "unknown", method if method in _METHODS else "other"
        answers_to(method, route, status).inc()
        times_of(route).observe(seconds)
        path = request.path[:200]  # never the query, which holds the sign-in link's token
        fields = {
            "method": method,
            "path": path,
            "status": status,
            "milliseconds": round(1000 * seconds, 1),
            "caller": caller.name if caller else None,
        }
        level = logging.DEBUG if status < 400 and path.startswith(_ROUTINE) else logging.INFO
        log.log(level, "%s %s %s", method, path, status, extra={"fields": fields})
        response.headers["X-Request-ID"] = str(request_id.get())
        return response

    @app.teardown_request
    def forget(_: BaseException | None) -> None:
        request_id.set(None)
