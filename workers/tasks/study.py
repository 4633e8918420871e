"""Planning studies and forecasts."""

from curtail.service import forecasts, studies

HANDLERS = {
    studies.ROUND.kind: studies.begin_round,
    studies.PART.kind: studies.do_part,
    forecasts.FORECAST.kind: forecasts.refresh,
}
