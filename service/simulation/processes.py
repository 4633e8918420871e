"""A process that does parts, so that they never hold the interpreter lock of the one that asks."""

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import get_context
from typing import Any, TypeVar

from curtail.core.parts import Runner, in_charge

T = TypeVar("T")


class PartProcess:
    """Starts when it is first needed. It ends with its parent, even one that is killed."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._process: Any = None
        self._pipe: Any = None

    def do(self, work: Callable[[], T]) -> T:
        """What the work gives, or raises. If the process dies, a new one has one more try."""
        try:
            found, error = self._ask(work)
        except (EOFError, OSError):
            self.stop()
            found, error = self._ask(work)
        if error is not None:
            raise error
        return found

    def stop(self) -> None:
        """End the process, and give its memory back."""
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _ask(self, work: Callable[[], T]) -> tuple[T, Exception | None]:
        if self._process is None:
            context = get_context("spawn")  # a fork would inherit other threads' locks
            self._pipe, far_end = context.Pipe()
            process = context.Process(target=_serve, args=(far_end, self._niceness), daemon=True)
            with far_end:
                process.start()
            self._process = process
        self._pipe.send(work)
        answer: tuple[T, Exception | None] = self._pipe.recv()
        return answer


def _serve(pipe: Any, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent, which ends this
    if hasattr(os, "nice"):
        os.nice(niceness)
    with in_charge(Runner(threads=1)), suppress(EOFError, OSError):
        while True:
            pipe.send(_attempt(pipe.recv()))


def _attempt(work: Callable[[], T]) -> tuple[T | None, Exception | None]:
    try:
        return work(), None
    except Exception as error:
        return None, error
