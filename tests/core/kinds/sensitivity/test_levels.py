import numpy as np
import pytest
from scipy import stats

from curtail import InputError, Plan, fit
from curtail.core.kinds.sensitivity.designs.levels import (
    assumed_sigma,
    next_levels,
    require_suited,
    same_level,
)
from curtail.core.kinds.sensitivity.designs.settings import Bruceton, Langlie, Neyer
from curtail.core.kinds.sensitivity.simulation import levels_of
from curtail.core.models.distributions import FAMILIES

NORMAL, LOGNORMAL = FAMILIES["normal"], FAMILIES["lognormal"]
SETTINGS = [
    (Bruceton, {"start": 4, "step": 0.5}),
    (Bruceton, {"start": 4, "ratio": 1.2}),
    (Langlie, {"lower": 0, "upper": 9}),
    (Neyer, {"mu_min": 1, "mu_max": 3, "sigma_guess": 0.3}),
]


def after(design, levels, outcomes, family=NORMAL):
    responses = np.array([outcome == "X" for outcome in outcomes], bool)
    return next_levels(design, family, np.array(levels, float)[:, None], responses[:, None]).item()


def led(design, outcomes, family=NORMAL):
    levels = []
    for taken in range(len(outcomes) + 1):
        levels.append(after(design, levels, outcomes[:taken], family))
    return levels


def simulated(design, thresholds, family=NORMAL):
    return levels_of(Plan(kind="sensitivity", distribution=family.name, design=design), thresholds)


def test_a_staircase_has_no_float_litter():
    levels = led(Bruceton(start=0.6, step=0.2), "XXXXXOOO")
    assert list(map(repr, levels)) == [
        "0.6",
        "0.4",
        "0.2",
        "0.0",
        "-0.2",
        "-0.4",
        "-0.2",
        "0.0",
        "0.2",
    ]
    assert led(Bruceton(start=4e-12, step=2e-13), "XX") == [4e-12, 3.8e-12, 3.6e-12]


def test_a_staircase_goes_on_from_the_level_applied():
    assert after(Bruceton(start=4, step=0.2), [4, 3.75], "XO") == 3.95
    assert after(Bruceton(start=10, ratio=2), [10, 6], "XX") == 3


def test_rounded_rungs_do_not_drift():
    design = Bruceton(start=10, ratio=1.26, resolution=1)
    assert led(design, "OOOOXXXX") == [10, 13, 16, 20, 25, 20, 16, 13, 10]
    assert led(Bruceton(start=4, step=0.25, resolution=0.1), "OOXX") == [4, 4.3, 4.5, 4.3, 4]


def test_a_staircase_waits_at_the_rigs_limit():
    assert led(Bruceton(start=4, step=1, maximum=5), "OOOX") == [4, 5, 5, 5, 4]


def test_equal_steps_stay_above_zero_in_a_log_family():
    assert led(Bruceton(start=0.4, step=0.2), "XXX", LOGNORMAL) == [0.4, 0.2, 0.1, 0.05]


@pytest.mark.parametrize(
    "design",
    [
        Bruceton(start=20, ratio=1.1, resolution=1),
        Langlie(lower=0, upper=41, resolution=1),
        Neyer(mu_min=15, mu_max=25, sigma_guess=0.01, resolution=1),
    ],
)
@pytest.mark.parametrize("threshold", [0.5, 2.5, 40.5])
def test_rounding_never_keeps_a_design_from_the_threshold(design, threshold):
    if design.type == "bruceton":
        threshold = max(threshold, 1.5)  # a ratio has no level of zero
    levels = simulated(design, np.full((40, 1), threshold))[-10:]
    assert levels.min() < threshold < levels.max()


@pytest.mark.parametrize(("kind", "settings"), SETTINGS)
@pytest.mark.parametrize("family", [NORMAL, LOGNORMAL])
def test_levels_keep_to_the_rig_whatever_happens(kind, settings, family):
    design = kind(**settings, resolution=0.1, minimum=-1.03, maximum=7.77)
    levels = simulated(design, np.random.default_rng(1).normal(3, 8, (40, 200)), family)
    assert (levels == levels.round(1)).all()
    assert levels.min() >= (0.1 if family.log else -1)
    assert levels.max() <= 7.7


@pytest.mark.parametrize(("kind", "settings"), SETTINGS)
@pytest.mark.parametrize("outcome", "XO")
@pytest.mark.parametrize("family", [NORMAL, LOGNORMAL])
def test_one_outcome_for_ever_leaves_levels_that_a_result_can_hold(kind, settings, outcome, family):
    design = kind(**settings)
    levels = simulated(design, np.full((400, 1), -np.inf if outcome == "X" else np.inf), family)
    assert (np.abs(levels) <= 1e100).all()
    assert (levels > 0).all() or not family.log


