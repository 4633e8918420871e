"""How a life test may go on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.errors import InputError
from curtail.core.kinds.futures import Futures, draw_beyond, followed
from curtail.core.kinds.life.data import LifeData
from curtail.core.kinds.life.timeline import LifeLooks, Lives, lives_of
from curtail.core.sequential.looks import Looks

_SPREAD, _LOG_SPREAD = (
    0.25,
    0.4,
)  # usual standard deviations: of life over its median, and of its log


class LifeFutures(Futures):
    """Each specimen that is still running gets a life beyond the age that it has reached."""

    def __init__(self, data: LifeData, seen: float) -> None:
        self.plan, self._seen, self._past = data.plan, seen, data.lives()
        if isinstance(self.plan.inspection, tuple) and self.plan.inspection[-1] <= data.latest:
            self.plan = self.plan.replace(inspection=None)
        self.plan = self.plan.bounded()
        # As in the estimate, silence means intact, even while an inspection is open. Were the
        # silent taken as unseen, the first failures reported would speak for the whole tank.
        age = data.reached(data.closed)
        self.data = replace(data, age=age).observations()
        running = np.repeat(np.arange(len(age)), (data.weight * data.running).astype(int))
        if not running.size:
            raise InputError("No specimen is still on test.")
        self._ages, starts = age[running], enumerate(data.start[running])
        roster = [{"specimen": str(index), "start": start} for index, start in starts]
        self._rest = self.plan.replace(
            specimens=roster, goal={"type": "fixed"}, time_limit=self.plan.end, methods=None
        )

    def looks(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Looks:
        past, ages = self._past, self._ages
        floors = np.where(ages > 0, ages, 0 if self.plan.logarithmic else -np.inf)
        drawn = lives_of(self._rest, draw_beyond(self.plan, floors, mu, sigma, generator))
        ended = np.isfinite(past.time)
        rows = [
            followed(getattr(past, name)[ended], getattr(drawn, name))
            for name in ("time", "start", "lower", "upper", "weight")
        ]
        order = np.argsort(rows[0], axis=0, kind="stable")
        time, start, lower, upper, weight = (np.take_along_axis(row, order, axis=0) for row in rows)
        now = np.array([self._seen])
        lives = Lives(time, start, lower, upper, weight, drawn.closed, now, no_tests=past.no_tests)
        return LifeLooks(self.plan, lives, since=self._seen)

    def typical(self) -> float:
        ages = self.data.limits[self.data.limits > 0]
        if self.data.right_censored.all() or not ages.size:
            raise InputError("A forecast needs the first failure.")
        return float(np.median(ages))

    def spread(self, centre: float) -> tuple[float, bool]:
        family = self.plan.family
        return (_LOG_SPREAD if family.log else _SPREAD * centre) / family.standard.deviation, True
