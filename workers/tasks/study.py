"""Planning studies and forecasts."""

from curtail.service import studies
from curtail.service.campaigns import forecasts, triage

HANDLERS = {
    studies.ROUND.kind: studies.begin_round,
    studies.PART.kind: studies.do_part,
    forecasts.FORECAST.kind: triage.forecast,
}
