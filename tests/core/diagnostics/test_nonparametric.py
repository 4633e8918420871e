import numpy as np
import pytest
from scipy import stats

from curtail.core.campaign.evaluation import Estimate
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.nonparametric import MOST_SHOWN, NonparametricEstimate
from curtail.core.diagnostics.plot import probability_plot
from curtail.core.models.observations import Observations

INF = np.inf


def observed(lower, upper, counts=None):
    lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
    counts = np.ones(len(lower)) if counts is None else np.array(counts, dtype=float)
    return Observations(lower, upper, counts, tuple(f"s{row}" for row in range(len(lower))))


def plotted(data, distribution="normal", estimate=None):
    plan = Plan.parse({"kind": "measurement", "distribution": distribution})
    return probability_plot(plan, data, NonparametricEstimate.of(data), estimate)


@pytest.mark.parametrize("seed", range(10))
def test_kaplan_meier_agrees_with_scipy_on_tied_and_withdrawn_specimens(seed):
    generator = np.random.default_rng(seed)
    ages, intact = generator.integers(1, 15, 40).astype(float), generator.random(40) < 0.4
    curve = NonparametricEstimate.of(observed(ages, np.where(intact, INF, ages)))
    expected = stats.ecdf(stats.CensoredData.right_censored(ages, intact)).cdf
    closed = np.isfinite(curve.upper)
    assert curve.method == "kaplan-meier"
    assert curve.upper[closed].tolist() == np.unique(ages[~intact]).tolist()
    assert curve.share[closed] == pytest.approx(expected.evaluate(curve.upper[closed]))


def test_non_detects_worked_on_paper():
    # <1, 1, 2, <3, 4: a fifth at 4, and "<3" is shared among the three results below it.
    curve = NonparametricEstimate.of(observed([-INF, 1, 2, -INF, 4], [1, 1, 2, 3, 4]))
    assert curve.method == "reverse-kaplan-meier"
    assert curve.upper.tolist() == [1, 1, 2, 4]
    assert curve.share == pytest.approx([4 / 15, 8 / 15, 0.8, 1])


def test_trials_are_pooled_until_the_share_never_falls():
    # 0 of 2 respond at level 1, 2 of 3 at 2, 1 of 3 at 3, and 2 of 2 at 4.
    lower, upper = [1, 2, -INF, 3, -INF, -INF], [INF, INF, 2, INF, 3, 4]
    found = NonparametricEstimate.of(observed(lower, upper, [2, 1, 2, 2, 1, 2])).summary(0.9)
    assert found == {
        "method": "isotonic",
        "quantile": {"lower": 3, "upper": 4},
        "steps": [{"after": 1, "value": 2, "share": 0.5}, {"after": 3, "value": 4, "share": 1}],
    }


@pytest.mark.parametrize("seed", range(20))
def test_no_point_would_raise_the_likelihood_of_turnbulls_estimate(seed):
    generator = np.random.default_rng(seed)
    size = 30 * (seed + 1)
    lower = generator.integers(0, 100, size).astype(float)
    upper = lower + generator.choice([0, 3, 10, 40, INF], size, p=[0.02, 0.28, 0.3, 0.3, 0.1])
    lower[(generator.random(size) < 0.1) & np.isfinite(upper)] = -INF
    data = observed(lower, upper, generator.integers(1, 4, size))
    curve = NonparametricEstimate.of(data)

    def holds(points):
        inside = (lower[:, None] < points) & (points <= upper[:, None])
        inside &= ~(data.left_censored[:, None] & (points == upper[:, None]))
        return inside | (data.exact[:, None] & (points == upper[:, None]))

    within = np.where(np.isinf(curve.lower), curve.upper - 0.5, curve.lower + 0.5)
    chance = holds(np.minimum(within, curve.upper)) @ np.diff(curve.share, prepend=0)
    assert curve.method == "turnbull"
    assert (data.counts / chance @ holds(np.arange(-1, 150, 0.5))).max() < data.size * 1.00001


@pytest.mark.parametrize(
    ("lower", "upper", "median"),
    [
        ([1, 2, 3], [1, 2, 3], (2, 2)),
        ([1, 2, 3, 4], [1, 2, 3, 4], (2, 3)),
        ([1, 5, 5], [1, INF, INF], (5, None)),
        ([-INF, -INF, 3], [2, 2, 3], (None, 2)),
        ([7], [INF], (7, None)),
    ],
)
def test_the_quantile_is_a_range_that_may_be_open(lower, upper, median):
    found = NonparametricEstimate.of(observed(lower, upper)).summary(0.5)["quantile"]
    assert (found["lower"], found["upper"]) == median


def test_the_plot_marks_non_detects_and_survivors():
    data = observed([-INF, 1, 4, 4, 9], [1, 1, 4, 4, INF], [2, 1, 1, 1, 5])
    plot = plotted(data, "lognormal", Estimate(mu=0, sigma=2, loglik=0, mean=None))
    assert [(p["value"], p["kind"], p["count"], p["specimen"]) for p in plot["points"]] == [
        (1, "below", 2, None),
        (1, "exact", 1, "s1"),
        (4, "exact", 2, None),
        (9, "above", 5, None),
    ]
    shares = [0.2, 0.25, 0.4, 0.5]
    assert [point["share"] for point in plot["points"]] == pytest.approx(shares)
    assert [point["score"] for point in plot["points"]] == pytest.approx(stats.norm.ppf(shares))
    assert [end["score"] for end in plot["line"]] == pytest.approx([0, np.log(3)])


def test_a_large_plot_is_thinned_but_keeps_its_ends_and_its_rare_marks():
    values = np.arange(5000.0)
    data = observed(values, np.where(values == 2501, INF, values))
    plot = plotted(data)
    shown = [point["value"] for point in plot["points"]]
    assert 150 < len(set(shown)) == len(shown) == 5000 - plot["omitted"] <= MOST_SHOWN
    assert {0, 2501, 4999} <= set(shown)
    assert len(NonparametricEstimate.of(data).summary(0.5)["steps"]) == MOST_SHOWN
