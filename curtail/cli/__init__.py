"""The command line. Each public module of this package is one command, named `command` there."""

import importlib
import pkgutil
from typing import Any

import click

from curtail.core.errors import InputError
from curtail.core.version import VERSION


class _Commands(click.Group):
    """Loads only the command that is run, so that `analyze` does not wait for Celery."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name.rstrip("_") for name in names if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in pkgutil.iter_modules(__path__):
            if module.name.rstrip("_") == cmd_name and not cmd_name.startswith("_"):
                found: click.Command = importlib.import_module(f"{__name__}.{module.name}").command
                return found
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands)
@click.version_option(VERSION, prog_name="curtail")
def main() -> None:
    """Curtail says when a corrosion, measurement or Bruceton test can stop."""
