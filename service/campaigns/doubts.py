"""Looking for slips among the results that a campaign has just taken."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.doubts import Doubt, Scrutiny
from curtail.service.campaigns import reminders

_COMPARED = 100  # earlier lines of the log; enough to know what is usual, at a constant cost
_READINGS = 20_000  # the end of a long log, which would take gigabytes to unpack whole
_EARLY = timedelta(days=1)  # a start with no hour or zone, or a look in the morning of the day


class DoubtedError(Exception):
    """Results were typed that look like slips, and their author has not yet vouched for them."""

    def __init__(self, doubts: Sequence[Doubt]) -> None:
        super().__init__(" ".join(doubt.sentence for doubt in doubts))
        self.doubts = doubts


def of_lines(ledger: Ledger, first: int, at: datetime, by_hand: bool) -> list[Doubt]:
    """Doubts about the lines of the log from `first` on, which arrived `at` this moment."""
    start = max(first - _COMPARED, 0)
    if ledger.plan.criterion:
        start = max(start, len(ledger.entries) - _READINGS)
    entries = ledger.entries[start:]
    replaced = {position for entry in entries for position in entry.replaces}
    in_force = {
        position: entry.result
        for position, entry in enumerate(entries, start)
        if position not in replaced and not entry.result.void
    }
    earlier = sum(position < first for position in in_force)
    if earlier == len(in_force):
        return []
    asked = Scrutiny(list(in_force.values()), earlier, _time_at(ledger.plan, at), by_hand)
    return list(ledger.plan.test.doubts(asked))


def of_all(plan: Plan, in_force: Sequence[Result], at: datetime) -> list[Doubt]:
    """Doubts about any of the results that a verdict rests on."""
    return list(plan.test.doubts(Scrutiny(in_force, now=_time_at(plan, at))))


def _time_at(plan: Plan, at: datetime) -> float | None:
    """The latest time that the campaign can have reached, if its plan tells."""
    start, unit = reminders.falls_at(plan, 0), reminders.time_unit(plan)
    return None if start is None or unit is None else (at + _EARLY - start) / unit
