"""What has been promised, and the script that records it.

    python -m tests.promises.record names      add today's public names to names.txt
    python -m tests.promises.record database   write databases/FORMAT.db for today's format

After a release, names are only ever added, and a format's database is never written again.
"""

import inspect
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
from pydantic import BaseModel

import curtail
from curtail.cli import main
from curtail.service.api.registry import description
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage import copying, schema
from tests.promises.populate import populate

NAMES = Path(__file__).with_name("names.txt")
DATABASES = Path(__file__).with_name("databases")
DATABASE = max(DATABASES.glob("*.db"), default=None)


def public_names() -> set[str]:
    settings = (f"setting CURTAIL_{name.upper()}" for name in Settings.model_fields)
    return {*_routes(), *_commands(main, "curtail"), *settings, *_python()}


def _routes() -> Iterator[str]:
    document = description()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"route {method.upper()} {path}")
            given = (each for each in operation["parameters"] if each["in"] != "path")
            yield from (f"{route} {each['name']}" for each in given)


def _commands(command: click.Command, name: str) -> Iterator[str]:
    yield f"command {name}"
    options = (each for each in command.params if isinstance(each, click.Option))
    yield from (f"command {name} {flag}" for o in options for flag in o.opts + o.secondary_opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            yield from _commands(command.get_command(context, each), f"{name} {each}")


def _python() -> Iterator[str]:
    for name in curtail.__all__:
        thing = getattr(curtail, name)
        yield f"python curtail.{name}"
        if inspect.isfunction(thing):
            yield from (f"python curtail.{name}({p})" for p in inspect.signature(thing).parameters)
        elif is_dataclass(thing):
            yield from (f"python curtail.{name}.{field.name}" for field in fields(thing))
        elif inspect.isclass(thing) and issubclass(thing, BaseModel):
            yield from (f"python curtail.{name}.{field}" for field in thing.model_fields)


def record_names() -> None:
    promised = set(NAMES.read_text().splitlines()) if NAMES.exists() else set()
    NAMES.write_text("".join(f"{name}\n" for name in sorted(promised | public_names())))


def record_database() -> None:
    DATABASES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        ctx = AppContext.open(Settings(database_url=f"sqlite:///{folder}/curtail.db"))
        with closing(ctx.database):
            schema.upgrade(ctx.database)
            populate(ctx)
            copying.back_up(ctx.database, DATABASES / f"{schema.head()}.db")


if __name__ == "__main__":
    for part in sys.argv[1:] or sys.exit(__doc__):
        {"names": record_names, "database": record_database}[part]()
