"""Stored studies, and the jobs that carry them out.

A study has one part waiting at a time: a worker that takes it puts the next in its place. So any
number of workers share a large study, and a short one never queues behind more than one part of it.
"""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import islice
from typing import Any, Literal, TypeVar

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from curtail.core.errors import ConflictError, InputError
from curtail.core.parts import as_one_part
from curtail.core.planning import parse_study
from curtail.core.planning.findings import Findings
from curtail.core.planning.simulation import Calibrate
from curtail.core.planning.study import Part, Tally, resume
from curtail.core.version import VERSION
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError, UnwantedError
from curtail.service.jobs import Task
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.studies import PartRow, StudyRow
from curtail.service.views import View

log = logging.getLogger(__name__)

T = TypeVar("T")

ROUND = Task("study-round", "study")
PART = Task("study-part", "study")

MOST_UNFINISHED = 100

State = Literal["queued", "running", "done", "failed", "cancelled"]
_PART_SECONDS = 1
_UNFINISHED = ("queued", "running")
_DEADLY = "The workers kept dying while on this study. Try a smaller one, or give them more memory."
_BROKEN = "The study broke down because of a fault in Curtail. The worker's log has the details."


class StoredStudy(View):
    """A study. `progress` runs from 0 to 1; once it is `done`, `result` holds its answer."""

    id: int
    type: str
    spec: dict[str, Any]
    state: State
    progress: float
    result: dict[str, Any] | None
    error: str | None
    actor: str
    version: str
    created_at: datetime
    finished_at: datetime | None

    @property
    def findings(self) -> Findings | None:
        """The part of the result that is for people."""
        if self.result is None:
            return None
        return Findings.parse({name: self.result[name] for name in Findings.model_fields})


def create(ctx: AppContext, spec: object, actor: str) -> StoredStudy:
    """Store a study for the workers. One that cannot succeed is refused here."""
    study = parse_study(spec)
    with ctx.writing() as session:
        unfinished = select(func.count()).where(StudyRow.state.in_(_UNFINISHED))
        if (session.scalar(unfinished) or 0) >= MOST_UNFINISHED:
            raise ConflictError(f"{MOST_UNFINISHED} studies are under way; wait, or cancel some")
        row = StudyRow(type=study.type, spec=study.to_dict(), actor=actor, version=VERSION)
        row.state, row.created_at, row.rounds, row.progress = "queued", ctx.now(), [], 0
        session.add(row)
        session.flush()
        ROUND.request(session, row.id, ctx.now())
        return StoredStudy.model_validate(row)


def get(ctx: AppContext, study_id: int) -> StoredStudy:
    """One study."""
    with ctx.reading() as session:
        return _read(session, _row(session, study_id))


def listed(ctx: AppContext, window: Window) -> Page[StoredStudy]:
    """Studies, newest first."""
    with ctx.reading() as session:
        rows = session.scalars(window.of(select(StudyRow), StudyRow.id, newest_first=True)).all()
        return window.page([_read(session, row) for row in rows])


def cancel(ctx: AppContext, study_id: int) -> StoredStudy:
    """Stop work on a study. One that has ended stays as it is."""
    with ctx.writing() as session:
        row = _row(session, study_id, lock=True)
        _end(ctx, session, row, "cancelled")
        return StoredStudy.model_validate(row)


def begin_round(ctx: AppContext, study_id: int) -> None:
    """With every part so far done, offer the next round's first part, or store the answer."""
    with ctx.reading() as session:
        row = _row(session, study_id)
        spec, rounds = row.spec, row.rounds
        if row.state not in _UNFINISHED or _done(session, row) < sum(rounds):
            return
        earlier = _tallies(session, study_id, rounds)
    step = _attempt(ctx, study_id, lambda: resume(parse_study(spec), earlier))
    with ctx.writing() as session:
        row = _row(session, study_id, lock=True)
        if step is None or row.state not in _UNFINISHED or row.rounds != rounds:
            return
        if isinstance(step, Findings):
            row.result, row.progress = step.to_dict(), 1
            _end(ctx, session, row, "done")
        else:
            row.state, row.rounds = "running", [*rounds, len(step)]
            _offer(ctx, session, row, sum(rounds))
            if not step:
                ROUND.request(session, study_id, ctx.now())


