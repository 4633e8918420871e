"""Curtail says when a test can stop, as reliably as it claims."""

from curtail.core.errors import InputError
from curtail.core.fitting.fit import Fit, fit

__all__ = ["Fit", "InputError", "fit"]
