"""A quick form of the validation's headline cells, and of what it does with a miss."""

from dataclasses import replace

import numpy as np
import pytest

from curtail.core.validation.campaigns import outcomes
from curtail.core.validation.grid import sections
from curtail.core.validation.rates import Rates, misses

CELLS = [cell for section in sections().values() for cell in section]
ONE_BY_ONE = next(cell for cell in CELLS if cell.one_by_one)


@pytest.mark.parametrize("cell", [cell for cell in CELLS if cell.quick], ids=lambda c: c.label)
def test_the_promise_holds(cell):
    assert not misses([Rates(cell, outcomes(cell, 0, 200))])


def test_the_first_alert_of_results_sent_one_by_one_is_the_replays_verdict():
    at_once = replace(ONE_BY_ONE, one_by_one=False, quantile=110)
    one_by_one = replace(at_once, one_by_one=True)
    assert outcomes(one_by_one, 0, 10) == pytest.approx(outcomes(at_once, 0, 10), rel=1e-5)


@pytest.mark.parametrize(("wrong", "missed"), [(100, False), (115, False), (140, True)])
def test_a_cell_misses_only_beyond_simulation_error(wrong, missed):
    rows = np.tile([0.0, 0, 0, 100, 100], (2000, 1))
    rows[:wrong, 1] = 1
    assert bool(misses([Rates(CELLS[0], rows)])) is missed


def test_the_grid_spans_what_the_manual_says():
    goals = [cell.plan["goal"] for cell in CELLS]
    assert {0.01, 0.99} <= {goal["quantile"] for goal in goals}
    assert {0.9, 0.99} <= {goal["confidence"] for goal in goals}
    assert len({cell.plan["distribution"] for cell in CELLS}) == 6
    assert len({(cell.plan["kind"], cell.plan["goal"]["type"]) for cell in CELLS}) == 9
