"""What every published analysis is, and what it hands back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations

Analysis = tuple[dict[str, Any], list[AnalysisWarning]]
"""A method's figures, where NaN stands for one that does not exist, and its cautions."""

_COMMON_LABELS = {
    "scale": "Scale of the analysis",
    "n": "Specimens",
    "mu": "Location μ",
    "sigma": "Scale σ",
    "confidence": "Confidence",
    "lower": "Lower limit, two-sided",
    "upper": "Upper limit, two-sided",
}


class InapplicableError(Exception):
    """The data are not of the kind that a method was made for. The message says how."""


@dataclass(frozen=True)
class Method:
    """An analysis, with the words that show it to a person."""

    title: str
    source: str
    analyse: Callable[[Plan, Observations], Analysis]
    labels: Mapping[str, str]

    def label(self, key: str) -> str:
        """What to call a figure, at any depth."""
        fallback = _COMMON_LABELS.get(key, key.replace("_", " ").capitalize())
        return self.labels.get(key, fallback)


def scale_name(log: bool) -> str:
    """The value of `scale`: "log" where locations and spreads are of the natural logarithm."""
    return "log" if log else "linear"


def warning(code: str, message: str, **details: Any) -> AnalysisWarning:
    """A warning, with the numbers behind it."""
    return AnalysisWarning(code=code, message=message, details=plain(details))


def plain(figure: Any) -> Any:
    """A figure as JSON data, with null for each number that does not exist."""
    if isinstance(figure, np.ndarray | np.generic):
        figure = figure.tolist()
    if isinstance(figure, dict):
        return {key: plain(value) for key, value in figure.items()}
    if isinstance(figure, list | tuple):
        return [plain(value) for value in figure]
    return None if isinstance(figure, float) and not math.isfinite(figure) else figure
