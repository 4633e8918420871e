"""Turning a campaign's time into a date."""

from datetime import UTC, datetime, timedelta

from curtail.core.campaign.plan import Plan

_YEAR = timedelta(days=365.25)
_UNITS = {
    name: length
    for names, length in (
        ("s sec secs second seconds", timedelta(seconds=1)),
        ("min mins minute minutes", timedelta(minutes=1)),
        ("h hr hrs hour hours", timedelta(hours=1)),
        ("d day days", timedelta(days=1)),
        ("w wk wks week weeks", timedelta(weeks=1)),
        ("mo month months", _YEAR / 12),
        ("y yr yrs year years", _YEAR),
    )
    for name in names.split()
}


def time_unit(plan: Plan) -> timedelta | None:
    """The length of the plan's unit, if that is a unit of time."""
    return _UNITS.get((plan.unit or "").lower().rstrip("."))


def falls_at(plan: Plan, time: float) -> datetime | None:
    """When the campaign reaches `time`, if the plan tells. A bare start is in local time."""
    unit = time_unit(plan)
    if plan.started is None or unit is None:
        return None
    try:
        return plan.started.astimezone(UTC) + time * unit
    except (OverflowError, OSError, ValueError):  # beyond the calendar
        return None
