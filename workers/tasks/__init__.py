"""The work that jobs ask for. Each module here maps its kinds of job to functions in `HANDLERS`."""

import importlib
import pkgutil
from collections.abc import Callable
from datetime import datetime
from functools import cache

from curtail.service.context import AppContext

Handler = Callable[[AppContext, int], datetime | None]
"""Works on a subject, and returns when to run again, or `None` when done. It may run twice."""


@cache
def handlers() -> dict[str, Handler]:
    """The function for each kind of job."""
    modules = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    return {kind: handler for module in modules for kind, handler in module.HANDLERS.items()}
