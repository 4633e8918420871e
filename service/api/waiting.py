"""Requests that wait for a simulation: only so many, and only while their sender is there."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flask import current_app, request

from curtail.service.api.routes import caller, ctx
from curtail.service.errors import BusyError
from curtail.service.limits import MOST_WAITING, MOST_WAITING_OF_ONE

_LARGE_BODY = 2**20  # it keeps a thread for seconds, so it counts as waiting from the start


class WaitingRoom:
    """Counts the requests that wait, and tells the server, which adds a thread for each."""

    def __init__(self) -> None:
        self.on_change: Callable[[int], object] = lambda waiting: None
        self._lock = threading.Lock()
        self._seats: dict[object, str] = {}

    def enter(self, ticket: object, who: str) -> None:
        """Seat a request, unless it has a seat already."""
        with self._lock:
            if ticket in self._seats:
                return
            if Counter(self._seats.values())[who] >= MOST_WAITING_OF_ONE:
                raise BusyError(f"You have {MOST_WAITING_OF_ONE} long requests under way.")
            if len(self._seats) >= MOST_WAITING:
                raise BusyError(f"{MOST_WAITING} long requests are under way.")
            self._seats[ticket] = who
            self.on_change(len(self._seats))

    def leave(self, ticket: object) -> None:
        """Free its seat, if it has one."""
        with self._lock:
            if self._seats.pop(ticket, None) is not None:
                self.on_change(len(self._seats))


@contextmanager
def in_turn() -> Iterator[None]:
    """Let this request's simulations wait their turn, away from the server's own threads."""
    room: WaitingRoom = current_app.extensions["curtail.waiting"]
    gone = request.environ.get("waitress.client_disconnected", lambda: False)
    ticket, who = object(), caller().id
    if (request.content_length or 0) > _LARGE_BODY:
        room.enter(ticket, who)
    try:
        with ctx().simulator.turn(who, lambda _: not gone(), admit=lambda: room.enter(ticket, who)):
            yield
    finally:
        room.leave(ticket)