@pytest.mark.parametrize(("kind", "settings"), SETTINGS)
def test_the_advice_before_every_trial_comes_in_one_call(kind, settings):
    design, thresholds = kind(**settings), np.random.default_rng(2).normal(5, 1, (30, 8))
    levels = simulated(design, thresholds)
    one, responses = (np.broadcast_to(a[:, [3]], (30, 30)) for a in (levels, levels >= thresholds))
    found = next_levels(design, NORMAL, one, responses, np.arange(30))
    assert found == pytest.approx(levels[:, 3], rel=1e-6)


@pytest.mark.parametrize(("kind", "settings"), SETTINGS)
@pytest.mark.parametrize("unit", [1e-9, 25.4, 1e9])
@pytest.mark.parametrize("family", [NORMAL, LOGNORMAL])
def test_a_change_of_unit_changes_nothing(kind, settings, unit, family):
    thresholds = np.random.default_rng(3).lognormal(1.5, 0.2, (20, 20))
    scaled = kind(**{key: v if key == "ratio" else v * unit for key, v in settings.items()})
    expected = simulated(kind(**settings), thresholds, family)
    assert simulated(scaled, thresholds * unit, family) / unit == pytest.approx(expected, rel=1e-5)


def test_neyers_level_is_the_higher_peak_of_the_determinant():
    design = Neyer(mu_min=0, mu_max=10, sigma_guess=1)
    thresholds = np.random.default_rng(4).normal(5, 1, (21, 12))
    for levels, limits in zip(simulated(design, thresholds).T, thresholds.T, strict=True):
        x, fired = levels[:-1], (levels >= limits)[:-1]
        found = fit(np.where(fired, -np.inf, x), np.where(fired, x, np.inf))
        z = np.append((x - found.mu) / found.sigma, np.linspace(-4, 4, 8001))
        w = stats.norm.pdf(z) ** 2 / stats.norm.cdf(z) / stats.norm.sf(z)
        a, b, c = (terms[:20].sum() + terms[20:] for terms in (w, w * z, w * z * z))
        best = found.mu + found.sigma * z[20:][np.argmax(a * c - b * b)]
        assert levels[-1] == pytest.approx(best, abs=2e-3)


def test_neyer_goes_wide_when_responses_fall_with_the_level():
    assert abs(after(Neyer(mu_min=0, mu_max=10, sigma_guess=1), [4, 6], "XO") - 5) > 2


def test_neyer_in_a_log_family_is_neyer_on_the_logarithms():
    design = Neyer(mu_min=1, mu_max=100, sigma_guess=5)
    on_logs = Neyer(mu_min=0, mu_max=np.log(100), sigma_guess=np.log(1.5))
    outcomes = "OOXOXXOXOO"
    assert np.log(led(design, outcomes, LOGNORMAL)) == pytest.approx(led(on_logs, outcomes))


def test_an_operators_rounding_counts_as_the_advised_level():
    design = Neyer(mu_min=0.6, mu_max=1.4, sigma_guess=0.1)
    assert same_level(design, np.array([5.55, 5.6]), np.full(2, 5.5468)).tolist() == [True, False]
    design = Bruceton(start=4, step=0.2, resolution=0.2)
    assert same_level(design, np.array([3.8, 4.0]), np.full(2, 3.8)).tolist() == [True, False]


def test_a_staircase_assumes_a_sigma_of_one_step():
    assert assumed_sigma(Bruceton(start=4, step=0.2), NORMAL, 5) == 0.2
    assert assumed_sigma(Bruceton(start=4, ratio=1.5), LOGNORMAL, 9) == pytest.approx(np.log(1.5))


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        ({"type": "bruceton", "start": 4, "step": 0}, "step: must be greater than 0"),
        ({"type": "bruceton", "start": 4, "step": -1}, "step: must be greater than 0"),
        ({"type": "bruceton", "start": 4, "step": 1e-30}, "too small"),
        ({"type": "bruceton", "start": 4, "step": 0.1, "resolution": 0.5}, "finer than"),
        ({"type": "bruceton", "start": 4, "ratio": 1.01, "resolution": 0.5}, "finer than"),
        ({"type": "bruceton", "start": 4, "step": 1, "maximum": 3}, "above the rig's maximum"),
        ({"type": "langlie", "lower": 4, "upper": 8, "maximum": 3}, "outside the rig's limits"),
        (
            {
                "type": "langlie",
                "lower": 0,
                "upper": 8,
                "minimum": 1,
                "maximum": 3,
                "resolution": 2,
            },
            "fewer than two levels",
        ),
    ],
)
def test_settings_that_cannot_work_are_refused(design, cause):
    with pytest.raises(InputError, match=cause):
        Plan.parse({"kind": "sensitivity", "design": design})


@pytest.mark.parametrize(
    "design",
    [
        Bruceton(start=0, step=1),
        Langlie(lower=-1, upper=1),
        Neyer(mu_min=0, mu_max=1, sigma_guess=1),
    ],
)
def test_a_log_family_refuses_settings_at_or_below_zero(design):
    require_suited(design, NORMAL)
    with pytest.raises(InputError, match="only levels above zero"):
        require_suited(design, LOGNORMAL)
