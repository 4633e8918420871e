"""Requests that wait for a simulation: only so many, and only while their sender is there."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from flask import current_app, request

from curtail.service.api.routes import caller, ctx
from curtail.service.errors import BusyError
from curtail.service.limits import MOST_WAITING, MOST_WAITING_OF_ONE


class WaitingRoom:
    """Counts the requests that wait, so that the server always has threads for the others."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seats: dict[object, str] = {}

    def enter(self, ticket: object, who: str) -> None:
        """Seat a request, unless it has a seat already."""
        with self._lock:
            if ticket in self._seats:
                return
            if Counter(self._seats.values())[who] >= MOST_WAITING_OF_ONE:
                raise BusyError(f"You have {MOST_WAITING_OF_ONE} analyses waiting already.")
            if len(self._seats) >= MOST_WAITING:
                raise BusyError(f"{MOST_WAITING} analyses are waiting already.")
            self._seats[ticket] = who

    def leave(self, ticket: object) -> None:
        """Free its seat, if it has one."""
        with self._lock:
            self._seats.pop(ticket, None)


@contextmanager
def in_turn() -> Iterator[None]:
    """Let this request's simulations wait their turn, away from the server's own threads."""
    room: WaitingRoom = current_app.extensions["curtail.waiting"]
    gone = request.environ.get("waitress.client_disconnected", lambda: False)
    ticket, who = object(), caller().id
    try:
        with ctx().simulator.turn(who, lambda _: not gone(), admit=lambda: room.enter(ticket, who)):
            yield
    finally:
        room.leave(ticket)
