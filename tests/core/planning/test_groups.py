"""Studies, forecasts and replays of a comparison. These simulate its boundaries for real."""

import pytest

from curtail import Plan, study
from curtail.core.analysis import results_in_force
from curtail.core.planning.forecasts import forecast
from curtail.core.replay import replay
from tests.core.builders import check, comparison, failures, of

PLAN = comparison(10, 10)
PLAIN = of("plain", failures(41, 48, 52, 55, 60, 63, 70, 77, 85, 110))


def rehearsed(ratio, runs, **groups):
    truth = {"median": 60, "sigma": 0.4, "comparison": ratio, "groups": groups or None}
    return study({"type": "rehearsal", "plan": PLAN, "truth": truth, "runs": runs})


def test_the_rates_are_as_promised():
    good = rehearsed(3, 500)
    assert good.verdicts["pass"] >= 0.92
    assert good.saved >= 0.55
    uniform = rehearsed(1.5, 500, new={"sigma": 0.2})
    assert max(uniform.verdicts["pass"], uniform.verdicts["fail"]) <= 0.05 + 2 * 0.01


@pytest.mark.usefixtures("usual_pair_boundary")
def test_a_replay_saves_the_wait_for_the_candidate():
    plan = Plan.parse(PLAN)
    results = PLAIN + of("new", failures(150, 160, 175, 180, 190, 200, 220, 240, 270, 300))
    found = replay(plan, results_in_force(plan, results))
    assert found.length == 300
    assert found.saved == pytest.approx(1 - found.evaluation.decision.at / 300)
    assert found.saved > 0.55


@pytest.mark.usefixtures("usual_pair_boundary")
def test_a_forecast_follows_the_candidates_lead():
    plan = Plan.parse(PLAN)

    def chance(*times):
        results = results_in_force(plan, [*PLAIN[:7], *of("new", failures(*times)), check(72)])
        return forecast(plan, results, runs=200).verdicts["pass"]

    assert chance() > 0.5 > 0.1 > chance(45, 58, 66, 71)


@pytest.mark.usefixtures("usual_pair_boundary")
def test_a_search_sizes_every_group_alike():
    truth = {"median": 60, "sigma": 0.4, "comparison": 4}
    found = study({"type": "search", "plan": PLAN, "truth": truth, "runs": 500})
    assert [group["specimens"] for group in found.plan["groups"]] == [found.specimens / 2] * 2
    assert found.probability >= 0.9
    assert 6 < found.specimens < 20


@pytest.mark.usefixtures("usual_pair_boundary")
def test_a_forecast_of_measurements_counts_the_results_of_both_groups():
    plan = Plan.parse(comparison(10, 10, kind="measurement"))
    values = enumerate([5, 14, 7, 9, 6, 16, 9, 12, 4])
    given = [{"group": ("plain", "new")[n % 2], "value": x, "sequence": n} for n, x in values]
    end = forecast(plan, results_in_force(plan, given), runs=100).end
    assert 10 <= end.p10 <= end.p90 <= 20
