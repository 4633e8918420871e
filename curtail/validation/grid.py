"""The cells of the validation. A cell that misses is mended in the rule, never dropped."""

import math
from typing import Any

from curtail.core.wording import percent
from curtail.validation import comparisons, readings
from curtail.validation.cell import TRUE, Cell
from curtail.validation.kinds.operators import OPERATORS

Json = dict[str, Any]

_SIGMAS = {"normal": 25, "logistic": 14, "exponential": 1}  # the others, of the logarithm: 0.25
_DESIGNS: dict[str, Json] = {
    "Bruceton": {"type": "bruceton", "start": TRUE, "step": 1},
    "Langlie": {"type": "langlie", "lower": TRUE - 3.5, "upper": TRUE + 4.5},
    "Neyer": {"type": "neyer", "mu_min": TRUE - 3, "mu_max": TRUE + 4, "sigma_guess": 1},
    "3pod": {"type": "3pod", "mu_min": TRUE - 5, "mu_max": TRUE + 4, "sigma_guess": 1},
}
_PROBIT: Json = {"type": "levels", "levels": [TRUE + x for x in (-4, -3, -2, -1, 0.5)], "each": 10}
_REQUIRED: Json = {"type": "demonstrate", "at_least": TRUE}
_AT_MOST: Json = {"type": "demonstrate", "at_most": TRUE}
_FIFTH: Json = {"type": "precision", "relative": 0.2}
_FIXED: Json = {"type": "fixed"}


def _cell(
    kind: str,
    law: str,
    size: int,
    note: str = "",
    p: float = 0.5,
    confidence: float = 0.95,
    goal: Json = _REQUIRED,
    plan: Json | None = None,
    **cell: Any,
) -> Cell:
    goal = goal | {"quantile": p, "confidence": confidence}
    whole = {"kind": kind, "distribution": law, "specimens": size, "goal": goal} | (plan or {})
    point = "median" if p == 0.5 else f"{percent(p)} point"
    label = ", ".join(filter(None, [f"{law} {point} of {size}", note]))
    # Far under a high quantile, lives must stay above zero all the same.
    narrowed = p > 0.5 and law in ("normal", "logistic")
    cell.setdefault("sigma", _SIGMAS.get(law, 0.25) / (2 if narrowed else 1))
    return Cell(label, whole, **cell)


def _life(law: str, size: int, note: str = "", **rest: Any) -> Cell:
    return _cell("life", law, size, note, **rest)


def _measured(law: str, size: int, note: str = "", **rest: Any) -> Cell:
    return _cell("measurement", law, size, note, **rest)


def _tried(design: str, sigma: float, note: str = "", start: float = 0, **rest: Any) -> Cell:
    settings = _DESIGNS[design] | ({"start": TRUE + start} if start else {})
    note = ", ".join(filter(None, [design, f"σ {sigma:g} steps", note]))
    law, size = rest.pop("law", "normal"), rest.pop("size", 50)
    return _cell("sensitivity", law, size, note, plan={"design": settings}, sigma=sigma, **rest)


def _at_levels(sigma: float, **rest: Any) -> Cell:
    note = f"five fixed levels, σ {sigma:g} steps"
    return _cell("sensitivity", "normal", 50, note, plan={"design": _PROBIT}, sigma=sigma, **rest)


def _latecomers(*starts: float) -> Json:
    return {"specimens": [{"specimen": f"s{i}", "start": start} for i, start in enumerate(starts)]}


def _life_verdicts() -> list[Cell]:
    return [
        _life("normal", 20, effort=3, quick=True),
        _life("normal", 20, "weekly inspections", plan={"inspection": 7}, effort=2, quick=True),
        _life("weibull", 13, p=0.1, effort=2, quick=True),
        _life("normal", 20, "sent one by one", one_by_one=True, effort=0.5),
        _life(
            "normal",
            20,
            "inspected every 20, sent one by one",
            plan={"inspection": 20},
            one_by_one=True,
            effort=0.3,
        ),
        _life("normal", 5),
        _life("normal", 5, "inspected every 30", plan={"inspection": 30}),
        _life("normal", 8, "found failed every 40, unannounced", unannounced_inspection=40),
        _life(
            "normal", 20, "inspected every 33.4", p=0.1, confidence=0.9, plan={"inspection": 33.4}
        ),
        _life("normal", 10, p=0.9, confidence=0.9),
        _life("normal", 30, p=0.01),
        _life("normal", 100, confidence=0.99, effort=0.7),
        _life("normal", 20, "time limit 110", plan={"time_limit": 110}),
        _life("normal", 20, "40% withdrawn", withdrawn=0.4),
        _life("normal", 10, "σ known", plan={"sigma": 25}),
        _life("normal", 20, "half join at 30", plan=_latecomers(*[0] * 10, *[30] * 10), quick=True),
        _life(
            "weibull",
            12,
            "one joins each week",
            plan=_latecomers(*range(0, 84, 7)) | {"inspection": 7},
        ),
        _life("lognormal", 20, "at most", goal=_AT_MOST, sigma=0.5),
        _life("lognormal", 15, p=0.99),
        _life("weibull", 50, "half withdrawn", p=0.1, withdrawn=0.5, sigma=0.5, effort=0.7),
        _life("weibull", 8, confidence=0.99),
        _life("exponential", 10),
        _life(
            "exponential",
            20,
            "inspected every 50, time limit 300",
            p=0.1,
            plan={"inspection": 50, "time_limit": 300},
        ),
        _life("logistic", 12, confidence=0.9),
        _life("loglogistic", 20, p=0.1),
    ]


