"""A drop folder: each file that has stopped changing is imported, and moved to done or failed.

A file of readings is followed instead, as it grows.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from curtail.core.errors import InputError
from curtail.service.intake import imports, sources
from curtail.service.intake.files import File
from curtail.service.intake.sources import growing
from curtail.service.intake.sources.folder import SUFFIXES, is_results
from curtail.workers.sources import Poll
from curtail.workers.sources.loggers import Loggers

SETTLE_SECONDS = 10
_MOST_AT_ONCE = 200

_Stamp = list[int]
"""When a file last changed, and its size."""


def poll_folder(poll: Poll) -> None:
    """Take the files that are ready, oldest first."""
    folder, now = Path(poll.settings.place), poll.ctx.now().timestamp()
    wait = SETTLE_SECONDS if poll.settings.settle_seconds is None else poll.settings.settle_seconds
    with os.scandir(folder) as entries:
        files = (entry for entry in entries if is_results(entry, SUFFIXES + growing.SUFFIXES))
        found = sorted((stamp, entry.name) for entry in files if (stamp := _stamp(entry)))
    troubles: list[OSError] = []
    found = [
        each for each in _unfollowed(poll, found, troubles) if each[1].lower().endswith(SUFFIXES)
    ]
    # Quiet is measured by our clock, since a copy keeps its old time and a share has its own clock.
    keys = {name: _key(poll, name, stamp) for stamp, name in found}
    seen = poll.memory.get("seen", {})
    poll.memory["seen"] = {key: seen.get(key, now) for key in keys.values()}
    ready = [
        (s, name) for s, name in found if keys[name] in seen and now - seen[keys[name]] >= wait
    ]
    for stamp, name in ready[:_MOST_AT_ONCE]:
        try:
            _take(poll, folder / name, stamp, keys[name])
        except OSError as error:  # a file that is locked holds up no other
            troubles.append(error)
    if troubles:
        raise troubles[-1]


def _unfollowed(
    poll: Poll, found: list[tuple[_Stamp, str]], troubles: list[OSError]
) -> list[tuple[_Stamp, str]]:
    """Read on in the loggers' files, and give the others."""
    loggers, others = Loggers(poll, [name for _, name in found]), []
    for stamp, name in found:
        path = Path(poll.settings.place, name)
        try:
            if not loggers.claims(path):
                others.append((stamp, name))
            elif loggers.follow(path, stamp):
                _move(poll, path, stamp, "done", loggers.account(name))
        except OSError as error:
            troubles.append(error)
    loggers.remember()
    return others


def _stamp(file: os.DirEntry[str] | Path) -> _Stamp | None:
    with suppress(FileNotFoundError):
        status = Path(file).lstat()
        return [status.st_mtime_ns, status.st_size]
    return None


def _key(poll: Poll, name: str, stamp: _Stamp) -> str:
    """Stands for one drop of one file, so that a crash before its move adds nothing twice."""
    return hashlib.sha256(ascii((poll.row.id, name, stamp)).encode()).hexdigest()


def _take(poll: Poll, path: Path, stamp: _Stamp, key: str) -> None:
    with path.open("rb") as stream:
        file = File.of(stream, path.name)
    if _stamp(path) != stamp:
        return
    name = file.origin["file"]
    try:
        imported = imports.take(
            poll.ctx, file, poll.mapping, poll.actor, poll.settings.campaign, key=key
        )
    except InputError as error:
        first = str(error.faults[0])[:500]
        poll.memory["refused"] = f"{name} was refused, and is in the folder failed: {first}"
        # Nobody may look in that folder for weeks, so even one such file is worth an alert.
        with poll.ctx.writing() as session:
            news = f"could not import a file. {poll.memory['refused']}"
            sources.announce(poll.ctx, session, poll.row, f"on {poll.ctx.now():%Y-%m-%d}", news)
        _move(poll, path, stamp, "failed", f"Nothing of {name} was stored.\n\n{error}\n")
        return
    poll.accepted += imported.accepted
    poll.memory.pop("refused", None)
    _move(poll, path, stamp, "done", "".join(f"{line}\n" for line in imported.summary()))


def _move(poll: Poll, path: Path, stamp: _Stamp, outcome: str, why: str) -> None:
    if _stamp(path) != stamp:
        return  # its writer had only paused, or has put a new file in its place
    folder = path.parent / outcome
    folder.mkdir(exist_ok=True)
    name = os.fsdecode(os.fsencode(path.name)[-200:])
    target, copies = folder / f"{poll.ctx.now():%Y%m%dT%H%M%SZ}-{name}", 1
    while target.exists():
        copies += 1
        target = folder / f"{poll.ctx.now():%Y%m%dT%H%M%SZ}-{copies}-{name}"
    reason = target.with_name(f"{target.name}.reason.txt")
    reason.unlink(missing_ok=True)
    with reason.open("x", encoding="utf-8", errors="replace") as stream:
        stream.write(why)
    try:
        path.rename(target)
    except OSError:
        reason.unlink()
        raise
