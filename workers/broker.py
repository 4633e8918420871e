"""Celery on Redis: the shared mode's way to call workers at once.

A message only names a lane. The jobs are rows, so a message that is lost, late or doubled costs
nothing but the wait for the next sweep.
"""

import logging
import threading
from typing import Any, Self

from celery import Celery

from curtail.service.context import AppContext
from curtail.workers.pool import THREADS, WorkerPool

log = logging.getLogger(__name__)

_WORK = "curtail.work"
_GAP = 0.1  # seconds between calls, so that a burst of results shares a few messages
_STREAM, _GAP_IN_A_STREAM = 5, 0.3  # with so many wakings to a call, the workers are at it anyway
_REST = 2  # seconds without trying, after Redis has failed


def queue_of(ctx: AppContext) -> str:
    """The installation's queue. Others on the same Redis have other databases, so other queues."""
    return f"curtail.{ctx.database.identity()}"


class Notifier:
    """Calls the workers from a thread of its own, so that no request ever waits for Redis."""

    def __init__(self, ctx: AppContext) -> None:
        self._app = _celery(ctx, socket_timeout=1, socket_connect_timeout=1, max_retries=0)
        self._lanes: set[str] = set()
        self._wakings = 0
        self._wanted = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._publish, name="notifier", daemon=True)

    def wake(self, lane: str) -> None:
        """Have a worker look at the lane."""
        self._lanes.add(lane)
        self._wakings += 1
        self._wanted.set()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._wanted.set()
        self._thread.join(2)

    def _publish(self) -> None:
        failing = False
        while self._wanted.wait() and not self._stopping.is_set():
            self._wanted.clear()
            gap, self._wakings = _GAP if self._wakings < _STREAM else _GAP_IN_A_STREAM, 0
            try:
                while self._lanes:
                    self._app.send_task(_WORK, [self._lanes.pop()], ignore_result=True)
            except Exception as error:
                if not failing:
                    log.warning("Redis fails, so jobs wait for the workers' sweep: %s", error)
                failing = True
            else:
                if failing:
                    log.info("Redis answers again")
                failing = False
            self._stopping.wait(_REST if failing else gap)


def consume(ctx: AppContext, pool: WorkerPool) -> None:
    """Start a Celery worker whose tasks work the pool's lanes. It runs until the process ends.

    It gets a thread of its own: while Redis is frozen Celery hangs, and the sweep must go on.
    """
    app = _celery(ctx, socket_timeout=5, socket_connect_timeout=5, socket_keepalive=True)

    def work(lane: str) -> None:
        pool.work(lane)

    app.task(work, name=_WORK, shared=False)
    app.set_default()  # where the pool's threads look their tasks up
    # One thread more than the lanes can fill, so that a message never queues behind a job.
    threads = sum(THREADS.values()) + 1

    def run() -> None:
        quiet = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
        app.WorkController(pool="threads", concurrency=threads, **quiet).start()

    threading.Thread(target=run, name="celery", daemon=True).start()


def _celery(ctx: AppContext, **transport: Any) -> Celery:
    queue = queue_of(ctx)
    app = Celery("curtail", set_as_current=False)
    app.conf.update(
        # Unlike broker_url, these two do not give way to another program's CELERY_BROKER_URL.
        broker_read_url=ctx.settings.broker_url,
        broker_write_url=ctx.settings.broker_url,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        # Redelivery would only repeat the sweep, through keys that every queue on a Redis shares.
        broker_transport_options={"ack_emulation": False, **transport},
        task_default_queue=queue,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=0,
    )
    return app
