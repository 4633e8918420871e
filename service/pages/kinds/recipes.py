"""The jobs that a new campaign starts from. Each asks for little, and fills in the plan's form.

A recipe's questions are the macro of its name in `templates/kinds/recipes.html`.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from curtail.core.sequential.binomial import binomial_size
from curtail.service.pages.forms import Form

Values = Mapping[str, str | list[str]]


class Recipe(NamedTuple):
    """A job in the lab's words.

    Attributes:
        first: What its own fields hold at first.
        implied: The other fields of the plan's form, given the answers.
        renamed: The fields that stand for those, so that a refusal finds one that is on show.
    """

    title: str
    purpose: str
    first: Mapping[str, str]
    implied: Callable[[Form], Values]
    renamed: Mapping[str, str]


def _life(form: Form) -> Values:
    _require(form, "goal.reliability")
    return {"kind": "life", "goal.type": "demonstrate", "side": "at_least"}


def _count(form: Form) -> Values:
    _require(form, "counted")
    kind, _, side = (form.text("counted") or "").partition(":")
    implied = {"kind": kind, "side": side, "goal.type": "accept", "design.type": ""}
    implied |= {"distribution": "normal", "clock": "checks"}
    # With its end known, a life test questions a time that lies far beyond it.
    return implied | {"time_limit": form.text("requirement") or ""}


def _control(form: Form) -> Values:
    kind, _, side = (form.text("compared") or "").partition(":")
    implied = {"kind": kind, "contrast_side": side, "goal.type": "compare"}
    # A ratio needs values above zero, and those are often skewed.
    measured: Values = {"distribution": "lognormal", "also": ["normal"]}
    return {**implied, **(measured if kind == "measurement" else {})}


def _median_level(form: Form) -> Values:
    goal = "precision" if form.text("width") else "fixed"
    implied = {"kind": "sensitivity", "design.type": "bruceton", "width_is": "absolute"}
    return implied | {"goal.type": goal}


def _extreme_level(form: Form) -> Values:
    _require(form, "side", "goal.reliability")
    implied = {"kind": "sensitivity", "goal.type": "demonstrate"}
    if form.text("design.type") != "levels":
        return implied
    share = form.share("goal.reliability", 50, 99.9999)
    confidence = form.share("goal.confidence", 60, 99.9) or 0.95
    form.number("requirement", required=True)
    form.settle()
    assert share is not None
    trials = form.text("specimens") or str(binomial_size(1 - share, confidence, misses=0))
    level = repr(form.number("requirement"))
    return implied | {"design.levels": level, "design.each": trials}


def _limit(form: Form) -> Values:
    _require(form, "side", "goal.reliability")
    also = ["normal"] if form.text("distribution") == "lognormal" else []
    return {"kind": "measurement", "goal.type": "demonstrate", "also": also}


def _require(form: Form, *names: str) -> None:
    for name in names:
        if form.text(name) is None:
            form.refuse(name, "is required")


RECIPES = {
    "life": Recipe(
        "Show a minimum life",
        "Specimens age together, as in a corrosion tank. Stop once enough are shown to last.",
        {"goal.reliability": ""},
        _life,
        {},
    ),
    "count": Recipe(
        "Pass a count",
        "A procedure's rule, such as three panels for 1,000 h, and none may fail.",
        {"counted": "life:at_least", "allowed": "0"},
        _count,
        {"time_limit": "requirement", "kind": "counted"},
    ),
    "control": Recipe(
        "Beat a control",
        "Candidates beside a control, such as an inhibitor against plain concrete.",
        {"compared": "life:at_least"},
        _control,
        {"kind": "compared"},
    ),
    "median_level": Recipe(
        "Find a 50% level",
        "A Bruceton test: up after no response, down after a response.",
        {},
        _median_level,
        {},
    ),
    "extreme_level": Recipe(
        "Show an all-fire or no-fire level",
        "Show that nearly all respond at a level, or that nearly none do.",
        {"side": "", "design.type": "levels", "goal.reliability": ""},
        _extreme_level,
        {"design.levels": "requirement", "design.each": "specimens"},
    ),
    "limit": Recipe(
        "Meet a limit",
        "Measure one specimen at a time, with non-detects, until the limit is met or missed.",
        {"side": "", "distribution": "lognormal"},
        _limit,
        {},
    ),
}
