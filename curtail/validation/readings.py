"""The cells in which failures are found in readings, and the first verdict that is sent counts."""

from dataclasses import replace
from typing import Any

from curtail.validation.cell import TRUE, Cell
from curtail.validation.rounds import CRITERION, Rounds

TITLE = "Life tests by readings"
NOTE = (
    "Each rack's round is evaluated as it comes, and the first verdict counts, whatever follows. "
    "The true quantile is the requirement, unless the cell says otherwise. One healthy reading in "
    "20 is a false dip, which the hold sets aside, and one reading in 10 is missed. *Saved* counts "
    "up to the round that sent the verdict. Where failures are typed in, the plan's clock is "
    "`checks`, as the pages set it."
)


def _cell(note: str, rounds: Rounds, law: str = "normal", p: float = 0.5, **cell: Any) -> Cell:
    plan = {
        "kind": "life",
        "distribution": law,
        "specimens": 20,
        "criterion": CRITERION | {"hold": min(rounds.racks)},
        "time_limit": 1.5 * TRUE,
        "goal": {"type": "demonstrate", "at_least": TRUE, "quantile": p},
    }
    point = "median" if p == 0.5 else f"{p:.0%} point"
    sigma = 25 if law == "normal" else 0.25
    return Cell(f"{law} {point} of 20, {note}", plan, sigma, rounds=rounds, **cell)


def cells() -> list[Cell]:
    """They are slow, since each campaign is evaluated some twenty times."""
    untidy = {"dips": 0.05, "missed": 0.1}
    racks, abandoned = Rounds((10, 50), **untidy), Rounds((20, 40), abandoned=0.1, **untidy)
    plain = _cell("racks inspected every 10 and 50, typed in", Rounds((10, 50)), effort=0.15)
    return [
        _cell("racks read every 10 and 50", racks, effort=0.15),
        _cell("racks read every 20 and 40, two abandoned", abandoned, "weibull", 0.25, effort=0.05),
        _cell(
            "racks read every 10 and 50, +1.4σ", racks, quantile=135, least_right=0.9, effort=0.025
        ),
        replace(plain, plan={**plain.plan, "criterion": None, "clock": "checks"}),
    ]