def _measurement_verdicts() -> list[Cell]:
    return [
        _measured("normal", 20),
        _measured("lognormal", 20, "a third below a limit", below=1 / 3, effort=2, quick=True),
        _measured("normal", 20, "export sorted by value", sorted_export=True, quick=True),
        _measured("lognormal", 30, "at most, 60% below a limit", p=0.9, goal=_AT_MOST, below=0.6),
        _measured("lognormal", 30, "85% below a limit", p=0.9, below=0.85),
        _measured("weibull", 30, "half are run-outs", p=0.1, above=0.5),
        _measured("normal", 20, "limits on both sides", below=0.25, above=0.25),
        _measured("normal", 5, confidence=0.9),
        _measured("normal", 100, p=0.01, confidence=0.99, effort=0.7),
        _measured("logistic", 15, p=0.99),
        _measured("exponential", 10, "a third below a limit", below=1 / 3),
    ]


def _trial_verdicts() -> list[Cell]:
    cells = [
        _tried(design, sigma, p=p, effort=effort, quick=(design, p, sigma) == ("Bruceton", 0.5, 4))
        for design in _DESIGNS
        for effort in [0.25 if design == "3pod" else 0.5]
        for p in (0.5, 0.99)
        for sigma in (0.25, 1, 4)
    ]
    climbing = tuple(TRUE + step for step in (-2.0, -1, 0, 1, 2))
    return [
        *cells,
        *(_tried("Bruceton", sigma, "start 5.3 steps off", 5.3, effort=0.5) for sigma in (0.4, 3)),
        _tried("Bruceton", 0.6, "start 4.6 steps off", -4.6, p=0.99, goal=_AT_MOST, effort=0.5),
        _tried("Bruceton", 0.5, law="logistic", size=20, p=0.1, confidence=0.9),
        _cell(
            "sensitivity",
            "normal",
            50,
            "the operator's levels",
            sigma=1,
            levels=climbing,
            effort=0.5,
        ),
        *(_at_levels(sigma, p=p, effort=0.5) for p in (0.5, 0.99) for sigma in (0.7, 3)),
    ]


def _intervals() -> list[Cell]:
    return [
        _life("normal", 20, "to ±20%", goal=_FIFTH, least_saved=0.25, effort=2, quick=True),
        _life("normal", 20, "to ±20%, σ 10", goal=_FIFTH, sigma=10),
        _life(
            "normal",
            20,
            "to ±20%, inspected every 15",
            goal=_FIFTH,
            plan={"inspection": 15},
            effort=0.7,
        ),
        _life(
            "weibull",
            15,
            "to ±25",
            p=0.1,
            confidence=0.9,
            goal={"type": "precision", "absolute": 25},
            effort=0.7,
        ),
        _life("exponential", 30, "to ±50%", goal=_FIFTH | {"relative": 0.5}, effort=0.7),
        _measured(
            "lognormal", 30, "to ±20%, a third below a limit", goal=_FIFTH, below=1 / 3, sigma=0.35
        ),
        _measured("normal", 50, "to ±10", goal={"type": "precision", "absolute": 10}, effort=0.7),
        _tried("Bruceton", 1, "to ±1", goal={"type": "precision", "absolute": 1}, effort=0.4),
        _life("normal", 20, "to the 10th failure", goal=_FIXED | {"failures": 10}, quick=True),
        _life("weibull", 10, "to the 3rd failure", p=0.1, goal=_FIXED | {"failures": 3}),
        _life("lognormal", 20, "to the time 100", confidence=0.9, goal=_FIXED | {"time": 100}),
        _life("normal", 8, "to the end, 60% withdrawn", goal=_FIXED, withdrawn=0.6, sigma=7),
        _life("weibull", 20, "to the end, 30% withdrawn", goal=_FIXED, withdrawn=0.3),
        _life("normal", 12, "to the end, inspected every 20", goal=_FIXED, plan={"inspection": 20}),
        _life("exponential", 10, "to the time 150", goal=_FIXED | {"time": 150}),
        _life("weibull", 20, "to the time 100", p=0.1, goal=_FIXED | {"time": 100}),
        _life("weibull", 20, "to the time 115", p=0.1, goal=_FIXED | {"time": 115}),
        _measured("lognormal", 20, "all, 85% below a limit", p=0.8, goal=_FIXED, below=0.85),
        _measured("normal", 5, "all", p=0.01, confidence=0.99, goal=_FIXED),
        _measured("lognormal", 10, "all, half below a limit", p=0.9, goal=_FIXED, below=0.5),
        _tried("Bruceton", 1, "all", size=30, p=0.99, goal=_FIXED),
    ]


