"""Long work in bounded parts, and whoever does them.

A simulation hands its parts to `in_parts`, and has no say in where they run. By default that is a
few threads. The command line adds forks, progress and a cache, and the service a queue in which
callers take turns, by putting a `Runner` of their own `in_charge`.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, partial, wraps
from inspect import unwrap
from multiprocessing import cpu_count
from typing import Any, Generic, TypeVar

import numpy as np

from curtail.core.documents import Document

T = TypeVar("T")
Kept = TypeVar("Kept", bound=Document)

_MOST_THREADS = 4  # more only wait for the interpreter's lock


@dataclass(frozen=True)
class Part(Generic[T]):
    """Pure `work` that can be pickled, and about how many `seconds` of one core it takes."""

    work: Callable[[], T]
    seconds: float


class Runner:
    """Does parts in threads, which NumPy lets run side by side."""

    part_seconds = 1.0
    """What a part should cost at most. In small ones, threads mostly wait for each other."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or min(cpu_count(), _MOST_THREADS)

    def run(self, parts: Sequence[Part[T]]) -> Iterator[T]:
        """What each part gives, in order. Those not yet begun are dropped if the reader leaves."""
        _keep_freed_memory()
        if self.threads == 1 or len(parts) == 1:
            return (part.work() for part in parts)
        return self.side_by_side([part.work for part in parts])

    def side_by_side(self, works: Sequence[Callable[[], T]]) -> Iterator[T]:
        """The same, for several that can each have a core."""
        pool = ThreadPoolExecutor(self.threads, "part")
        begun: deque[Future[T]] = deque()
        try:
            for work in works:
                begun.append(pool.submit(work))
                if len(begun) > 4 * self.threads:
                    yield begun.popleft().result()
            while begun:
                yield begun.popleft().result()
        finally:  # the garbage collector may come here in one of the pool's own threads
            pool.shutdown(wait=False, cancel_futures=True)

    def whole(self, key: str, seconds: float, model: type[Kept], work: Callable[[], Kept]) -> Kept:
        """Do work whose parts cost about `seconds` in all. Work with the same `key` is the same."""
        return work()


_DEFAULT = Runner()
_IN_CHARGE: ContextVar[Runner] = ContextVar("runner", default=_DEFAULT)


def runner() -> Runner:
    """Whoever is in charge in this thread."""
    return _IN_CHARGE.get()


def in_parts(parts: Sequence[Part[T]]) -> Iterator[T]:
    """What each part gives, in order. It raises if the work is no longer wanted."""
    return runner().run(parts)


def as_one_part(work: Callable[[], T], seconds: float) -> T:
    """What work gives that is too short to split, and too long to do unasked."""
    [found] = in_parts([Part(work, seconds)])
    return found


def remembered_part(seconds: float) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Have a module's function done as one part, and only once for the same arguments."""

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @lru_cache(maxsize=1024)
        @wraps(function)
        def remembered(*arguments: Any) -> T:
            found: T = as_one_part(partial(_undecorated, remembered, *arguments), seconds)
            return found

        return remembered

    return decorate


def _undecorated(function: Callable[..., Any], *arguments: Any) -> Any:
    """Pickle finds a function by its name, which now belongs to the decorated one."""
    return unwrap(function)(*arguments)


@contextmanager
def in_charge(chosen: Runner) -> Iterator[None]:
    """Let this runner do the parts that the block gives rise to."""
    token = _IN_CHARGE.set(chosen)
    try:
        yield
    finally:
        _IN_CHARGE.reset(token)


def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc stops returning smaller ones to the system.

    Otherwise a sixth of a simulation's time goes on faulting the same pages in again.
    """
    np.empty(30 * 2**20, np.uint8)
