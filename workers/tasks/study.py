"""Planning studies and forecasts."""

from curtail.service import studies
from curtail.service.campaigns import evaluations, forecasts

HANDLERS = {
    studies.ROUND.kind: studies.begin_round,
    studies.PART.kind: studies.do_part,
    forecasts.FORECAST.kind: evaluations.forecast,
}