def _trial_intervals() -> list[Cell]:
    by_hand: Json = {"goal": _FIXED, "sigma": 1, "effort": 0.25}
    return [
        *(
            _cell("sensitivity", "normal", size, way, p, operator=way, **by_hand)
            for way in OPERATORS
            for p in (0.5, 0.99)
            for size in (15, 30, 50)
        ),
        *(_at_levels(s, p=p, goal=_FIXED, effort=0.25) for p in (0.5, 0.99) for s in (0.7, 3)),
        _tried("3pod", 1, "all", size=30, p=0.99, goal=_FIXED, effort=0.25),
    ]


def _means() -> list[Cell]:
    asked: Json = {"goal": _FIXED, "plan": {"methods": ["mean_limits"]}, "effort": 0.25}
    return [
        _measured(law, size, note, sigma=sigma, below=below, mean_limit=side, **asked)
        for law, size, sigma, below in (
            ("lognormal", 8, 1, 0),
            ("lognormal", 8, 1, 0.25),
            ("lognormal", 20, 0.5, 0.5),
            ("lognormal", 20, 2, 0.5),
            ("normal", 12, 25, 0.5),
            ("weibull", 12, 0.7, 0.5),
        )
        for side in ("lower", "upper")
        for note in [f"σ {sigma:g}, {below:.0%} below a limit, the mean's {side} limit"]
    ]


def _all_fire() -> list[Cell]:
    """Every design starts at the true median, or about it, and is set up for the true σ."""
    cells = []
    for margin in (2, 3):
        median = TRUE - margin - 2.33
        guesses = {"mu_min": median - 3, "mu_max": median + 4, "sigma_guess": 1}
        designs = {"Bruceton": {"start": median, "step": 1}, "Neyer": guesses, "3pod": guesses}
        for name, settings in designs.items():
            plan = {"design": {"type": name.lower()} | settings}
            truth: Json = {"sigma": 1, "quantile": TRUE - margin, "effort": 0.25}
            note = f"{name}, {margin}σ under the requirement"
            cells += [_cell("sensitivity", "normal", 50, note, 0.99, 0.95, _AT_MOST, plan, **truth)]
    return cells


def _savings() -> list[Cell]:
    def off(sigmas: float, **rest: Any) -> Cell:
        median = TRUE / (1 - sigmas / 4)  # σ is a quarter of the mean
        return _life("normal", 20, f"{sigmas:+g}σ", quantile=median, sigma=median / 4, **rest)

    return [
        off(2),
        off(1, least_right=0.97, least_saved=0.45, quick=True),
        off(0.5),
        off(-1, least_right=0.9, least_saved=0.28, quick=True),
        _measured("normal", 30, "+1σ", quantile=TRUE + 25),
        _tried(
            "Bruceton",
            1,
            "+2σ",
            quantile=TRUE + 2,
            least_right=0.97,
            least_saved=1 - 24 / 50,
            quick=True,
        ),
        *(_tried(design, 1, "+1σ", quantile=TRUE + 1, effort=0.3) for design in _DESIGNS),
    ]


