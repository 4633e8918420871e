"""`curtail person`."""

from typing import get_args

import click
from rich.console import Console
from rich.table import Table

from curtail.cli._running import opened_context
from curtail.service.accounts import people
from curtail.service.accounts.actors import COMMAND_LINE
from curtail.service.accounts.tokens import Role
from curtail.service.context import AppContext
from curtail.service.storage.paging import Window

_ROLES = click.Choice(get_args(Role))
_ROLES_HELP = "read: look. submit: also run campaigns. approve: also sign. admin: everything."


@click.group("person")
def command() -> None:
    """Invite, list, change, reset and deactivate the people who sign in."""


@command.command()
@click.argument("name")
@click.option("--role", type=_ROLES, default="submit", show_default=True, help=_ROLES_HELP)
@click.option("--email", help="Where the alerts go of the campaigns that they follow.")
def invite(name: str, role: str, email: str | None) -> None:
    """Add a person, and print the link at which they choose a password."""
    invitation = people.Invitation.parse({"name": name, "role": role, "email": email})
    with opened_context() as ctx:
        _print_link(ctx, people.invite(ctx, invitation, COMMAND_LINE))


@command.command("list")
def list_() -> None:
    """List the people."""
    table, window = Table("Name", "Role", "E-mail", "State", box=None), Window()
    with opened_context() as ctx:
        while True:
            page = people.listed(ctx, window)
            for person in page.items:
                table.add_row(person.name, person.role, person.email, person.state)
            if page.cursor is None:
                break
            window = Window(cursor=page.cursor)
    Console(markup=False, emoji=False).print(table if table.rows else "Nobody is invited yet.")


@command.command()
@click.argument("name")
@click.option("--role", type=_ROLES, help=_ROLES_HELP)
@click.option("--email", help="The new address; an empty one removes it.")
def change(name: str, role: str | None, email: str | None) -> None:
    """Change a person's role or e-mail address."""
    address = {} if email is None else {"email": email or None}
    wanted = people.PersonChange.parse({"role": role} | address)
    with opened_context() as ctx:
        person = people.change(ctx, people.named(ctx, name).id, wanted, COMMAND_LINE)
    click.echo(f"{person.name} has the role {person.role}, and {person.email or 'no address'}.")


@command.command()
@click.argument("name")
def reset(name: str) -> None:
    """End a person's password, and print a new link. This also reactivates them."""
    with opened_context() as ctx:
        _print_link(ctx, people.reset(ctx, people.named(ctx, name).id, COMMAND_LINE))


@command.command()
@click.argument("name")
def deactivate(name: str) -> None:
    """Sign a person out at once, and keep them out."""
    with opened_context() as ctx:
        person = people.deactivate(ctx, people.named(ctx, name).id, COMMAND_LINE)
    click.echo(f"{person.name} is deactivated.")


def _print_link(ctx: AppContext, person: people.InvitedPerson) -> None:
    days = people.LINK_LIFETIME.days
    click.echo(f"Give {person.name} this link. It works once, within {days} days:", err=True)
    click.echo(person.link)
    if "public_url" not in ctx.settings.model_fields_set:
        click.echo("If Curtail is at another address, change the link's start to that.", err=True)
