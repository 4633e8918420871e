"""A quick form of the validation's headline cells, and of what it does with a miss."""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rules import rule_for
from curtail.validation.campaigns import outcomes
from curtail.validation.cell import TRUE
from curtail.validation.grid import sections
from curtail.validation.rates import Rates, misses

CELLS = [cell for section in sections().values() for cell in section]
ONE_BY_ONE = next(cell for cell in CELLS if cell.one_by_one)


@pytest.mark.parametrize("cell", [cell for cell in CELLS if cell.quick], ids=lambda c: c.label)
def test_the_promise_holds(cell):
    assert not misses([Rates(cell, outcomes(cell, 0, 200))])


@pytest.mark.parametrize(
    "cell", [cell for cell in CELLS if cell.quick and cell.quantile == TRUE], ids=lambda c: c.label
)
def test_the_error_rates_are_within_a_sixth_of_the_promise(cell):
    """The cells above come through `analyze`, and are too few to show less than a doubling.

    These come from the batch simulator, with other seeds than the calibration's. In 10,000 runs a
    rate of 5% has an error of 0.22%, so one of 5.8% or more fails.
    """
    plan, runs = Plan.parse(cell.plan), 10_000
    generator = np.random.default_rng(zlib.crc32(cell.label.encode()))
    limit = cell.population(plan, np.array([cell.below]))[0] if cell.below else -np.inf
    values = cell.population(plan, generator.random((plan.size, runs)))
    looks, rule = plan.test.simulate(values, limit), rule_for(plan)
    verdict, look, at = rule.replay(looks)
    wrong = [(verdict == "pass").sum(), (verdict == "fail").sum()]
    if plan.goal.requirement is None:
        _, lower, upper, _ = rule.bounds(looks, look, np.arange(runs), at)
        wrong = [((lower > TRUE) | (upper < TRUE)).sum()]
    assert max(wrong) <= stats.binom.ppf(1 - 2e-4, runs, 1 - plan.goal.confidence)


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
    goals = [Plan.parse(cell.plan).goal for cell in CELLS]
    assert {0.01, 0.99, 0.999} <= {goal.quantile for goal in goals}
    assert {0.9, 0.99, 0.999} <= {goal.confidence for goal in goals}
    assert max(Plan.parse(cell.plan).size or 0 for cell in CELLS) >= 400
    assert len({cell.plan["distribution"] for cell in CELLS}) == 6
    assert len({(cell.plan["kind"], cell.plan["goal"]["type"]) for cell in CELLS}) >= 9
