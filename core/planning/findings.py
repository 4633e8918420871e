"""What a study finds, in a form that one piece of code can show whatever the study."""

from collections.abc import Iterable
from typing import Any

from curtail.core.campaign.evaluation import Report
from curtail.core.wording import number


class Table(Report):
    """Figures for people. The cells are already in words; programs read the study's own fields."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    plans: tuple[dict[str, Any], ...] = ()  # one for each row, where rows can start a campaign

    @classmethod
    def of(
        cls, title: str, columns: Iterable[str], rows: Iterable[Iterable[str | float | None]]
    ) -> "Table":
        """A table whose numbers get four digits, and whose missing cells get a dash."""
        cells = tuple(tuple(_cell(value) for value in row) for row in rows)
        return cls(title=title, columns=tuple(columns), rows=cells)


class Line(Report):
    """One line of a curve."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]


class Curve(Report):
    """Lines on one pair of axes. If `chance`, y runs from 0 to 1."""

    title: str
    x_label: str
    y_label: str
    lines: tuple[Line, ...]
    chance: bool = False


class Findings(Report):
    """A study's answer: a `summary` in plain words, `tables`, `curves`, and `notes` on its limits.

    Each study adds its figures as fields of their own.
    """

    summary: str
    tables: tuple[Table, ...] = ()
    curves: tuple[Curve, ...] = ()
    notes: tuple[str, ...] = ()


def chance(share: float, decimals: int = 1) -> str:
    """A chance as a percentage, which is never rounded to a certainty."""
    least = 10.0**-decimals
    if 0 < 100 * share < least:
        return f"under {least:g}%"
    if 100 - least < 100 * share < 100:
        return f"over {100 - least:g}%"
    return f"{100 * share:.{decimals}f}%"


def _cell(value: str | float | None) -> str:
    if value is None:
        return "–"
    return value if isinstance(value, str) else number(value)
