"""The demo's campaigns, one of each kind, one of readings and a comparison.

The life test and the comparison are real: series of H. Benenson (1969), "Statistical procedure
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

CURES: Json = {
    "name": "5-sack mix, moist against steam cure (Benenson 1969)",
    "kind": "life",
    "unit": "days",
    "distribution": "lognormal",
    "inspection": 1,
    "groups": [{"name": "steam cure", "specimens": 20}, {"name": "moist cure", "specimens": 20}],
    "goal": {"type": "compare", "control": "steam cure", "at_least": 1},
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


def daily_inspections() -> list[list[Json]]:
    """Both of Benenson's 5-sack series, day by day: the failures found, and the check."""
    found = [
        each | {"group": f"{cure} cure"}
        for cure in ("steam", "moist")
        for each in data.benenson(f"5-sack-{cure}")
    ]
    return [
        [*(each for each in found if each["value"] == day), {"status": "intact", "value": day}]
        for day in range(1, int(max(each["value"] for each in found)) + 1)
    ]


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
    """Store and evaluate the campaigns; give their ids by kind, "readings" and "groups"."""
    ids = {"readings": api.start(half_cell.PLAN)}
    api.send(ids["readings"], half_cell.readings())
    ids["groups"] = api.start(CURES)
    api.send(ids["groups"], [result for day in daily_inspections()[:36] for result in day])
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
