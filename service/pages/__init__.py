"""The pages."""

from flask import Flask


def register(app: Flask) -> None:
    """Add the pages."""

    @app.get("/")
    def home() -> str:
        return "Curtail is running. Its API is under /api/v1."
