"""`curtail token`."""

from typing import get_args

import click
from rich.console import Console
from rich.table import Table

from curtail.cli._running import opened_context
from curtail.service.accounts import tokens
from curtail.service.storage.paging import MOST_ID, Window


@click.group("token")
def command() -> None:
    """Make, list and revoke the tokens that give access to the service."""


@command.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(get_args(tokens.Role)),
    default="submit",
    show_default=True,
    help="read: look. submit: also run campaigns. approve: also reopen. admin: everything.",
)
def create(name: str, role: str) -> None:
    """Make a token, and print its secret. NAME is what the history will call its holder."""
    request = tokens.TokenRequest.parse({"name": name, "role": role})
    with opened_context() as ctx:
        made = tokens.create(ctx, request)
    click.echo(f"Token {made.id} ({role}) for {made.name}. It is shown only this once:", err=True)
    click.echo(made.token)


@command.command("list")
def list_() -> None:
    """List the tokens, without their secrets."""
    table, window = Table("Id", "Name", "Role", "Made", "Revoked", box=None), Window()
    with opened_context() as ctx:
        while True:
            page = tokens.listed(ctx, window)
            for token in page.items:
                days = (
                    f"{at:%Y-%m-%d}" if at else "" for at in (token.created_at, token.revoked_at)
                )
                table.add_row(str(token.id), token.name, token.role, *days)
            if page.cursor is None:
                break
            window = Window(cursor=page.cursor)
    Console(markup=False, emoji=False).print(table if table.rows else "There are no tokens.")


@command.command()
@click.argument("token_id", metavar="ID", type=click.IntRange(1, MOST_ID))
def revoke(token_id: int) -> None:
    """Make a token useless from now on. `curtail token list` shows the ids."""
    with opened_context() as ctx:
        token = tokens.revoke(ctx, token_id)
    click.echo(f"Token {token.id}, for {token.name}, is revoked.")
