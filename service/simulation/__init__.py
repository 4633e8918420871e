"""Sharing the cores among the simulations of requests and jobs.

The thread that needs a simulation only waits for it. Its parts go through one `FairQueue`.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from curtail.core.documents import Document
from curtail.core.parts import Part, Runner, in_charge
from curtail.service.errors import UnwantedError
from curtail.service.simulation.processes import PartProcess
from curtail.service.simulation.queue import FairQueue, Place

T = TypeVar("T")
Kept = TypeVar("Kept", bound=Document)

Watch = Callable[[float], bool]
"""Is told now and then which share of the work is done, and says whether it is still wanted."""

WATCH_SECONDS = 0.5
_IDLE_SECONDS = 300  # after which a process gives its memory back
_REMEMBERED_SECONDS = 0.05  # work that ends so soon was only looked up, which is no wait


class Simulator:
    """Has a process for each of so many `cores`. With none, each caller does its own parts."""

    def __init__(self, cores: int = 0, niceness: int = 0) -> None:
        self.queue = FairQueue()
        self.under_way: dict[str, tuple[Turn, Future[Any]]] = {}
        self.feeders = [
            threading.Thread(target=self._feed, args=(PartProcess(niceness),), daemon=True)
            for _ in range(cores)
        ]

    @contextmanager
    def turn(
        self,
        caller: str,
        watch: Watch = lambda share: True,
        seconds: float = 0,
        admit: Callable[[], object] = lambda: None,
    ) -> Iterator[None]:
        """Do the simulations that the block gives rise to, as the caller's.

        Args:
            caller: Whose turns they take.
            watch: Once it says no, the block is left with `UnwantedError`.
            seconds: What is left of a job of which the block is only one step.
            admit: Called before each wait. It may raise.
        """
        place = Place(caller, seconds)
        try:
            with in_charge(Turn(self, place, watch, admit)):
                yield
        finally:
            self.queue.leave(place)

    def __enter__(self) -> Self:
        for feeder in self.feeders:
            feeder.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.queue.close()
        for feeder in self.feeders:
            feeder.join(1)

    def _feed(self, process: PartProcess) -> None:
        while not self.queue.closed:
            if (order := self.queue.take(_IDLE_SECONDS)) is None:
                process.stop()
                continue
            part, future = order
            try:
                future.set_result(process.do(part.work))
            except Exception as error:
                future.set_exception(error)
        process.stop()


class Turn(Runner):
    """One request's or one job's use of the simulator."""

    part_seconds = 0.2  # others wait for a part to end

    def __init__(
        self, simulator: Simulator, place: Place, watch: Watch, admit: Callable[[], object]
    ) -> None:
        self._simulator, self._place, self._watch, self._admit = simulator, place, watch, admit
        self._done, self._whole, self._watched = 0.0, 0.0, time.monotonic()

    @property
    def share(self) -> float:
        """How much of the latest whole is done. Its cost is an estimate, so this stays below 1."""
        return min(self._done / self._whole, 0.99) if self._whole else 0

    def run(self, parts: Sequence[Part[T]]) -> Iterator[T]:
        self._admit()
        found = self._queued(parts) if self._simulator.feeders else Runner().run(parts)
        for part, each in zip(parts, found, strict=True):
            self._done += part.seconds
            self._go_on(self.share)
            yield each

    def whole(self, key: str, seconds: float, model: type[Kept], work: Callable[[], Kept]) -> Kept:
        """The same work is done only once at a time. If its owner leaves, another takes it up."""
        under_way, mine = self._simulator.under_way, Future[Kept]()
        while (other := under_way.setdefault(key, (self, mine)))[1] is not mine:
            owner, theirs = other
            if not wait([theirs], _REMEMBERED_SECONDS).done:
                self._admit()
                self._wait_for(theirs, owner)
            if theirs.exception() is None:
                return model.parse(theirs.result())
        self._done, self._whole = 0, seconds
        self._place.seconds = max(self._place.seconds, seconds)
        try:
            found = work()
        except BaseException as error:
            del under_way[key]
            mine.set_exception(error)
            raise
        del under_way[key]
        mine.set_result(found)
        return found

    def _queued(self, parts: Sequence[Part[T]]) -> Iterator[T]:
        futures = self._simulator.queue.put(self._place, parts)[::-1]
        try:
            while futures:
                self._wait_for(futures[-1], self)
                yield futures.pop().result()
        finally:
            for future in futures:
                future.cancel()

    def _wait_for(self, future: Future[Any], owner: "Turn") -> None:
        while not wait([future], WATCH_SECONDS).done:
            self._go_on(owner.share)

    def _go_on(self, share: float) -> None:
        if self._simulator.queue.closed:
            raise UnwantedError
        if time.monotonic() - self._watched >= WATCH_SECONDS:
            self._watched = time.monotonic()
            if not self._watch(share):
                raise UnwantedError
