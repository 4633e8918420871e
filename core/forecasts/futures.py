"""The ways in which a running campaign may go on: what was seen, followed by what is drawn."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.documents import LARGEST
from curtail.core.errors import InputError
from curtail.core.kinds import Record
from curtail.core.kinds.life import LifeRecord
from curtail.core.kinds.series import SeriesRecord
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.stopping.course import Course, Intervals
from curtail.core.stopping.series import Series
from curtail.core.stopping.simulation import course_of, lives_of
from curtail.core.stopping.timeline import Lives, Timeline
from curtail.core.studies.rehearsing import bounded


class Futures(ABC):
    """A campaign so far. `data` is what its futures are conditioned on."""

    plan: Plan
    data: Observations

    @abstractmethod
    def course(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Course:
        """One future for each μ and σ, with only the looks from now on."""


def futures_of(record: Record) -> Futures:
    """The futures of a campaign of any kind."""
    if isinstance(record, LifeRecord):
        return _Ageing(record)
    assert isinstance(record, SeriesRecord)
    return _Continuing(record)


class _Ageing(Futures):
    """Each specimen that is still running gets a life beyond the age that it has reached."""

    def __init__(self, record: LifeRecord) -> None:
        tank = record.tank
        self.plan, self._seen, self._past = record.plan, record.seen, record.course.lives
        if isinstance(self.plan.inspection, tuple) and self.plan.inspection[-1] <= tank.latest:
            self.plan = self.plan.replace(inspection=None)
        self.plan = bounded(self.plan)
        # As in the estimate, silence means intact, even while an inspection is open. Were the
        # silent taken as unseen, the first failures reported would speak for the whole tank.
        now = np.where(np.isnan(tank.age), tank.latest, tank.closed)
        age = np.where(tank.running, np.fmax(tank.age, now - tank.start), tank.age)
        self.data = replace(tank, age=age).observations()
        running = np.repeat(np.arange(len(age)), (tank.weight * tank.running).astype(int))
        if not running.size:
            raise InputError("No specimen is still on test.")
        self._ages, starts = age[running], enumerate(tank.start[running])
        roster = [{"specimen": str(index), "start": start} for index, start in starts]
        self._rest = self.plan.replace(
            specimens=roster, goal={"type": "fixed"}, time_limit=self.plan.end, methods=None
        )

    def course(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Course:
        past, ages = self._past, self._ages
        floors = np.where(ages > 0, ages, 0 if self.plan.logarithmic else -np.inf)
        drawn = lives_of(self._rest, _beyond(self.plan, floors, mu, sigma, generator))
        ended = np.isfinite(past.time)
        rows = [
            _followed(getattr(past, name)[ended], getattr(drawn, name))
            for name in ("time", "start", "lower", "upper", "weight")
        ]
        order = np.argsort(rows[0], axis=0, kind="stable")
        time, start, lower, upper, weight = (np.take_along_axis(row, order, axis=0) for row in rows)
        now = np.array([self._seen])
        lives = Lives(time, start, lower, upper, weight, drawn.closed, now, no_tests=past.no_tests)
        return Timeline(self.plan, lives, since=self._seen)


class _Continuing(Futures):
    """The remaining specimens are tested one at a time.

    Trials follow the design, and measurements keep the limits that were last in use.
    """

    def __init__(self, record: SeriesRecord) -> None:
        self.plan, self.data, self._record = record.plan, record.observations, record

    def course(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Course:
        plan, data = self.plan, self.data
        left = (plan.size or 0) - data.size
        floors = np.full(left, 0 if plan.logarithmic and plan.kind == "measurement" else -np.inf)
        values = _beyond(plan, floors, mu, sigma, generator)
        lower, upper, counts = data.lower, data.upper, data.counts
        if plan.kind == "sensitivity":
            as_they_went = np.where(data.below, -np.inf, np.inf)
            drawn = course_of(plan, _followed(as_they_went, values), applied=data.limits)
        else:
            lowest = np.append(-np.inf, upper[np.isneginf(lower)])[-1]
            highest = np.append(np.inf, lower[np.isposinf(upper)])[-1]
            drawn = course_of(plan, values, *((lowest, highest) if lowest < highest else ()))
        assert isinstance(drawn, Series)
        ahead = (rows[-left:] for rows in drawn.data)
        ends = np.flatnonzero(np.append(self._record.ends_a_look, np.ones(left, bool))) + 1
        course = Series(plan, Intervals(*map(_followed, (lower, upper, counts), ahead)), ends)
        course.at = np.where(course.at > data.size, course.at, np.nan)
        return course


def _followed(seen: Floats, ahead: Floats) -> Floats:
    """The rows that every future shares, and then each one's own."""
    return np.concatenate([np.broadcast_to(seen[:, None], (len(seen), ahead.shape[1])), ahead])


def _beyond(
    plan: Plan, floors: Floats, mu: Floats, sigma: Floats, generator: np.random.Generator
) -> Floats:
    """A row of values for each floor, drawn from the part of each population above it."""
    family, floors = plan.family, floors[:, None]
    passed = family.standard.cdf(np.clip((family.forward(floors) - mu) / sigma, -700, 700))
    shares = passed + (1 - passed) * generator.random(passed.shape)
    values = family.quantile(np.clip(shares, 1e-15, 1 - 1e-15), mu, sigma)
    least = np.maximum(floors, 0 if family.log else -np.inf) * (1 + 1e-7) + 1 / LARGEST
    return np.clip(values, least, LARGEST)
