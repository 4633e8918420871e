"""The published analyses, the response levels and the comparison of distributions, as tables."""

from collections.abc import Iterator, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.sensitivity.response_levels import level_name
from curtail.core.models.distributions import FAMILIES
from curtail.core.planning.findings import Table
from curtail.core.published import METHODS
from curtail.core.published.method import Method
from curtail.core.wording import number, percent, with_unit
from curtail.service.report.words import bounds, capital, estimated

TITLES = {name: method.title for name, method in METHODS.items()}

_DIGITS = 5  # enough to follow the working in the paper
_FOR_PROGRAMS = ("applies", "estimator")


class Shown(NamedTuple):
    """One analysis: its single figures and its tables, or the reason why it has none."""

    method: Method
    reason: str | None
    lines: list[tuple[str, str]]
    tables: list[Table]


def published(evaluation: Evaluation) -> Iterator[Shown]:
    """The analyses that the plan asks for."""
    for name, figures in evaluation.methods.items():
        shown = Shown(METHODS[name], None if figures["applies"] else figures["reason"], [], [])
        for label, figure in _labelled(shown.method, {} if shown.reason else figures).items():
            rows = [figure] if isinstance(figure, dict) else figure
            if not isinstance(rows, list):
                shown.lines.append((label, _cell(figure)))
            elif rows:
                shown.tables.append(_table(label, [_labelled(shown.method, row) for row in rows]))
        yield shown


def distributions(plan: Plan, evaluation: Evaluation) -> Table | None:
    """How each distribution fits, best first, and where it puts the goal's quantile."""
    fits = sorted(evaluation.checks.get("distributions", {}).get("fits", ()), key=itemgetter("aic"))
    if len(fits) < 2:
        return None
    rows = [
        (
            FAMILIES[fit["distribution"]].title,
            None if fit["value"] is None else estimated(evaluation, fit["value"]),
            f"{fit['aic'] - fits[0]['aic']:.1f}",
        )
        for fit in fits
    ]
    columns = "Distribution", with_unit(plan, capital(plan.test.quantile_name)), "AIC over the best"
    return Table.of("Other distributions", columns, rows)


def levels(plan: Plan, evaluation: Evaluation, of: str = "") -> Table:
    """The levels at which each share responds, to the digits that their limits support."""
    sure = percent(plan.goal.confidence)
    limits = f"Limits, {sure} sure of each end" if plan.goal.sides == 1 else f"{sure} limits"
    columns = "Share responding", with_unit(plan, "Level"), limits
    rows = [
        (
            level_name(row.quantile),
            None if row.value is None else estimated(evaluation, row.value),
            bounds(plan, row.lower, row.upper) or "none",
        )
        for row in evaluation.levels
    ]
    return Table.of(f"Response levels{of}", columns, rows)


def _labelled(method: Method, figures: Mapping[str, Any]) -> dict[str, Any]:
    return {method.label(key): value for key, value in figures.items() if key not in _FOR_PROGRAMS}


def _table(title: str, rows: list[dict[str, Any]]) -> Table:
    columns = list(dict.fromkeys(label for row in rows for label in row))
    return Table.of(title, columns, ([_cell(row.get(label)) for label in columns] for row in rows))


def _cell(figure: float | str | None) -> str:
    if isinstance(figure, bool):
        return "Yes" if figure else ""
    if isinstance(figure, int | float):
        return number(figure, _DIGITS)
    return (figure or "–").replace("_", " ")
