"""How the background work stands, read from the database so that it covers every worker."""

from dataclasses import dataclass
from typing import get_args

from sqlalchemy import func, or_, select

from curtail.service.context import AppContext
from curtail.service.jobs import Lane
from curtail.service.storage.tables.alerts import DeliveryRow
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.storage.tables.jobs import JobRow


@dataclass(frozen=True)
class Backlog:
    """A lane's jobs that are due and that no live worker holds."""

    jobs: int = 0
    oldest_seconds: float = 0


@dataclass(frozen=True)
class Counts:
    """Campaigns and undelivered alerts by state, and the jobs whose latest run failed."""

    campaigns: dict[str, int]
    deliveries: dict[str, int]
    failing_jobs: int


def backlogs(ctx: AppContext) -> dict[str, Backlog]:
    """What waits in each lane."""
    now = ctx.now()
    unheld = or_(JobRow.leased_until.is_(None), JobRow.leased_until < now)
    query = select(JobRow.lane, func.count(), func.min(JobRow.due_at))
    with ctx.reading() as session:
        rows = session.execute(query.where(JobRow.due_at <= now, unheld).group_by(JobRow.lane))
        found = {lane: Backlog(count, (now - due).total_seconds()) for lane, count, due in rows}
    return dict.fromkeys(get_args(Lane), Backlog()) | found


def counts(ctx: AppContext) -> Counts:
    """What is stored, and what is stuck."""
    campaigns = dict.fromkeys(("running", "decided", "closed"), 0)
    deliveries = dict.fromkeys(("pending", "failed"), 0)
    with ctx.reading() as session:
        for tally, state in (campaigns, CampaignRow.state), (deliveries, DeliveryRow.state):
            query = select(state, func.count()).where(state.in_(tally)).group_by(state)
            tally.update((name, count) for name, count in session.execute(query))
        failing = session.execute(select(func.count(JobRow.error))).scalar_one()
    return Counts(campaigns, deliveries, failing)
