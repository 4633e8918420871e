"""Published examples and awkward inputs, each worked through the public functions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from curtail.core.analysis import advise, analyze, results_in_force
from curtail.core.campaign.plan import Plan
from curtail.core.models.fit import fit
from curtail.validation import data

_Json = Mapping[str, Any]
_INF = math.inf


class Origin(StrEnum):
    """Where an expected value is from."""

    PAPER = "Printed in a paper"
    TOOL = "Computed by R or SciPy"
    FORMULA = "Worked out by us from a published formula"
    CORRECTION = "Our correction of a paper's misprint or slip"


class Example(NamedTuple):
    """A value from elsewhere, and ours. `None` is the answer where no such number exists."""

    source: str
    quantity: str
    expected: float | None
    computed: float | None
    tolerance: float

    @property
    def origin(self) -> Origin:
        """What kind of source gave the expected value."""
        if ", by R's" in self.source:
            return Origin.TOOL
        if self.source.endswith(", corrected"):
            return Origin.CORRECTION
        return Origin.FORMULA if self.source.endswith(", worked out") else Origin.PAPER

    @property
    def holds(self) -> bool:
        """Whether the two agree."""
        if self.expected is None or self.computed is None:
            return self.expected is self.computed
        return abs(self.computed - self.expected) <= self.tolerance


def examples() -> list[Example]:
    """Every example, computed now."""
    groups = _benenson_fits, _benenson, _hampton, _designs, _tiku, _gleit, _basis, _hard_inputs
    return [example for group in groups for example in group()]


def _printed(source: str, found: _Json, case: str = "", **figures: str) -> Iterator[Example]:
    """Figures as they are printed: each must agree to within a unit of its last digit."""
    for key, figure in figures.items():
        unit = 10.0 ** -len(figure.partition(".")[2]) if "." in figure else 0
        yield Example(source, f"{case}: {key}" if case else key, float(figure), found[key], unit)


def _method(name: str, results: Sequence[_Json], **plan: Any) -> dict[str, Any]:
    plan = {"kind": "measurement", "methods": [name]} | plan
    return analyze(plan, results, checks=False).methods[name]


def _values(*values: float | str) -> list[_Json]:
    return [{"value": value} for value in values]


def _stopped(lives: Sequence[float], end: float) -> list[_Json]:
    return [*_values(*(life for life in lives if life <= end)), {"status": "intact", "value": end}]


def _days(series: str) -> list[float]:
    return [failure["value"] for failure in data.benenson(series)]


def _benenson_fits() -> Iterator[Example]:
    for series, end, distribution, *expected in map(dict.values, data.table("benenson-fits")):
        days, cut = np.array(_days(series)), float(end or _INF)
        found = fit(np.minimum(days, cut), np.where(days > cut, _INF, days), distribution)
        case = f"{series}, {f'to day {end}' if end else 'complete'}, {distribution}"
        for key, value in zip(("mu", "sigma", "loglik"), expected, strict=True):
            source = "Benenson's data, by R's survreg"
            yield Example(source, f"{case}: {key}", float(value), getattr(found, key), 2e-6)


def _benenson() -> Iterator[Example]:
    source, days = "Benenson (1969)", _days("5-sack-moist")
    life: dict[str, Any] = {"kind": "life", "specimens": 20}
    found = _method("benenson", _stopped(days, 50), **life)
    yield from _printed(source, found, "day 50", x_bar="38.1", S2="36.89", d="11.9", psi="0.207")
    yield from _printed(f"{source}, corrected", found, "day 50", error="7.0")
    for end, s11, s12, s22, specimens in (
        (38, "4.02381", "2.54931", "2.76048", 81),
        (50, "1.51709", "0.60523", "1.24145", 31),
        (15, "1.09492", "0.15156", "0.74989", 22),  # his own series has a tie at three quarters
    ):
        found = _method("benenson", _stopped(range(1, 21) if end == 15 else days, end), **life)
        case = f"{found['fraction_failed']:.0%} failed"
        yield from _printed(
            f"{source}, Table VIII", found, case, sigma11=s11, sigma12=s12, sigma22=s22
        )
        needed = math.ceil(found["equivalent_specimens"])
        yield Example(
            f"{source}, corrected", f"{case}: specimens to equal 20", specimens, needed, 0
        )

    hours = np.log10([41, 44, 46, 54, 55, 58, 60]).tolist()
    found = _method("blue", _stopped(hours, hours[-1]), kind="life", specimens=10)
    yield from _printed(source, found, "7 of 10, linear estimate", mu="1.746", sigma="0.091")
    first, *_, last = found["coefficients"]
    source += ", Table VII"
    yield from _printed(source, first, "1st of 10", for_mu="0.0244282", for_sigma="-0.3252445")
    yield from _printed(source, last, "7th of 10", for_mu="0.5044731", for_sigma="0.6106643")


def _hampton() -> Iterator[Example]:
    first, second = data.trials("hampton-example-1"), data.trials("hampton-example-2")
    source = "Hampton et al. (1973), example 1"
    found = _method("bruceton_logistic", first, kind="sensitivity")
    yield from _printed(source, found, N="20", A="55", B="167", mean="3.4500", M="0.7875")
    yield from _printed(source, found, E="0.7875", g="0.1575", G="1.630", H="1.626")
    yield from _printed(source, found, s_m="0.0574", s_g="0.0573")
    [high] = (row for row in found["percentiles"] if row["quantile"] == 0.99)
    yield from _printed(
        source, high, "99%", level="4.174", lower="3.61", upper="4.74", upper_one_sided="4.64"
    )
    found = _method("dixon_mood", first, kind="sensitivity")
    source += ", by Dixon and Mood's formula, worked out"
    yield from _printed(source, found, mean="3.4500", sd="0.264546")

    source = "Hampton et al. (1973), example 2"
    found = _method("bruceton_logistic", second, kind="sensitivity")
    yield from _printed(source, found, N="16", mean="3.5125", M="0.1836", D="0.4375")
    [high] = (row for row in found["percentiles"] if row["quantile"] == 0.95)
    yield from _printed(source, high, "95%", level="3.645")
    source += ", without interpolation, worked out"
    yield from _printed(source, found, E="0.2259", g="0.0452", G="2.459", H="1.130")

    for case, trials, distribution, mu, sigma in (
        ("example 1", first, "logistic", "3.446046", "0.140942"),
        ("example 1", first, "normal", "3.449559", "0.244680"),
        ("example 2", second, "logistic", "3.513720", "0.044248"),
    ):
        plan = {"kind": "sensitivity", "distribution": distribution}
        found = analyze(plan, trials, checks=False).to_dict()["estimate"]
        source, case = "Hampton's data, by R's glm", f"{case}, {distribution}"
        yield from _printed(source, found, case, mu=mu, sigma=sigma)


def _designs() -> Iterator[Example]:
    neyer = {"type": "neyer", "mu_min": 0.6, "mu_max": 1.4, "sigma_guess": 0.1}
    langlie = {"type": "langlie", "lower": 0, "upper": 16}
    halved = (8, 4, 6, 11, 8.5, 6.25, 7.375, 6.8125, 7.09375)
    by_hand = [{"level": x, "response": y == "X"} for x, y in zip(halved, "XOOXXOXOO", strict=True)]
    for source, design, trials, tolerance in (
        ("Neyer (1994)", neyer, data.trials("neyer-1994"), 0.005),
        ("Langlie's rule, worked out", langlie, by_hand, 0),
    ):
        plan = Plan.parse({"kind": "sensitivity", "design": design})
        for taken, level in enumerate(trial["level"] for trial in trials):
            advice, _ = advise(plan, results_in_force(plan, trials[:taken]))
            yield Example(source, f"level of trial {taken + 1}", level, advice.level, tolerance)
    trials = data.trials("neyer-1994")
    estimate = analyze({"kind": "sensitivity"}, trials, checks=False).to_dict()["estimate"]
    yield from _printed("Neyer (1994)", estimate, mu="5.39", sigma="1.04")


def _tiku() -> Iterator[Example]:
    # Only the failures' mean and variance are printed, and nothing else matters.
    failures = [{"value": 39.2703 + side * math.sqrt(20.1634), "count": 148} for side in (-1, 1)]
    withdrawn = [{"status": "withdrawn", "value": day, "count": 10} for day in (36.5, 44.5)]
    found = _method("tiku", [*failures, *withdrawn], kind="life", specimens=316)
    source, estimates = "Tiku, Cohen's example", {"mu": "39.583", "sigma": "4.611"}
    yield from _printed(source, found["maximum_likelihood"], "maximum likelihood", **estimates)
    yield from _printed(source, found, "per stage", **estimates)
    yield from _printed(
        source, found, variance_mu="0.069", covariance="0.002", variance_sigma="0.036"
    )
    common = {"alpha": "0.8798", "beta": "0.6760", "mu": "39.586", "sigma": "4.613"}
    yield from _printed(
        f"{source}, corrected", found["common_interval"], "common interval", **common
    )


def _gleit() -> Iterator[Example]:
    def means(found: _Json) -> _Json:
        return {row["estimator"]: row["mean"] for row in found["estimators"]}

    for hidden, likeliest, modified in (
        (4, "2.3238", "2.0021"),
        (5, "2.1538", "2.0015"),
        (7, "1.8120", "1.9963"),
    ):
        results = _values(*["<1"] * hidden, *np.linspace(2, 4, 15 - hidden).tolist())
        yield from _printed(
            "Gleit (1983), Appendix A, corrected",
            means(_method("gleit", results, distribution="exponential")),
            f"{hidden} of 15 below the limit",
            maximum_likelihood=likeliest,
            modified_maximum_likelihood=modified,
        )
    found = _method("gleit", _values(*["<0.7"] * 5, 1, 2, 5), distribution="lognormal")
    source = "Gleit's opening example, by maximum likelihood, worked out"
    yield from _printed(source, found["estimators"][0], mu="-0.771250", sigma="1.471184")


def _basis() -> Iterator[Example]:
    for size, b, a, timber in (
        (5, "3.4066", "5.7411", "2.4634"),
        (10, "2.3546", "3.9811", "2.1037"),
        (20, "1.9260", "3.2952", "1.9320"),
        (30, "1.7773", "3.0639", "1.8686"),
    ):
        found = _method("basis", _values(*range(100, 100 + size)))
        source = "Ito et al., equation 5, worked out"
        yield from _printed(source, found, f"{size} specimens", k_b=b, k_a=a, k_timber=timber)


def _hard_inputs() -> Iterator[Example]:
    """Inputs that users have reported other tools to get wrong."""

    def exact(*values: float) -> list[tuple[float, float]]:
        return [(value, value) for value in values]

    def above(*values: float) -> list[tuple[float, float]]:
        return [(value, _INF) for value in values]

    def below(*values: float) -> list[tuple[float, float]]:
        return [(-_INF, value) for value in values]

    survivors, strengths = (
        above(13467, 13760, 7798, 7928),
        exact(410, 430, 440, 460) + above(470, 470),
    )
    scaled = [(low * 1e6, high * 1e6) for low, high in strengths]
    falling = below(100, 200) + above(100, 100, 100, 200, 200, 200, 200)
    inspected = [(float(day), day + 1.0) for day in range(11)]
    early = below(1) + exact(24, 96, 168) + above(240, 240)
    for case, distribution, intervals, mu, sigma in (
        ("one failure, the latest time", "weibull", exact(900) + above(850, 700, 400), None, None),
        ("one failure, later survivors", "weibull", exact(12011) + survivors, 9.609110, 0.1067382),
        ("all values tied", "weibull", exact(25) * 3, None, None),
        ("ties and survivors", "weibull", exact(168) * 3 + above(500) * 5, 6.840660, 0.9213946),
        ("no failures", "weibull", above(1000) * 6, None, None),
        ("only non-detects", "lognormal", below(15, 15, 40, 40, 40), None, None),
        ("the failed share falls with time", "lognormal", falling, None, None),
        ("failed before the first inspection", "lognormal", inspected, 1.459588, 0.8074439),
        ("a bound in place of a zero", "weibull", early, 5.452685, 2.330935),
        ("small units", "normal", strengths, 453.17448, 31.001720),
        ("large units", "normal", scaled, 453.17448e6, 31.001720e6),
        ("no overlap", "normal", above(10, 11) + below(12, 13), None, None),
        ("one mixed level only", "normal", above(260, 280) + below(280, 300), None, None),
    ):
        lower, upper = np.array(intervals).T
        found = fit(lower, upper, distribution)
        for key, expected in (("mu", mu), ("sigma", sigma)):
            computed = getattr(found, key) if found.exists else None
            source = "Hard inputs, by R's survreg and SciPy"
            yield Example(source, f"{case}: {key}", expected, computed, 1e-6 * (expected or 0))
    narrow = fit([0], [1e-20], sigma=1).loglik
    yield Example(
        "A closed form, worked out", "log probability of (0, 10⁻²⁰]", -46.970640, narrow, 1e-6
    )