def _wrong_distribution() -> list[Cell]:
    also: Json = {"also": ["lognormal", "weibull"]}
    skewed: Json = {"distribution": "lognormal", "sigma": 0.5}
    better: Json = skewed | {"quantile": TRUE * math.exp(0.5), "effort": 0.5}
    weibull: Json = {"p": 0.1, "distribution": "weibull", "sigma": 0.5}
    return [
        _life("normal", 20, "truly lognormal", promised=False, **skewed),
        _life("normal", 20, "truly lognormal, with also", plan=also, quick=True, **skewed),
        _life("normal", 20, "truly lognormal, +1σ", **better),
        _life("normal", 20, "truly lognormal, +1σ, with also", plan=also, **better),
        _life("normal", 20, "truly lognormal, −1σ", **better | {"quantile": TRUE / math.exp(0.5)}),
        _life(
            "normal",
            20,
            "truly lognormal, −1σ, with also",
            plan=also,
            **better | {"quantile": TRUE / math.exp(0.5)},
        ),
        _life("lognormal", 20, "truly Weibull", promised=False, **weibull | {"p": 0.01}),
        _life(
            "lognormal",
            20,
            "truly Weibull, with also",
            plan={"also": ["weibull"]},
            **weibull | {"p": 0.01},
        ),
        _tried(
            "Bruceton",
            0.55,
            "truly logistic",
            p=0.99,
            distribution="logistic",
            promised=False,
            effort=0.5,
        ),
    ]


def _large_and_strict() -> list[Cell]:
    """A shift of 2.5 standard errors is one that a single look at the end finds 80% of the time."""
    shifted = {size: TRUE + 2.5 * _SIGMAS["normal"] / math.sqrt(size) for size in (100, 400)}
    return [
        _measured("normal", 400, effort=0.4),
        _life("weibull", 300, effort=0.125),
        *(
            _measured("normal", size, "+2.5 standard errors", quantile=median, effort=0.25)
            for size, median in shifted.items()
        ),
        _measured("normal", 8, "very sure", confidence=0.999, effort=2.5),
        _measured("normal", 30, "at most", p=0.999, goal=_AT_MOST, effort=0.5),
    ]


def _counts() -> list[Cell]:
    ends: Json = {"time_limit": TRUE}
    known: Json = {"sigma": 0.5, "time_limit": 2 * TRUE}
    one_level: Json = {"design": {"type": "levels", "levels": [TRUE], "each": 59}}
    count: Json = {"type": "accept", "at_least": TRUE, "failures": 1}
    return [
        _life("weibull", 29, "binomial", p=0.1, plan=ends, quick=True),
        _life("lognormal", 61, "binomial, weekly", p=0.1, plan=ends | {"inspection": 7}),
        _life("normal", 18, "binomial, at most", goal=_AT_MOST, plan=ends),
        _life("weibull", 58, "binomial, half withdrawn", p=0.1, plan=ends, withdrawn=0.5),
        _life("normal", 18, "binomial, sent one by one", plan=ends, one_by_one=True, effort=0.5),
        _life("weibull", 6, "σ known, run longer", p=0.1, confidence=0.9, plan=known, sigma=0.5),
        _life("weibull", 46, "a count, one may miss", p=0.1, goal=count),
        _measured("normal", 46, "a count, one may miss", p=0.1, goal=count),
        _cell("sensitivity", "normal", 59, "binomial, at one level", p=0.05, plan=one_level),
        *(
            _cell("sensitivity", "normal", size, note, p, sigma=1, stays=stays, effort=0.25)
            for size, p, stays, note in (
                (59, 0.05, 59, "binomial, no design"),
                (30, 0.5, 2, "no design, leaving the requirement after two responses"),
            )
        ),
    ]


def _giving_up() -> list[Cell]:
    hoping, futile = _REQUIRED | {"hoped_for": 125}, _REQUIRED | {"futility": True}
    return [
        _life("normal", 20, "hoping for 125", goal=hoping, least_saved=0.3),
        _life("normal", 20, "hoping for 125, at 75", goal=hoping, quantile=75, least_saved=0.48),
        _life("normal", 20, "hoping for 125, at 125", goal=hoping, quantile=125, least_right=0.94),
        _life("normal", 20, "futility, weekly", goal=futile, plan={"inspection": 7}, effort=0.5),
        _life("weibull", 46, "binomial, futility", p=0.1, goal=futile, plan={"time_limit": TRUE}),
        _measured("normal", 20, "futility", goal=futile, effort=0.5),
    ]


def sections() -> dict[str, list[Cell]]:
    """The cells, under the headings of the validation's page."""
    return {
        "Life tests at the requirement": _life_verdicts(),
        readings.TITLE: readings.cells(),
        "Measurements at the requirement": _measurement_verdicts(),
        "Go/no-go trials at the requirement": _trial_verdicts(),
        "Large samples, and 99.9%": _large_and_strict(),
        "Counts at the requirement": _counts(),
        "Giving up": _giving_up(),
        comparisons.TITLE: comparisons.cells(),
        "Intervals at the stop": _intervals(),
        "Go/no-go limits for one look": _trial_intervals(),
        "Limits on the mean": _means(),
        "Showing an all-fire level": _all_fire(),
        "Away from the requirement": _savings(),
        "A wrong distribution": _wrong_distribution(),
    }
