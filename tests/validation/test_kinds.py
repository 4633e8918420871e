"""The simulated lab must report truly, or a cell measures its slips and not the rule."""

import numpy as np

from curtail import Plan
from curtail.validation.kinds import reported
from tests.core.builders import at_least


def test_a_failure_after_the_last_regular_inspection_is_found_at_the_end():
    weekly = {"kind": "life", "specimens": 3, "inspection": 7, "time_limit": 100}
    plan = Plan.parse(weekly | {"goal": at_least(50)})
    failures = [each for each in reported(plan, np.array([95, 99, 101.0])) if "specimen" in each]
    assert [(each["specimen"], each["value"]) for each in failures] == [("0", 98), ("1", 100)]
