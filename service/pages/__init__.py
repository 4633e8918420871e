"""The pages. They call the same use cases as the API, and each module adds its own to `site`."""

import importlib
import pkgutil
from functools import lru_cache, partial

from flask import Flask

from curtail.service.campaigns import filings
from curtail.service.pages.site import site

_PLOTTED = 128  # revisions whose plots are kept


def register(app: Flask) -> None:
    """Add the pages."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    plots = partial(filings.plots, app.extensions["curtail"])
    app.extensions["curtail.plots"] = lru_cache(_PLOTTED)(plots)
    app.register_blueprint(site)
