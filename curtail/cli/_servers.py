"""More processes that answer on the socket of `curtail serve`, each on a core of its own."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing import get_context, parent_process
from multiprocessing.process import BaseProcess
from tempfile import TemporaryDirectory
from typing import Any

from curtail.cli._running import serving, until_stopped, wait
from curtail.service.api.server import Share
from curtail.service.context import AppContext
from curtail.service.monitoring import logs
from curtail.service.settings import Settings

log = logging.getLogger(__name__)

_PATIENCE = 15  # seconds for a process to answer the requests in hand


@contextmanager
def more_servers(settings: Settings, listener: socket.socket) -> Iterator[Share | None]:
    """Keep all but the first of `settings.processes` running, and give the first one's share.

    Enter it before `serving`.
    """
    if settings.processes == 1:
        yield None
        return
    connections: Any = get_context("spawn").RawArray("i", settings.processes)
    with TemporaryDirectory(prefix="curtail-metrics-", ignore_cleanup_errors=True) as counts:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = counts
        first, *others = (Share(connections, each) for each in range(settings.processes))
        with _supervised(settings, listener, others):
            yield first


@contextmanager
def _supervised(settings: Settings, listener: socket.socket, shares: list[Share]) -> Iterator[None]:
    def started(share: Share) -> BaseProcess:
        process = get_context("spawn").Process(target=_serve, args=(settings, listener, share))
        process.start()
        return process

    def replace_the_dead() -> None:
        while not stopping.wait(1):
            for index, process in enumerate(processes):
                if process.exitcode is not None:
                    log.error("a server process ended with %s; starting another", process.exitcode)
                    processes[index] = started(shares[index])

    processes, stopping = [started(share) for share in shares], threading.Event()
    supervisor = threading.Thread(target=replace_the_dead, name="supervisor", daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()
        for process in processes:
            process.terminate()
        for process in processes:
            process.join(_PATIENCE)
            process.kill()


def _serve(settings: Settings, listener: socket.socket, share: Share) -> None:
    logs.configure(settings)
    threading.Thread(target=_die_with_the_parent, daemon=True).start()
    ctx = AppContext.open(settings)
    with until_stopped(), closing(ctx.database), serving(ctx, listener, share):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent, which ends this
        wait(runs_jobs=False)


def _die_with_the_parent() -> None:
    """Or a server that was killed could not be started again on its port."""
    if parent := parent_process():
        parent.join()
        os._exit(1)
