"""Which part is done next: small jobs first, and callers in turn.

This is fair queuing (Demers, Keshav and Shenker 1989). The next part is that of the job which would
end first if each caller had an equal share of the time.
"""

import threading
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from curtail.core.parts import Part

SMALL_SECONDS = 5
"""Jobs that cost more are all alike large, so that none can keep another caller's waiting."""

Order = tuple[Part[Any], Future[Any]]


@dataclass(eq=False)
class Place:
    """One job's place in the queue, with the `seconds` of work that it has left."""

    caller: str
    seconds: float = 0
    orders: deque[Order] = field(default_factory=deque)


class FairQueue:
    """The parts that wait for a core."""

    def __init__(self) -> None:
        self._change = threading.Condition()
        self._places: list[Place] = []
        self._served: dict[str, float] = {}  # seconds, for each caller that has a place
        self.closed = False

    def put(self, place: Place, parts: Iterable[Part[Any]]) -> list[Future[Any]]:
        """Add parts to a job. One whose future is cancelled is passed over."""
        orders: list[Order] = [(part, Future()) for part in parts]
        with self._change:
            if place not in self._places:
                self._places.append(place)
                self._served.setdefault(place.caller, min(self._served.values(), default=0))
            place.orders.extend(orders)
            place.seconds = max(place.seconds, sum(part.seconds for part, _ in place.orders))
            self._change.notify_all()
        return [future for _, future in orders]

    def take(self, patience: float) -> Order | None:
        """The next part, now begun; `None` if none comes in so many seconds, or ever will."""
        with self._change:
            while self._change.wait_for(lambda: self.closed or self._waiting(), patience):
                if self.closed:
                    break
                place = min(self._waiting(), key=self._rank)
                part, future = place.orders.popleft()
                if future.set_running_or_notify_cancel():
                    place.seconds -= part.seconds
                    self._served[place.caller] += part.seconds
                    return part, future
            return None

    def leave(self, place: Place) -> None:
        """Drop a job with whatever it has left."""
        with self._change:
            if place in self._places:
                self._places.remove(place)
                if all(other.caller != place.caller for other in self._places):
                    del self._served[place.caller]

    def close(self) -> None:
        """Hand out no more."""
        with self._change:
            self.closed = True
            self._change.notify_all()

    def _waiting(self) -> list[Place]:
        return [place for place in self._places if place.orders]

    def _rank(self, place: Place) -> tuple[float, float]:
        return self._served[place.caller] + min(place.seconds, SMALL_SECONDS), place.seconds
