"""The demo's campaigns, one of each kind, and one of readings.

The life test is real: the 7-sack, steam-cured series of H. Benenson (1969), "Statistical procedure
for reducing time and samples in laboratory corrosion tests of steel in concrete", California
Division of Highways, report 635116-5. The others are simulated, and are named so.
"""

import random
from collections.abc import Iterator
from itertools import count, islice

from curtail.cli._demo import half_cell
from curtail.cli._demo.stage import Api
from curtail.service.storage.tables.base import Json
from curtail.validation import data

CORROSION: Json = {
    "name": "7-sack mix, steam cure (Benenson 1969)",
    "kind": "life",
    "unit": "days",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 100},
}

BRUCETON: Json = {
    "name": "Igniter firing current (simulated)",
    "kind": "sensitivity",
    "unit": "A",
    "specimens": 50,
    "design": {"type": "bruceton", "start": 4.4, "step": 0.2},
    "goal": {"type": "demonstrate", "at_most": 4.4},
}
FIRING_MEDIAN, FIRING_SPREAD = 4.0, 0.2

LEACHING: Json = {
    "name": "Lead in leachate (simulated)",
    "kind": "measurement",
    "unit": "µg/L",
    "distribution": "lognormal",
    "specimens": 60,
    "goal": {"type": "precision", "relative": 0.2},
}


def failures() -> list[Json]:
    """Benenson's specimens in the order in which their steel began to corrode."""
    return [each | {"value": int(each["value"])} for each in data.benenson("7-sack-steam")]


def trials(api: Api, campaign: int) -> Iterator[Json]:
    """Try simulated igniters one by one, each at the level that the service asks for."""
    draw = random.Random(1)
    level = api.evaluation(campaign)["next"]["level"]
    for number in count(1):
        fired = level >= draw.gauss(FIRING_MEDIAN, FIRING_SPREAD)
        trial = {"specimen": str(number), "level": level, "response": fired}
        level = api.send(campaign, trial)["next"]["level"]
        yield trial


def seed(api: Api) -> dict[str, int]:
    """Store and evaluate the campaigns; give their ids by kind, and that of "readings"."""
    ids = {"readings": api.start(half_cell.PLAN)}
    api.send(ids["readings"], half_cell.readings())
    ids |= {plan["kind"]: api.start(plan) for plan in (LEACHING, BRUCETON, CORROSION)}
    api.send(ids["life"], failures())
    draw = random.Random(1)
    for number in range(1, 15):
        value = round(draw.lognormvariate(0.5, 0.6), 2)
        reading = {"specimen": f"L-{number}", "value": value if value >= 1 else "<1"}
        api.send(ids["measurement"], reading)
    # Few enough that the test is still running, for the visitor to go on with.
    list(islice(trials(api, ids["sensitivity"]), 7))
    for campaign in ids.values():
        api.evaluation(campaign)
    return ids
