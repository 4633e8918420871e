"""Simulations on the command line: their progress is shown, and their results are kept."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_path
from rich.progress import Progress, TaskID

from curtail.cli._files import console
from curtail.cli._forks import Forking
from curtail.core.documents import Document
from curtail.core.parts import Part, in_charge
from curtail.core.version import VERSION

T = TypeVar("T")
Kept = TypeVar("Kept", bound=Document)


@contextmanager
def simulating() -> Iterator[Progress]:
    """Keep the block's calibrations, and show their progress if there is a terminal."""
    errors = console(stderr=True)
    folder = os.environ.get("CURTAIL_CACHE_DIR") or user_cache_path("curtail", appauthor=False)
    # With a thread that refreshes the bars, it would not be safe to fork.
    bars = Progress(
        console=errors, auto_refresh=False, transient=True, disable=not errors.is_terminal
    )
    kept = Path(folder).expanduser() / "calibrations" / VERSION
    with in_charge(_Keeping(kept, bars)):
        yield bars


class _Keeping(Forking):
    def __init__(self, folder: Path, bars: Progress) -> None:
        super().__init__()
        self._folder, self._bars = folder, bars
        self._bar: TaskID | None = None

    def run(self, parts: Sequence[Part[T]]) -> Iterator[T]:
        for part, found in zip(parts, super().run(parts), strict=True):
            if self._bar is not None:
                self._bars.update(self._bar, advance=part.seconds, refresh=True)
            yield found

    def whole(self, key: str, seconds: float, model: type[Kept], work: Callable[[], Kept]) -> Kept:
        file = self._folder / key
        if (text := _read(file)) is not None:
            return model.model_validate_json(text)
        outer, bar = self._bar, self._bars.add_task("Calibrating the rule", total=seconds or None)
        self._bar = bar
        try:
            self._bars.start()
            found = work()
        finally:
            self._bars.remove_task(bar)
            self._bar = outer
            if not self._bars.tasks:
                self._bars.stop()  # or it would take over the command's own output
        _write(file, found.model_dump_json().encode())
        return found


def _read(file: Path) -> bytes | None:
    """What `_write` kept under this name. A damaged file, which could change a verdict, is none."""
    try:
        digest, _, text = file.read_bytes().partition(b"\n")
    except OSError:
        return None
    return text if digest == _digest(file, text) else None


def _write(file: Path, text: bytes) -> None:
    with suppress(OSError):  # without a cache, the next call only takes longer
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(_digest(file, text) + b"\n" + text)


def _digest(file: Path, text: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + text).hexdigest().encode()
