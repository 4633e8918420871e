"""A command's parts in forks of its own process, where threads would wait for each other.

New interpreters would spend the gain on their imports. The library keeps to threads, since a fork
may upset whatever else its caller has loaded.
"""

import gc
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe, get_context
from multiprocessing.connection import wait
from typing import Any, TypeVar

from curtail.core.parts import Runner, in_charge

T = TypeVar("T")

_MOST_FORKS = 8  # each takes memory, and a container may see more cores than it may use


class Forking(Runner):
    """Forks on Linux, unless another thread might hold a lock that the fork would inherit."""

    def side_by_side(self, works: Sequence[Callable[[], T]]) -> Iterator[T]:
        if sys.platform != "linux" or threading.active_count() > 1:
            return super().side_by_side(works)
        return in_forks(works, min(len(os.sched_getaffinity(0)), len(works), _MOST_FORKS))


def in_forks(works: Sequence[Callable[[], T]], forks: int) -> Iterator[T]:
    """What each work gives, in order. Any that no fork delivers is done here, and raises here."""
    waiting = deque(range(len(works)))
    busy: dict[Any, int] = {}  # by pipe
    done: dict[int, T] = {}

    def hand_out(pipe: Any) -> None:
        if waiting:
            pipe.send(waiting[0])
            busy[pipe] = waiting.popleft()

    with ExitStack() as started:
        with suppress(OSError):  # the system may have no room for more
            for _ in range(forks):
                hand_out(started.enter_context(_fork(works)))
        for index, work in enumerate(works):
            while index in busy.values():
                ready: list[Any] = wait(busy)
                for pipe in ready:
                    finished = busy.pop(pipe)
                    with suppress(EOFError, OSError):
                        done[finished] = pipe.recv()
                        hand_out(pipe)
            yield done.pop(index) if index in done else work()


@contextmanager
def _fork(works: Sequence[Callable[[], object]]) -> Iterator[Any]:
    pipe, far_end = Pipe()
    process = get_context("fork").Process(target=_serve, args=(works, far_end, pipe), daemon=True)
    with pipe:
        with far_end:
            process.start()
        try:
            yield pipe
        finally:
            process.kill()
            process.join()


def _serve(works: Sequence[Callable[[], object]], pipe: Any, parents_end: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent, which ends this
    parents_end.close()  # so that this ends with its parent, even one that is killed
    gc.freeze()  # the parent's garbage is not this one's to close
    with in_charge(Runner(threads=1)), suppress(Exception):
        while True:
            pipe.send(works[pipe.recv()]())
