"""The proof-load study, against the normal conjugate case and against plain simulation."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, study
from curtail.core.planning import parse_study

SPEC = {
    "type": "proof_load",
    "sigma": 10,
    "service_load": 100,
    "reliability": 0.99,
    "prior": {"median": 130, "spread": 15},
}
NEEDED = 100 + 10 * stats.norm.ppf(0.99)


def broke(*loads):
    return [{"load": load, "broke": True} for load in loads]


@pytest.mark.parametrize("loads", [(), (125,), (125, 141, 118), (300, 310)])
def test_breaks_give_the_normal_conjugate_posterior(loads):
    precision = 1 / 15**2 + len(loads) / 10**2
    mu = stats.norm((130 / 15**2 + sum(loads) / 10**2) / precision, precision**-0.5)
    found = study(SPEC | {"results": broke(*loads)})
    assert found.assurance == pytest.approx(mu.sf(NEEDED), abs=1e-5)
    reliability = found.reliability
    expected = stats.norm.cdf(mu.ppf([0.05, 0.5, 0.95]), 100, 10)
    assert [reliability.p05, reliability.p50, reliability.p95] == pytest.approx(expected, abs=1e-4)
    predictive = stats.norm(mu.mean(), np.hypot(10, mu.std()))
    assert reliability.mean == pytest.approx(predictive.sf(100), abs=1e-5)


def test_one_survivor_at_the_least_load_gives_the_confidence_by_the_bivariate_normal():
    found = study(SPEC)
    joint = stats.multivariate_normal([-130, -130], [[225, 225], [225, 325]], seed=1)
    both = joint.cdf([-NEEDED, -found.least_load])
    assert both / stats.norm.sf(found.least_load, 130, 325**0.5) == pytest.approx(0.95, abs=1e-4)
    assert found.break_chance == pytest.approx(1 - both / stats.norm.sf(NEEDED, 130, 15), abs=1e-4)
    assert found.fewest_articles == 1
    assert found.reliability_after.p05 == pytest.approx(0.99, abs=1e-4)


def test_weibull_articles_agree_with_simulated_designs():
    prior = {"median": 150, "spread": 0.15}
    spec = SPEC | {"distribution": "weibull", "sigma": 0.08, "prior": prior, "articles": 3}
    found, random = study(spec), np.random.default_rng(2)
    scale = 150 * random.lognormal(0, 0.15, 400_000) / np.log(2) ** 0.08
    sound = np.exp(-((100 / scale) ** 12.5)) >= 0.99
    held = (scale * random.weibull(12.5, (3, len(scale)))).min(axis=0) > found.least_load
    assert found.assurance == pytest.approx(sound.mean(), abs=0.003)
    assert sound[held].mean() == pytest.approx(0.95, abs=0.002)
    assert found.any_break_chance == pytest.approx(1 - held[sound].mean(), abs=0.003)


def test_the_counts_are_the_least_that_reach_the_confidence():
    spec = SPEC | {"proof_load": 120, "articles": 2}
    found = study(spec)
    for earlier, needed in (
        ([], found.fewest_articles),
        ([{"load": 120}, *broke(120)], found.further_articles),
    ):
        short, enough = (
            study(spec | {"results": [*earlier, {"load": 120, "count": count}]}).assurance
            for count in (needed - 1, needed)
        )
        assert short < 0.95 <= enough
    assert study(SPEC | {"proof_load": 50}).fewest_articles is None


def test_similar_structures_are_a_prior_about_their_mean():
    similar = study(SPEC | {"prior": {"similar": broke(120, 125, 135, 140), "spread": 12}})
    stated = study(SPEC | {"prior": {"median": 130, "spread": 13}})  # √(12² + 10²/4)
    assert similar.least_load == pytest.approx(stated.least_load, abs=0.01)


def test_a_range_of_priors_encloses_each_one_in_it():
    found = study(SPEC | {"prior": {"median": [120, 160], "spread": [8, 30]}})
    inside = study(SPEC | {"proof_load": found.proof_load})
    assert found.least.assurance < inside.assurance < found.greatest.assurance
    assert found.least.least_load is None
    assert inside.least_load < found.greatest.least_load == found.least_load
    assert found.least.assurance_after == pytest.approx(0.95, abs=1e-4)


def test_a_design_known_to_be_sound_needs_no_test():
    found = study(SPEC | {"prior": {"median": 200, "spread": 10}})
    assert (found.least_load, found.fewest_articles) == (None, 0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prior": {"spread": 3}}, "either median or similar"),
        ({"prior": {"similar": [{"load": 150}], "spread": 3}}, "prior.similar"),
        ({"prior": {"median": 130, "spread": 0}}, "prior.spread"),
        ({"prior": {"median": 60, "spread": 1}}, "no article could survive"),
        ({"distribution": "lognormal"}, "sigma: is of the logarithm"),
    ],
)
def test_what_cannot_succeed_is_refused_at_once(change, words):
    with pytest.raises(InputError, match=words):
        parse_study(SPEC | change)
