"""The cells in which candidates are set against a control, and their campaigns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from curtail.core.analysis import results_in_force
from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.sequential.rules import rule_for
from curtail.validation.cell import TRUE, Cell, Reports
from curtail.validation.kinds import reports_of

TITLE = "Candidates against a control"
NOTE = (
    "The true ratio or difference is exactly the required k, so every verdict is a wrong one, "
    "unless the cell says otherwise. Sizes and σ are given with the control's first. With several "
    "candidates, a campaign counts if any of them passes or fails. The results take the same way "
    "as in `curtail.analyze`, but only the verdicts are worked out."
)

_BRUCETON = {"design": {"type": "bruceton", "start": TRUE, "step": 1}}


def outcomes(cell: Cell, plan: Plan, generator: np.random.Generator, runs: int) -> Floats:
    """A row for each campaign, as for a single sample."""
    rule, rows = rule_for(plan), []
    each = [_reported(cell, plan, name, generator, runs) for name in plan.parts]
    for campaign in zip(*each, strict=True):
        reports, lengths = zip(*campaign, strict=True)
        groups = plan.test.groups(results_in_force(plan, _in_turn(reports)))
        questions = rule.questions({name: own.looks for name, own in groups.items()}, groups)
        stops = [question.rule.replay(question.looks) for question in questions.values()]
        verdicts, used = [stop.verdict[0] for stop in stops], max(stop.at[0] for stop in stops)
        length = sum(lengths) if plan.test.sequenced else max(lengths)
        rows.append(("pass" in verdicts, "fail" in verdicts, 0, used, length))
    return np.array(rows, dtype=float)


def _reported(
    cell: Cell, plan: Plan, name: str, generator: np.random.Generator, runs: int
) -> Iterator[tuple[Reports, float]]:
    assert cell.groups is not None
    part, (quantile, sigma) = plan.parts[name], cell.groups[name]
    own = replace(cell, quantile=quantile, sigma=sigma)
    values = own.population(part, generator.random((part.size or 0, runs)))
    for reports, length in reports_of(own, part, values):
        yield [report | {"group": name} for report in reports], length


def _in_turn(each: Sequence[Reports]) -> Reports:
    """Numbered results are tested in turn, a group at a time."""
    return [
        report | {"sequence": report["sequence"] * len(each) + turn}
        if "sequence" in report
        else report
        for turn, reports in enumerate(each)
        for report in reports
    ]


def _cell(
    sizes: Sequence[int],
    sigmas: Sequence[float],
    k: float,
    note: str = "",
    kind: str = "life",
    law: str = "lognormal",
    true: float | None = None,
    goal: Mapping[str, Any] | None = None,
    plan: Mapping[str, Any] | None = None,
    **cell: Any,
) -> Cell:
    true, names = k if true is None else true, [f"g{index}" for index in range(len(sizes))]
    by_ratio = (goal or {}).get("by") != "difference"
    whole = {
        "kind": kind,
        "distribution": law,
        "groups": [{"name": n, "specimens": size} for n, size in zip(names, sizes, strict=True)],
        "goal": {"type": "compare", "control": names[0], "at_least": k, **(goal or {})},
        **(plan or {}),
    }
    quantiles = [TRUE] + [TRUE * true if by_ratio else TRUE + true] * (len(names) - 1)
    sized, spread = " + ".join(map(str, sizes)), " and ".join(f"{each:g}" for each in sigmas)
    label = ", ".join(filter(None, [f"{law} {sized}", f"σ {spread}", f"k {k:g}", note]))
    groups = dict(zip(names, zip(quantiles, sigmas, strict=True), strict=True))
    cell.setdefault("effort", 0.4)
    return Cell(label, whole, sigmas[0], TRUE + (true - k), groups=groups, **cell)


def cells() -> list[Cell]:
    """Spreads from a third to three times the control's, in every kind of test."""
    apart, tenth = {"by": "difference"}, {"quantile": 0.1}
    trials: dict[str, Any] = {
        "kind": "sensitivity",
        "law": "normal",
        "goal": apart,
        "plan": _BRUCETON,
    }
    return [
        _cell((10, 10), (0.4, 0.4), 1),
        _cell((10, 10), (0.6, 0.2), 1),
        _cell((10, 10), (0.4, 0.2), 1.5),
        _cell((10, 10), (0.2, 0.6), 1.5),
        _cell((10, 10), (0.4, 0.4), 3),
        _cell((20, 20), (0.6, 0.2), 1.5),
        _cell((6, 20), (0.2, 0.6), 1.2),
        _cell((20, 6), (0.6, 0.2), 1.2),
        _cell((10, 10), (0.3, 0.3), 1.5, "inspected every 25", plan={"inspection": 25}),
        _cell((10, 10), (0.6, 0.2), 1, "inspected every 50", plan={"inspection": 50}),
        _cell((10, 10), (15, 30), 1.5, law="normal"),
        _cell((20, 20), (0.5, 0.25), 1.5, "10% point", law="weibull", goal=tenth),
        _cell((10, 10, 10, 10), (0.4, 0.2, 0.4, 0.8), 1.2, effort=0.25),
        _cell(
            (12, 12), (0.2, 0.6), 1, "measured, a third below a limit", "measurement", below=1 / 3
        ),
        _cell(
            (12, 12), (30, 10), 10, "measured, a difference", "measurement", "normal", goal=apart
        ),
        _cell((25, 25), (1, 1), 0, "Bruceton, a difference", effort=0.25, **trials),
        _cell((25, 25), (2.1, 0.7), 1, "Bruceton, a difference", effort=0.25, **trials),
        _cell((10, 10), (0.4, 0.4), 1.5, "truly 3", true=3, least_right=0.92, least_saved=0.55),
    ]
