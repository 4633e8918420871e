"""Half-cell potentials, simulated around the real days of Benenson's failures."""

import random

from curtail.service.storage.tables.base import Json
from curtail.validation import data

PLAN: Json = {
    "name": "Half-cell potentials (simulated around Benenson's real days of failure)",
    "kind": "life",
    "unit": "days",
    "specimens": 20,
    "inspection": 7,
    "criterion": {"below": -270, "unit": "mV", "hold": 7},
    "goal": {"type": "demonstrate", "at_least": 130},
}
_WEEKS = 20  # few enough that the test is still running, for the visitor to go on with
_DIPS = 0.015


def readings() -> list[Json]:
    """Weekly rounds, with now and then a dip that recovers."""
    draw, found = random.Random(1), []
    for specimen in data.benenson("7-sack-steam"):
        passive, active, dipped = draw.gauss(-110, 25), draw.gauss(-430, 35), False
        for age in range(0, 7 * _WEEKS + 1, 7):
            dipped = not dipped and age > 0 and draw.random() < _DIPS
            level = active if age >= specimen["value"] else -310 if dipped else passive
            reading = round(draw.gauss(level, 10))
            found.append({"specimen": specimen["specimen"], "age": age, "reading": reading})
    return sorted(found, key=lambda each: each["age"])
