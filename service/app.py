"""The Flask application."""

from flask import Flask
from werkzeug.exceptions import HTTPException
from werkzeug.routing import BaseConverter

from curtail.core.errors import InputError
from curtail.service import pages
from curtail.service.api import registry
from curtail.service.api.problems import problem
from curtail.service.lab import Lab

LARGEST_BODY = 64 * 2**20


class _Id(BaseConverter):
    """A row's id, short enough for the database's integers."""

    regex = r"[0-9]{1,18}"

    def to_python(self, value: str) -> int:
        return int(value)


def create_app(lab: Lab) -> Flask:
    """The API and the pages of one installation."""
    app = Flask("curtail.service", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_BODY
    app.extensions["curtail"] = lab
    app.url_map.converters["id"] = _Id
    app.register_error_handler(InputError, problem)
    app.register_error_handler(HTTPException, problem)
    registry.register(app)
    pages.register(app)

    @app.get("/healthz")
    def healthz() -> dict[str, str]:
        return {"status": "ok"}

    return app
