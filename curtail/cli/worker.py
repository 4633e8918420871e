"""`curtail worker`."""

import logging
import os
from pathlib import Path

import click

from curtail.cli._exposure import warn_of_settings
from curtail.cli._running import opened_context, until_stopped, wait
from curtail.core.errors import InputError
from curtail.service.monitoring import logs
from curtail.service.settings import Settings
from curtail.service.simulation import Simulator
from curtail.workers import broker
from curtail.workers.pool import WorkerPool

log = logging.getLogger(__name__)

_NICENESS = 10


@click.command("worker")
@click.option(
    "--heartbeat",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A file to touch after each sweep, for a health check.",
)
def command(heartbeat: Path | None) -> None:
    """Run the background work on Celery and Redis, sweep included.

    Start as many as you need, on any host, with the same settings as `curtail serve`.
    """
    settings = Settings()
    logs.configure(settings)
    if settings.broker_url is None:
        raise InputError(
            "is not set. Set it to redis://HOST:6379/0 here and for `curtail serve`; "
            "without it, `curtail serve` does the background work itself",
            "CURTAIL_BROKER_URL",
        )
    if "public_url" not in settings.model_fields_set:
        log.warning("CURTAIL_PUBLIC_URL is not set, so alerts link to %s", settings.public_url)
    if hasattr(os, "nice"):
        # On a shared host, taking results comes first: evaluations that wait merge into one.
        os.nice(_NICENESS)
    with until_stopped(), opened_context(settings, keyed=True) as ctx:
        pool = WorkerPool(ctx, heartbeat.touch) if heartbeat else WorkerPool(ctx)
        ctx.wake = pool.wake
        warn_of_settings(ctx)
        ctx.simulator = Simulator(settings.cores)
        with ctx.simulator, pool:
            broker.consume(ctx, pool)
            click.echo(f"Curtail is working on the jobs of {ctx.database}")
            wait()
    # Every job is done or handed back. Celery's own exit would wait for a frozen Redis, and
    # Python's for the threads of the jobs that were handed back.
    logging.shutdown()
    os._exit(0)
