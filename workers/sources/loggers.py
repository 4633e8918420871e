"""Following the files of readings in a drop folder. They stay in place, since they may grow."""

import hashlib
import os
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from curtail.core.errors import Fault, InputError
from curtail.service import campaigns
from curtail.service.intake import imports, sources
from curtail.service.intake.files import File
from curtail.service.intake.kinds.readers import holds_readings
from curtail.service.intake.routing import route
from curtail.service.intake.sources.growing import SUFFIXES, GrowingFile
from curtail.service.limits import LARGEST_BODY
from curtail.workers.sources import Poll

DAY = 86_400
KEPT_DAYS = 30
"""A file that has not grown for so long is done."""

_RETRY_SECONDS = 300
_MOST_LEFT_OUT = 20  # rows; more are no mishap, and hold up the file
_TOP_BYTES = 100_000


@dataclass
class Followed:
    """How far a file has been read."""

    stamp: list[int] = field(default_factory=list)
    changed_at: float = 0
    due_at: float | None = 0  # when to read it again, even if it has not changed
    taken: int = 0  # lines
    digest: str = ""
    left_out: list[int] = field(default_factory=list)  # rows that are tried again with each part
    warning: str = ""
    refusal: str = ""


class Loggers:
    """The files that one poll follows. What it knows of them is kept in the source's memory."""

    def __init__(self, poll: Poll, names: list[str]) -> None:
        self._poll, self._now = poll, poll.ctx.now().timestamp()
        known = poll.memory.get("loggers", {})
        self._followed = {
            name: Followed(**known[_key(name)]) for name in names if _key(name) in known
        }

    def claims(self, path: Path) -> bool:
        """Whether this is a file to follow, or one that is too young to tell."""
        if path.name in self._followed:
            return True
        if not (path.name.lower().endswith(SUFFIXES) and self._takes_readings):
            return False
        with path.open("rb") as stream:
            top = stream.read(_TOP_BYTES)
        poll = self._poll
        try:
            file = GrowingFile(top, path.name, poll.mapping.encoding)
            if not file.lines or (len(file.lines) == 1 and not file.rest):
                return poll.settings.campaign is not None
            file = GrowingFile(top, path.name, poll.mapping.encoding, ended=len(file.lines) == 1)
            excerpt = file.excerpt(0, len(file.lines), (), ())
            routed = route(poll.ctx, excerpt, poll.mapping, poll.settings.campaign)
        except InputError:
            return False
        plans = (plan for plan, _ in routed.parts.values())
        if routed.table and any(holds_readings(routed.table, x, poll.mapping) for x in plans):
            self._followed[path.name] = Followed()
        return path.name in self._followed

    @cached_property
    def _takes_readings(self) -> bool:
        """Whether the source's campaign does. With none, each row's reference tells."""
        ctx, campaign = self._poll.ctx, self._poll.settings.campaign
        return campaign is None or campaigns.get(ctx, campaign).plan.criterion is not None

    def follow(self, path: Path, stamp: list[int]) -> bool:
        """Take what is new in a file that it claims. True once the file is done with."""
        if (state := self._followed.get(path.name)) is None:
            return False
        if stamp != state.stamp:
            state.stamp, state.changed_at, state.due_at = stamp, self._now, self._now
        if state.due_at is None:
            return self._now - state.changed_at > KEPT_DAYS * DAY
        if state.due_at <= self._now:
            self._read_on(path, state)
        return False

    def account(self, name: str) -> str:
        """What became of a file that is done with."""
        state = self._followed[name]
        return f"{state.taken:,} lines were read as they came.\n{state.warning}\n"

    def remember(self) -> None:
        """Keep how far each file has been read, and what the source is to say of them."""
        memory, states = self._poll.memory, self._followed.values()
        memory["loggers"] = {_key(name): asdict(state) for name, state in self._followed.items()}
        memory["warning"] = " ".join(filter(None, (state.warning for state in states)))[:2000]
        memory["held"] = next(filter(None, (state.refusal for state in states)), None)

    def _read_on(self, path: Path, state: Followed) -> None:
        with path.open("rb") as stream:
            whole = File.of(stream, path.name)
        name, ended = whole.origin["file"], self._now - state.changed_at >= DAY
        try:
            if len(whole.data) > LARGEST_BODY:
                raise InputError(f"it has passed {LARGEST_BODY >> 20} MB; start a new file")
            file = GrowingFile(whole.data, name, self._poll.mapping.encoding, ended)
            if file.digest(state.taken) != state.digest:  # it was rewritten, or begun anew
                state.taken, state.left_out = 0, []
            stop = file.next_stop(state.taken)
            faults = self._take(file, state, stop)
        except InputError as error:
            state.refusal = (
                f"{name} is held up, and stays in the folder: {str(error.faults[0])[:500]}"
            )
            state.due_at = self._now + _RETRY_SECONDS
            self._announce(f"could not import a file. {state.refusal}")
            return
        rows = sorted({fault.row for fault in faults if fault.row})
        left = f"Rows of {name} are left out ({', '.join(map(str, rows))}): " * bool(rows)
        left += f"{str(faults[-1])[:500]}." if faults else ""
        if set(rows) - set(state.left_out):
            self._announce(f"could not import all of a file. {left}")
        waits = f" The last line of {name} has no line end, and waits for one, or for a day."
        state.warning, state.refusal = (left + waits * bool(file.rest)).strip(), ""
        state.taken, state.digest, state.left_out = stop, file.digest(stop), rows
        state.due_at = state.changed_at + DAY if file.rest else None
        if stop < len(file.lines):
            state.due_at = self._now

    def _take(self, file: GrowingFile, state: Followed, stop: int) -> list[Fault]:
        """Import the lines up to `stop`, but for a few faulty rows, whose faults it gives."""
        poll, faults = self._poll, list[Fault]()
        while file.lines:
            rows = {fault.row or 0 for fault in faults}
            excerpt = file.excerpt(state.taken, stop, state.left_out, rows)
            try:
                taken = imports.take(
                    poll.ctx, excerpt, poll.mapping, poll.actor, poll.settings.campaign
                )
            except InputError as error:
                more = {fault.row or 0 for fault in error.faults}
                asked = getattr(error, "questions", ())
                if asked or 0 in more or more <= rows or len(rows | more) > _MOST_LEFT_OUT:
                    raise
                faults += error.faults
            else:
                poll.accepted += taken.accepted
                break
        return faults

    def _announce(self, news: str) -> None:
        ctx = self._poll.ctx
        with ctx.writing() as session:
            sources.announce(ctx, session, self._poll.row, f"on {ctx.now():%Y-%m-%d}", news)


def _key(name: str) -> str:
    """A name may hold what JSON cannot."""
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