def do_part(ctx: AppContext, part_id: int) -> None:
    """Do one part. A second worker that does it again, after a death, finds the same."""
    with ctx.writing() as session:
        part = session.get(PartRow, part_id)
        if part is None or part.tally is not None:
            return
        row = _row(session, part.study_id, lock=True)
        if row.state != "running" or part.position < sum(row.rounds[:-1]):
            return
        _offer(ctx, session, row, part.position + 1)
    with ctx.reading() as session:
        earlier = _tallies(session, row.id, row.rounds[:-1])

    def work() -> tuple[Tally, Callable[[int, int], float]]:
        study = parse_study(row.spec)
        parts: Sequence[Part] | Findings = resume(study, earlier)
        assert not isinstance(parts, Findings)
        mine = parts[part.position - sum(row.rounds[:-1])]
        tally = mine() if isinstance(mine, Calibrate) else as_one_part(mine, _PART_SECONDS)
        return tally, study.progress

    if found := _attempt(ctx, row.id, work, _PART_SECONDS * (sum(row.rounds) - part.position)):
        _keep(ctx, row.id, part.position, *found)


def _keep(
    ctx: AppContext,
    study_id: int,
    position: int,
    tally: Tally,
    progress: Callable[[int, int], float],
) -> None:
    with ctx.writing() as session:
        row, part = _row(session, study_id, lock=True), _part(session, study_id, position)
        if part is None or part.tally is not None:
            return
        part.tally = tally
        done, known = _done(session, row), sum(row.rounds)
        row.progress = max(row.progress, progress(done, known))
        if done == known:
            ROUND.request(session, study_id, ctx.now())


def _attempt(ctx: AppContext, study_id: int, work: Callable[[], T], seconds: float = 0) -> T | None:
    """Do pure work. What fails once would fail again, so a failure ends the study."""

    def wanted(share: float) -> bool:
        with ctx.reading() as session:
            return _row(session, study_id).state in _UNFINISHED

    try:
        with ctx.simulator.turn("studies", wanted, seconds):
            return work()
    except UnwantedError:
        if wanted(0):
            raise
        return None
    except InputError as refusal:
        error = str(refusal)
    except Exception:
        log.exception("study %s broke down", study_id)
        error = _BROKEN
    with ctx.writing() as session:
        _end(ctx, session, _row(session, study_id, lock=True), "failed", error)
    return None


def _offer(ctx: AppContext, session: Session, row: StudyRow, position: int) -> None:
    if position < sum(row.rounds) and _part(session, row.id, position) is None:
        part = PartRow(study_id=row.id, position=position)
        session.add(part)
        session.flush()
        PART.request(session, part.id, ctx.now())


def _end(
    ctx: AppContext, session: Session, row: StudyRow, state: State, error: str | None = None
) -> None:
    if row.state in _UNFINISHED:
        row.state, row.error, row.finished_at = state, error, ctx.now()
        session.execute(delete(PartRow).where(PartRow.study_id == row.id))


def _read(session: Session, row: StudyRow) -> StoredStudy:
    study = StoredStudy.model_validate(row)
    if row.state in _UNFINISHED:
        waiting = select(PartRow.id).where(PartRow.study_id == row.id, PartRow.tally.is_(None))
        jobs = [(ROUND, row.id), *((PART, part_id) for part_id in session.scalars(waiting))]
        if any(task.abandoned(session, subject) for task, subject in jobs):
            return study.model_copy(update={"state": "failed", "error": _DEADLY})
    return study


def _row(session: Session, study_id: int, lock: bool = False) -> StudyRow:
    row = session.get(StudyRow, study_id, with_for_update=lock or None, populate_existing=lock)
    if row is None:
        raise NotFoundError(f"there is no study {study_id}")
    return row


def _part(session: Session, study_id: int, position: int) -> PartRow | None:
    this = PartRow.study_id == study_id, PartRow.position == position
    return session.scalar(select(PartRow).where(*this))


def _done(session: Session, row: StudyRow) -> int:
    finished = PartRow.study_id == row.id, PartRow.tally.is_not(None)
    return session.scalar(select(func.count()).where(*finished)) or 0


def _tallies(session: Session, study_id: int, rounds: Sequence[int]) -> list[list[Tally]]:
    """The tallies of these first rounds, which are complete."""
    query = select(PartRow.tally).where(PartRow.study_id == study_id)
    query = query.where(PartRow.position < sum(rounds)).order_by(PartRow.position)
    tallies = (tally or {} for tally in session.scalars(query).all())
    return [list(islice(tallies, parts)) for parts in rounds]
