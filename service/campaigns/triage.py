"""Which campaigns are evaluated at once when results come in a rush, and which can wait."""

import json
import logging
import time
from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Executable, Text, bindparam, cast, exists, func, select
from sqlalchemy.exc import SQLAlchemyError

from curtail.core.analysis.glance import Standing, unchanged
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import LABELS, Plan
from curtail.core.sequential.rule import Calibration
from curtail.service.campaigns import calibrations, forecasts
from curtail.service.campaigns.evaluations import EVALUATE, refresh
from curtail.service.context import AppContext
from curtail.service.errors import UnwantedError
from curtail.service.jobs import Batch, Task
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow
from curtail.service.storage.tables.jobs import JobRow

log = logging.getLogger(__name__)

ANNOUNCE = Task("announce", "evaluate")
"""The evaluation of a campaign in which a glance may have found news. It keeps its turn."""

CATCH_UP = Task("catch-up", "catch-up")

RUSH = 8
"""With more evaluations to do, those that would raise no alert are left to `CATCH_UP`."""

_IDLE = 1  # one long evaluation keeps nothing else back
_PUT_OFF = timedelta(seconds=5)
_YIELDED_SECONDS = 4  # less than a stopping worker waits for its jobs
_AT_A_GLANCE = 40  # campaigns
_SMALL_PLAN, _SMALL_LOG = 10_000, 500  # characters, and lines

_CAMPAIGNS = CampaignRow.__table__
_IS_SMALL = exists().where(
    CampaignRow.id == JobRow.subject, func.length(cast(CampaignRow.plan, Text)) <= _SMALL_PLAN
) & ~exists().where(ResultRow.campaign_id == JobRow.subject, ResultRow.position == _SMALL_LOG)
_BATCH = Batch(EVALUATE, _IS_SMALL, _AT_A_GLANCE)
_BACKLOG = select(EVALUATE.backlog().label("backlog"))
_GLANCE = select(CATCH_UP.is_pending(_CAMPAIGNS.c.id).label("put_off"), _CAMPAIGNS)
_AT_ONE = _GLANCE.where(_CAMPAIGNS.c.id == bindparam("id"))
_AT_THE_BATCH = _GLANCE.where(_CAMPAIGNS.c.id.in_(select(JobRow.subject).where(_BATCH.held)))


def task_for(row: CampaignRow, ledger: Ledger, first: int) -> Task:
    """What is to evaluate the lines from `first` on. One more after a verdict need not hurry."""
    if row.verdict is None or ledger.plan.groups or not 0 < first == len(ledger.entries) - 1:
        return EVALUATE
    last, new = ledger.entries[first - 1 :]
    routine = new.action == "added" and ledger.plan.test.follows(new.result, last.result)
    return CATCH_UP if routine else EVALUATE


def attend(ctx: AppContext, campaign_id: int) -> None:
    """Evaluate the campaign. In a rush, glance at it first, and then at those next in line."""
    rush = _backlog(ctx) > RUSH
    if not (rush and _put_off_the_quiet(ctx, _AT_ONE, id=campaign_id)):
        refresh(ctx, campaign_id)
    if rush:
        _sift(ctx)


def _sift(ctx: AppContext) -> None:
    """Sort a batch of waiting evaluations into those that can be put off, and the others."""
    with _BATCH.claimed(ctx) as jobs:
        if not jobs:
            return
        try:
            quiet = _put_off_the_quiet(ctx, _AT_THE_BATCH, holder=jobs[0].lease)
        except (UnwantedError, SQLAlchemyError):
            raise
        except Exception:  # one campaign's fault must not keep the others from their alerts
            log.exception("a glance failed, so its campaigns are evaluated one by one")
            quiet = set()
        ANNOUNCE.request_alone(ctx, {j.subject: j.due_at for j in jobs if j.subject not in quiet})


def _put_off_the_quiet(ctx: AppContext, campaigns: Executable, **given: Any) -> set[int]:
    """Leave those of the campaigns that would raise no alert to `CATCH_UP`, and say which."""
    alike: dict[str, list[tuple[CampaignRow, Plan, Standing]]] = defaultdict(list)
    put_off = set()
    with ctx.glancing() as session:
        for found in shortcuts.run(session.connection(), campaigns, given):
            columns = found._asdict()
            if columns.pop("put_off"):
                put_off.add(found.id)
            row = CampaignRow.copy_of(columns)
            if _can_wait(row):
                plan, results = ctx.ledgers.condensed(session, row)
                alike[_rule_of(row)].append((row, plan, Standing(results, row.verdict)))
    quiet: set[int] = set()
    with ctx.simulator.turn(calibrations.CAMPAIGNS):
        for each in alike.values():
            first, plan, _ = each[0]
            samples = {row.id: standing for row, _, standing in each}
            quiet |= unchanged(plan, Calibration.parse(first.calibration), samples)
    CATCH_UP.request_alone(ctx, dict.fromkeys(quiet - put_off, ctx.now() + _PUT_OFF))
    return quiet


def _can_wait(row: CampaignRow) -> bool:
    """Whether the verdict is all that could be news. Groups and specimens have their own alerts."""
    behind = row.evaluated_revision not in (None, row.revision) and row.calibration is not None
    return behind and not (row.plan.get("groups") or row.plan.get("criterion"))


def _rule_of(row: CampaignRow) -> str:
    """A text that campaigns share if they are judged alike."""
    plan = {field: value for field, value in row.plan.items() if field not in LABELS}
    return json.dumps([plan, row.calibration])


def catch_up(ctx: AppContext, campaign_id: int) -> None:
    """Evaluate a campaign that was put off. While urgent ones wait, few of these are done."""
    patience = time.monotonic() + _YIELDED_SECONDS
    while time.monotonic() < patience and _backlog(ctx) > _IDLE:
        time.sleep(0.25)
    refresh(ctx, campaign_id)


def forecast(ctx: AppContext, campaign_id: int) -> datetime | None:
    """Forecast the campaign, but not in a rush: that takes as long as fifty glances."""
    return ctx.now() + _PUT_OFF if _backlog(ctx) > _IDLE else forecasts.refresh(ctx, campaign_id)


def _backlog(ctx: AppContext) -> int:
    with ctx.database.glancing() as connection:
        [found] = shortcuts.run(connection, _BACKLOG, {"now": ctx.now()})
    return int(found.backlog)
