"""Forecasts of running campaigns, made in the background with a small share of the processor."""

from datetime import datetime, timedelta
from time import thread_time

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from curtail.core.errors import InputError
from curtail.core.planning.forecasts import Forecast, forecast
from curtail.core.sequential.rule import Calibration
from curtail.service import alerts
from curtail.service.context import AppContext
from curtail.service.jobs import Task
from curtail.service.storage.tables.campaigns import EvaluationRow, campaign_row
from curtail.service.storage.tables.jobs import JobRow
from curtail.service.storage.tables.studies import ForecastRow
from curtail.service.views import View

FORECAST = Task("forecast", "forecast")

SHARE = 0.05
"""The share of one processor that all the forecasts together may take."""

_LEAST_PAUSE = 2.0  # seconds, so that a burst of results shares one forecast
_USUAL_SECONDS = 0.15  # what a campaign's first forecast is expected to cost

_WAITING_SECONDS = (
    select(func.sum(func.coalesce(ForecastRow.seconds, _USUAL_SECONDS)))
    .select_from(JobRow)
    .outerjoin(ForecastRow, ForecastRow.campaign_id == JobRow.subject)
    .where(JobRow.kind == FORECAST.kind)
)


class StoredForecast(View):
    """A campaign's forecast, or the `reason` why it has none. If `stale`, a newer one is due."""

    revision: int | None = None
    created_at: datetime | None = None
    stale: bool = False
    forecast: Forecast | None = None
    reason: str | None = None


def request(ctx: AppContext, session: Session, campaign_id: int) -> None:
    """Ask for a new forecast, to be made when the campaign's turn comes."""
    FORECAST.request(session, campaign_id, ctx.now() + _pause(session))


def latest(ctx: AppContext, campaign_id: int) -> StoredForecast:
    """The latest forecast of a running campaign."""
    with ctx.reading() as session:
        campaign, row = campaign_row(session, campaign_id), _row(session, campaign_id)
        if campaign.state != "running":
            reason = f"The campaign is {campaign.state}, so there is nothing to forecast."
            return StoredForecast(reason=reason)
        if row is None:
            return StoredForecast(stale=True, reason="The first forecast is on its way.")
        stale = row.revision != campaign.revision
        return StoredForecast.model_validate(row).model_copy(update={"stale": stale})


def refresh(ctx: AppContext, campaign_id: int) -> datetime | None:
    """Forecast the campaign as it stands; or, if it is too soon after the last, say when."""
    started = thread_time()
    with ctx.reading() as session:
        campaign, row = campaign_row(session, campaign_id), _row(session, campaign_id)
        revision = campaign.revision
        if campaign.state != "running" or (row and row.revision == revision):
            return None
        if row and (turn := row.created_at + _pause(session)) > ctx.now():
            return turn
        if campaign.calibration is None:
            return None  # the plan has just been amended, and its evaluation will ask again
        (plan, results), calibration = (
            ctx.ledgers.condensed(session, campaign),
            campaign.calibration,
        )
    found, reason = None, None
    try:
        found = forecast(plan, results, Calibration.parse(calibration))
    except InputError as missing:
        reason = str(missing)
    _store(ctx, campaign_id, revision, found, reason, thread_time() - started)
    return None


def _store(
    ctx: AppContext,
    campaign_id: int,
    revision: int,
    found: Forecast | None,
    reason: str | None,
    seconds: float,
) -> None:
    with ctx.writing() as session:
        campaign = campaign_row(session, campaign_id, lock=True)
        row = _row(session, campaign_id) or ForecastRow(campaign_id=campaign_id, revision=-1)
        if row.revision >= revision or campaign.state != "running":
            return
        row.revision, row.created_at, row.reason = revision, ctx.now(), reason
        row.forecast = found.to_dict() if found else None
        # Saying that there is no forecast is cheap, and no guide to what the next will cost.
        row.seconds = seconds if found else max(seconds, _USUAL_SECONDS)
        session.add(row)
        for warning in found.warnings if found else ():
            decision = session.scalar(
                select(EvaluationRow.evaluation["decision"])
                .where(EvaluationRow.campaign_id == campaign_id)
                .where(EvaluationRow.revision == campaign.evaluated_revision)
            )
            data = {"revision": revision, "decision": decision, "warning": warning.to_dict()}
            alerts.announce(ctx, session, "campaign.warning", warning.code, data, campaign)


def _row(session: Session, campaign_id: int) -> ForecastRow | None:
    return session.scalar(select(ForecastRow).where(ForecastRow.campaign_id == campaign_id))


def _pause(session: Session) -> timedelta:
    """How long it takes, at `SHARE`, to give one forecast to every campaign that waits for one."""
    seconds = session.connection().scalar(_WAITING_SECONDS) or 0
    return timedelta(seconds=max(seconds / SHARE, _LEAST_PAUSE))
