import numpy as np
import pytest

from curtail.core.models.standards import LOGISTIC, NORMAL
from curtail.core.published.long_run import logistic_spread, long_run
from curtail.validation.data import trials
from tests.core.published.running import run

FIRST, SECOND = trials("hampton-example-1"), trials("hampton-example-2")


def stairs(outcomes, start=50):
    levels = start + np.cumsum([0, *(-1 if outcome == "X" else 1 for outcome in outcomes)])
    return [{"level": int(x), "response": o == "X"} for x, o in zip(levels, outcomes, strict=False)]


def logistic(results, **fields):
    return run("bruceton_logistic", results, "sensitivity", **fields)


@pytest.mark.parametrize(
    ("spread", "offset", "g", "h"),
    [
        (0.2, 0.4, 2.666, 1.141),
        (0.25, 0.5, 2.306, 1.140),
        (1, 0, 1.585, 1.745),
        (9, 0, 1.434, 4.359),
    ],
)
def test_hamptons_tables_of_g_and_h(spread, offset, g, h):
    _, *factors = long_run(LOGISTIC, np.array([float(spread)]), np.array([offset]))
    assert np.concatenate(factors) == pytest.approx([g, h], abs=1e-3)


def test_hamptons_table_of_e():
    variance, offset = np.array([0.2, 0.24, 0.3, 0.3, 0.24]), np.array([0.5, 0.3, 0.2, 0, 0])
    expected = [0.2394, 0.2512, 0.2937, 0.2728, np.nan]
    assert logistic_spread(variance, offset) == pytest.approx(expected, abs=2e-4, nan_ok=True)


def test_the_normal_factors_at_a_step_of_one_deviation():
    variance, g, h = long_run(NORMAL, np.ones(1), np.array([0.25]))
    assert (g[0], h[0]) == pytest.approx((1.004, 1.385), abs=5e-4)
    assert 1.62 * (variance[0] + 0.029) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "design", [None, {"type": "bruceton", "start": np.exp(4), "ratio": np.exp(0.2)}]
)
def test_log_spaced_levels_are_analysed_on_their_logarithms(design):
    results = [trial | {"level": round(np.exp(trial["level"]), 1)} for trial in FIRST]
    found, _ = logistic(results, design=design)
    assert found["scale"] == "log"
    assert (found["mean"], found["g"]) == pytest.approx((3.45, 0.1575), abs=1e-3)
    assert found["median"] == pytest.approx(np.exp(3.45), rel=1e-3)


def test_turning_the_staircase_over_mirrors_the_mean():
    results = [{"level": -trial["level"], "response": not trial["response"]} for trial in SECOND]
    (found, _), (upright, _) = logistic(results), logistic(SECOND)
    assert (found["mean"], found["g"]) == pytest.approx((-upright["mean"], upright["g"]))


def test_a_coarse_search_before_the_first_reversal_is_dropped():
    found, _ = logistic([{"level": 9.37, "response": True}, *FIRST])
    assert (found["dropped"], found["g"]) == (4, pytest.approx(0.1575))


def test_a_tally_sheet_gives_the_figures_of_its_staircase():
    found, _ = logistic(FIRST)
    sheet = [
        {"level": row["level"], "response": key == "responses", "count": row[key]}
        for row in found["tally"]
        for key in ("responses", "non_responses")
        if row[key]
    ]
    again, codes = logistic(sheet)
    assert again == found | {"dropped": 0}
    assert "staircase-order" in codes


@pytest.mark.parametrize(
    ("results", "code"),
    [
        (stairs("XOXOXOOOOOOOXOXO"), "long-run"),
        (stairs("XXXXXXXOXOOXXO"), "long-run"),
        (stairs("XOXOXOXO"), "two-levels"),
        (stairs("XOOXXOXO"), "three-levels"),
        (stairs("XO" + "O" * 14 + "X" * 14), "m-too-large"),
        (SECOND, "step-size"),
        (FIRST, "spread-bias"),
        (FIRST[:20] + FIRST[21:], "staircase-broken"),
    ],
)
def test_the_papers_cautions_are_warnings(results, code):
    assert code in logistic(results)[1]


def test_a_long_sound_staircase_raises_no_warning():
    assert logistic(stairs("XOOXXOXXOOXOOXXO" * 8))[1] == []


@pytest.mark.parametrize(
    ("name", "key", "results"),
    [("bruceton_logistic", "g", stairs("XOXOXO")), ("dixon_mood", "sd", SECOND)],
)
def test_too_small_an_m_gives_the_mean_and_no_spread(name, key, results):
    found, codes = run(name, results, "sensitivity")
    assert found["mean"] is not None
    assert (found[key], found["percentiles"]) == (None, [])
    assert "m-too-small" in codes


@pytest.mark.parametrize(
    ("results", "cause"),
    [
        (stairs("XXX"), "first reversal"),
        (trials("neyer-1994"), "not equally spaced"),
        ([{"level": 1, "response": False}, {"level": 1, "response": True}], "at one level"),
        ([{"level": x, "response": x > 2, "count": 9} for x in range(5)], "down a step"),
    ],
)
def test_trials_that_are_no_staircase_are_told_so(results, cause):
    found, codes = logistic(results)
    assert cause in found["reason"]
    assert codes == ["method-not-applicable"]
