"""`curtail serve`."""

import logging

import click

from curtail.cli._exposure import warn_of_settings, warn_of_the_service
from curtail.cli._running import listen, opened_context, serving, until_stopped, wait
from curtail.cli._servers import more_servers
from curtail.core.errors import InputError
from curtail.service.accounts import people, tokens
from curtail.service.context import AppContext
from curtail.service.monitoring import logs
from curtail.service.settings import Settings

log = logging.getLogger(__name__)

_SHORTEST_SAFE_TOKEN = 20


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    default=8000,
    show_default=True,
    type=click.IntRange(0, 65535),
    help="The port to listen on; 0 takes any free one.",
)
@click.option(
    "--processes",
    type=click.IntRange(1, 64),
    help="How many processes answer requests, in the shared mode; or set CURTAIL_PROCESSES.",
)
def command(host: str, port: int, processes: int | None) -> None:
    """Run the service, after bringing its database up to date.

    It does the background work too, unless CURTAIL_BROKER_URL leaves that to `curtail worker`.
    """
    settings = Settings()
    logs.configure(settings)
    settings.processes = processes or settings.processes
    if settings.processes > 1 and settings.broker_url is None:
        raise InputError("must be 1 without CURTAIL_BROKER_URL and `curtail worker`", "processes")
    listener, url = listen(host, port)
    if "public_url" not in settings.model_fields_set:
        settings.public_url = url
    with (
        until_stopped(),
        listener,
        opened_context(settings, keyed=True) as ctx,
        more_servers(settings, listener) as share,
        serving(ctx, listener, share),
    ):
        workers = "`curtail worker`, through Redis" if settings.broker_url else "in this process"
        click.echo(f"Curtail is listening on {url}")
        click.echo(f"  Database: {ctx.database}\n  Workers:  {workers}")
        _warn_of_short_secrets(settings)
        _let_the_admin_in(ctx)
        warn_of_settings(ctx)
        warn_of_the_service(ctx, host)
        wait(runs_jobs=settings.broker_url is None)


def _warn_of_short_secrets(settings: Settings) -> None:
    for name in ("admin_token", "secret_key"):
        if (given := getattr(settings, name)) and len(given) < _SHORTEST_SAFE_TOKEN:
            log.warning(
                "CURTAIL_%s is short enough to guess; use %s random characters or more",
                name.upper(),
                _SHORTEST_SAFE_TOKEN,
            )


def _let_the_admin_in(ctx: AppContext) -> None:
    if not (ctx.settings.admin_token or tokens.any_admin(ctx) or people.any_active(ctx, "admin")):
        secret = tokens.create(ctx, tokens.TokenRequest(name="admin", role="admin")).token
        click.echo(
            "\nHere is an admin's token. Keep it safe: it is shown only this once.\n"
            f"  Token:    {secret}\n"
            f"  Sign in:  {ctx.settings.public_url}/sign-in?token={secret}"
        )
