"""Curtail says when a test can stop, as reliably as it claims.

Importing it loads the statistics alone: no web framework, queue or database.
"""

from pathlib import Path as _Path

# Where git makes no symbolic links, as on Windows, a clone's subpackages are found at its root.
if _Path(__path__[0], "core").is_file():
    __path__.append(str(_Path(__path__[0]).parent))

from curtail.core.analysis import analyze
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.models.fit import Fit, fit
from curtail.core.planning import study
from curtail.core.version import VERSION

__all__ = ["Evaluation", "Fit", "InputError", "Plan", "Result", "analyze", "fit", "study"]
__version__ = VERSION
