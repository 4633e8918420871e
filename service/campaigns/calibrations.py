"""Finding a campaign's boundaries in the background, and saying how far that has come."""

from contextlib import suppress
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibrate, calibration_seconds
from curtail.service.context import AppContext
from curtail.service.errors import UnwantedError
from curtail.service.jobs import Task
from curtail.service.simulation.queue import SMALL_SECONDS
from curtail.service.storage.ledgers import log_length
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row
from curtail.service.views import View

QUICK = Task("calibrate", "calibrate")
LONG = Task("calibrate-long", "calibrate-long")

CAMPAIGNS = "campaigns"
"""The caller whose turns the campaigns' own simulations take."""


class Calibrating(View):
    """A calibration that is to cost about `seconds` of one core. `progress` runs from 0 to 1."""

    seconds: float
    progress: float


def request(ctx: AppContext, session: Session, row: CampaignRow) -> None:
    """Ask for the campaign's boundaries. Long calibrations have a lane of their own."""
    if wanted(session, row):
        _task(_seconds(row)).request(session, row.id, ctx.now())


def standing(session: Session, row: CampaignRow) -> Calibrating | None:
    """The calibration that the campaign waits for, if there is one."""
    if row.calibration is not None or not (seconds := _seconds(row)) or not wanted(session, row):
        return None
    progress = _task(seconds).progress(session, row.id)
    return Calibrating(seconds=round(seconds, 1), progress=round(progress, 2))


def find(ctx: AppContext, campaign_id: int) -> None:
    """Calibrate the campaign's rule and keep the boundaries, unless that ceases to be wanted."""
    with ctx.reading() as session:
        row = campaign_row(session, campaign_id)
        if known(session, row) or not wanted(session, row):
            return
    key = row.calibration_key
    watch = partial(_watch, ctx, _task(_seconds(row)), campaign_id, key)
    with suppress(UnwantedError), ctx.simulator.turn(CAMPAIGNS, watch):
        calibration = calibrate(Plan.parse(row.plan), row.rule)
        with ctx.writing() as session:
            keep(campaign_row(session, campaign_id, lock=True), key, calibration)


def known(session: Session, row: CampaignRow) -> Json | None:
    """The campaign's own boundaries, or those of another with the same rule."""
    if row.calibration:
        return row.calibration
    same_rule = CampaignRow.calibration_key == row.calibration_key
    others = select(CampaignRow.calibration).where(same_rule, CampaignRow.calibration.is_not(None))
    return session.scalar(others.limit(1))


def keep(row: CampaignRow, key: str, calibration: Calibration) -> None:
    """Store boundaries, unless the campaign has got some, or another rule, in the meantime."""
    if row.calibration is None and row.calibration_key == key:
        row.calibration = calibration.to_dict()


def _watch(ctx: AppContext, task: Task, campaign_id: int, key: str, share: float) -> bool:
    with ctx.reading() as session:
        row = campaign_row(session, campaign_id)
        still = row.calibration is None and row.calibration_key == key and wanted(session, row)
    task.report(ctx, campaign_id, share if still else 0)
    return still


def wanted(session: Session, row: CampaignRow) -> bool:
    """A closed campaign still needs a verdict on its results. With none, it gets no long wait."""
    if row.state != "closed" or log_length(session, row.id, row.revision):
        return True
    return _task(_seconds(row)) is QUICK


def _seconds(row: CampaignRow) -> float:
    return calibration_seconds(Plan.parse(row.plan), row.rule)


def _task(seconds: float) -> Task:
    return QUICK if seconds <= SMALL_SECONDS else LONG
