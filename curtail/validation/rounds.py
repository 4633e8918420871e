"""A tank whose specimens are read in rounds, as untidily as a real one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curtail.core.analysis import evaluate
from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rules import rule_for

CRITERION = {"below": -350, "unit": "mV"}
_PASSIVE, _ACTIVE = -120, -450
_ROUNDS_AFTER = 3  # the end of the test, to settle the runs that are pending then

_Visit = tuple[float, int, int]  # the time, the rack, and how often that rack was read before
_Round = tuple[float, list[dict[str, object]]]


@dataclass(frozen=True)
class Rounds:
    """How a lab reads its specimens.

    Attributes:
        racks: The time between readings, for each of the equal racks.
        dips: The chance that a healthy reading meets the criterion, never twice in a row.
        missed: The chance that a reading is not taken.
        abandoned: The share of specimens that nobody reads after their third round.
    """

    racks: tuple[float, ...]
    dips: float = 0
    missed: float = 0
    abandoned: float = 0

    def first_verdict(
        self, plan: Plan, lives: Floats, generator: np.random.Generator
    ) -> tuple[Decision, float, float]:
        """The first stop, with each rack's round evaluated as it comes, and two times.

        They are how long the test ran until it was sent, and how long the whole test would have.
        Where specimens go unread there may be no stop, and the decision is then to continue. Under
        a plan with no criterion, the failures are typed in as they are found.
        """
        ledger, rule, sent = Ledger(plan), rule_for(plan), 0.0
        length = min(lives.max(), plan.end or np.inf)
        visits = self._visits(length)
        rounds = (
            self._read(lives, visits, generator) if plan.criterion else self._typed(lives, visits)
        )
        for time, reported in rounds:
            ledger.take(reported)
            sent = time
            group = plan.test.group(results := ledger.condensed())
            # The rule alone tells whether there is a verdict, in a third of an evaluation's time.
            if rule.for_group(group).replay(group.looks).verdict[0]:
                break
        return evaluate(plan, results, checks=False).decision, min(sent, length), length

    def _visits(self, length: float) -> list[_Visit]:
        end = length + _ROUNDS_AFTER * max(self.racks)
        return sorted(
            (index * every, rack, index)
            for rack, every in enumerate(self.racks)
            for index in range(int(end / every) + 1)
        )

    def _typed(self, lives: Floats, visits: list[_Visit]) -> Iterator[_Round]:
        """Each rack's new failures, and a check whenever every rack has been inspected."""
        racks, lives = np.arange(len(lives)) % len(self.racks), np.maximum(lives, 1e-9)
        seen = [0.0] * len(self.racks)
        for time, rack, _ in visits[len(self.racks) :]:
            found = np.flatnonzero((racks == rack) & (seen[rack] < lives) & (lives <= time))
            results: list[dict[str, object]] = [
                {"specimen": n, "after": seen[rack], "value": time} for n in found.tolist()
            ]
            seen[rack] = time
            if min(seen) == time:
                results.append({"status": "intact", "value": time})
            if results:
                yield time, results

    def _read(
        self, lives: Floats, visits: list[_Visit], generator: np.random.Generator
    ) -> Iterator[_Round]:
        racks = np.arange(len(lives)) % len(self.racks)
        kept = np.arange(len(lives)) >= self.abandoned * len(lives)
        dipped = np.zeros(len(lives), dtype=bool)
        for time, rack, index in visits:
            read = (racks == rack) & (generator.random(len(lives)) >= self.missed)
            read &= kept | (index < 3)
            dipped = np.where(read, ~dipped & (generator.random(len(lives)) < self.dips), dipped)
            active = dipped | ((lives <= time) & (time > 0))
            values = np.where(active, _ACTIVE, _PASSIVE).tolist()
            yield (
                time,
                [
                    {"specimen": n, "age": time, "reading": values[n]}
                    for n in np.flatnonzero(read).tolist()
                ],
            )
