"""The two ways to set one quantile against another."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

import numpy as np

from curtail.core.arrays import Floats


class Contrast(ABC):
    """A candidate's quantile against a control's. On its own scale, it is always a difference."""

    name: ClassVar[Literal["ratio", "difference"]]
    needs_positive: ClassVar[bool]

    @abstractmethod
    def transform(self, values: Floats | float) -> Floats:
        """From the user's unit to the scale on which the contrast is a difference."""

    @abstractmethod
    def inverse(self, values: Floats | float) -> Floats:
        """Back to the user's unit."""

    @abstractmethod
    def between(self, candidate: Floats | float, control: Floats | float) -> Floats:
        """The contrast of two quantiles; NaN where it has no meaning."""

    @abstractmethod
    def applied(self, contrast: float, control: Floats | float) -> Floats:
        """The candidate's quantile that has this contrast with the control's."""


class Ratio(Contrast):
    """The candidate's quantile over the control's, which must be above zero."""

    name, needs_positive = "ratio", True

    def transform(self, values: Floats | float) -> Floats:
        return np.asarray(np.log(np.clip(values, 1e-200, 1e200)))

    def inverse(self, values: Floats | float) -> Floats:
        return np.asarray(np.exp(np.clip(values, -460, 460)))

    def between(self, candidate: Floats | float, control: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(np.greater(control, 0), np.divide(candidate, control), np.nan)

    def applied(self, contrast: float, control: Floats | float) -> Floats:
        return np.asarray(contrast * control)


class Difference(Contrast):
    """The candidate's quantile less the control's."""

    name, needs_positive = "difference", False

    def transform(self, values: Floats | float) -> Floats:
        return np.asarray(values, dtype=float)

    def inverse(self, values: Floats | float) -> Floats:
        return np.asarray(values, dtype=float)

    def between(self, candidate: Floats | float, control: Floats | float) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.subtract(candidate, control))

    def applied(self, contrast: float, control: Floats | float) -> Floats:
        return np.asarray(contrast + control)


RATIO, DIFFERENCE = Ratio(), Difference()
CONTRASTS: dict[str, Contrast] = {each.name: each for each in (RATIO, DIFFERENCE)}
