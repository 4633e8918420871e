"""Which campaigns are evaluated at once when results come in a rush, and which can wait."""

import time
from datetime import datetime, timedelta

from sqlalchemy import bindparam, select

from curtail.core.analysis import evaluate_if_changed
from curtail.core.campaign.ledger import Ledger
from curtail.core.sequential.rule import Calibration
from curtail.service.campaigns import calibrations, forecasts
from curtail.service.campaigns.evaluations import EVALUATE, refresh, store
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.jobs import Task
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.campaigns import CampaignRow

CATCH_UP = Task("catch-up", "catch-up")

RUSH = 8
"""With more evaluations waiting, those that would raise no alert are left to `CATCH_UP`."""

_PUT_OFF = timedelta(seconds=5)
_YIELDED_SECONDS = 4  # less than a stopping worker waits for its jobs

_CAMPAIGNS = CampaignRow.__table__
_BACKLOG = select(EVALUATE.backlog().label("backlog"))
_GLANCE = _BACKLOG.add_columns(
    CATCH_UP.is_pending(_CAMPAIGNS.c.id).label("put_off"), _CAMPAIGNS
).where(_CAMPAIGNS.c.id == bindparam("id"))


def task_for(row: CampaignRow, ledger: Ledger, first: int) -> Task:
    """What is to evaluate the lines from `first` on. One more after a verdict need not hurry."""
    if row.verdict is None or ledger.plan.groups or not 0 < first == len(ledger.entries) - 1:
        return EVALUATE
    last, new = ledger.entries[first - 1 :]
    routine = new.action == "added" and ledger.plan.test.follows(new.result, last.result)
    return CATCH_UP if routine else EVALUATE


def attend(ctx: AppContext, campaign_id: int) -> None:
    """Evaluate the campaign; or in a rush, put that off if a glance finds nothing to announce."""
    with ctx.glancing() as session:
        given = {"id": campaign_id, "now": ctx.now()}
        if not (found := shortcuts.run(session.connection(), _GLANCE, given)):
            raise NotFoundError(f"there is no campaign {campaign_id}")
        columns = found[0]._asdict()
        rush, put_off = columns.pop("backlog") > RUSH, columns.pop("put_off")
        row = CampaignRow.copy_of(columns)
        behind = row.evaluated_revision not in (None, row.revision) and row.calibration is not None
        plan, results = ctx.ledgers.condensed(session, row) if behind and rush else (None, [])
    if plan is None or plan.groups or plan.criterion:  # groups and specimens have their own alerts
        refresh(ctx, campaign_id)
        return
    calibration = Calibration.parse(row.calibration)
    with ctx.simulator.turn(calibrations.CAMPAIGNS):
        news = evaluate_if_changed(plan, results, calibration, row.verdict)
    if news:
        store(ctx, row, plan, results, calibration, news)
    elif not put_off:
        CATCH_UP.request_alone(ctx, campaign_id, ctx.now() + _PUT_OFF)


def catch_up(ctx: AppContext, campaign_id: int) -> None:
    """Evaluate a campaign that was put off. While urgent ones wait, few of these are done."""
    patience = time.monotonic() + _YIELDED_SECONDS
    while time.monotonic() < patience and _backlog(ctx):
        time.sleep(0.25)
    refresh(ctx, campaign_id)


def forecast(ctx: AppContext, campaign_id: int) -> datetime | None:
    """Forecast the campaign, but not in a rush: that takes as long as fifty glances."""
    return ctx.now() + _PUT_OFF if _backlog(ctx) > RUSH else forecasts.refresh(ctx, campaign_id)


def _backlog(ctx: AppContext) -> int:
    with ctx.database.glancing() as connection:
        [found] = shortcuts.run(connection, _BACKLOG, {"now": ctx.now()})
    return int(found.backlog)
