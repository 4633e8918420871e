"""The HTTP server: waitress in the background, with an orderly end."""

import logging
import os
import socket
import sys
import threading
import time
from collections.abc import MutableSequence
from typing import Any, NamedTuple, Self
from urllib.parse import urlsplit

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server

from curtail.service.limits import LARGEST_BODY

_THREADS = 8  # besides those that wait for a simulation
_GRACE = 10  # seconds for the requests in hand
_GIVING_WAY = 0.003  # seconds for another process to take a new connection


class Share(NamedTuple):
    """How many `connections` each process on a socket holds, and which of them is `mine`."""

    connections: MutableSequence[int]
    mine: int

    def keep_to_own_cores(self) -> None:
        """Confine this thread, and those it starts, to cores that no other such process has.

        Linux would often run two of them on one core, since they wake the same database.
        """
        if sys.platform == "linux":
            cores, count = sorted(os.sched_getaffinity(0)), len(self.connections)
            if len(cores) % count == 0:
                os.sched_setaffinity(0, cores[self.mine :: count])


class _Channel(HTTPChannel):
    def writable(self) -> bool:
        """A thread that answers sends for itself, and the loop would spin on its lock meanwhile."""
        pending: int = self.total_outbufs_len
        return super().writable() and not (
            self.requests and pending < self.adj.outbuf_high_watermark
        )

    def check_client_disconnected(self) -> Any:
        """Look only when asked. Waitress's own way drops the results of senders that hang up."""
        connection: Any = self.socket
        try:
            return connection is None or not connection.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return not isinstance(error, BlockingIOError)


class Server:
    """Serves on a socket. On leaving, it takes no new connections and answers what it has."""

    def __init__(
        self, app: Flask, listener: socket.socket, public_url: str, share: Share | None = None
    ) -> None:
        # It warns whenever a request waits for a thread, which is no fault.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        if share:
            share.keep_to_own_cores()
        self._sockets: dict[int, Any] = {}
        create: Any = create_server
        server = create(
            app,
            self._sockets,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=500,
            recv_bytes=2**16,
            max_request_body_size=4 * LARGEST_BODY,  # below this, the refusal is a problem document
            asyncore_use_poll=True,
            url_scheme=urlsplit(public_url).scheme,
            ident="curtail",
        )
        server.channel_class = _Channel
        if share:
            _accept_in_turn(server, share)
        resize = server.task_dispatcher.set_thread_count
        app.extensions["curtail.waiting"].on_change = lambda waiting: resize(_THREADS + waiting)
        self._waitress = server
        self._loop = threading.Thread(target=self._waitress.run, name="http", daemon=True)

    def __enter__(self) -> Self:
        self._loop.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waitress.accepting = False
        deadline = time.monotonic() + _GRACE
        while self._busy() and time.monotonic() < deadline:
            time.sleep(0.02)
        self._waitress.task_dispatcher.shutdown(timeout=1)
        self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._loop.join(2)

    def _busy(self) -> bool:
        channels = list(self._waitress.active_channels.values())
        return any(each.request or each.requests or each.total_outbufs_len for each in channels)


def _accept_in_turn(server: Any, share: Share) -> None:
    """Leave a new connection to a process that holds fewer, if that one is quick to take it.

    A connection stays with its process, and the first to wake would take all that come together.
    """
    readable, accept = server.readable, server.handle_accept

    def count() -> Any:  # waitress asks at each round of its loop
        share.connections[share.mine] = len(server.active_channels)
        return readable()

    def give_way() -> None:
        if share.connections[share.mine] > min(share.connections):
            time.sleep(_GIVING_WAY)
        accept()

    server.readable, server.handle_accept = count, give_way
