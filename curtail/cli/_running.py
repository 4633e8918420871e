"""Opening an installation and running its parts: what the commands that need one share."""

import gc
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING

import click
from sqlalchemy.exc import DBAPIError

from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.simulation import Simulator
from curtail.service.storage.rekeying import rekey
from curtail.service.storage.schema import upgrade

if TYPE_CHECKING:
    from curtail.service.api.server import Share


@contextmanager
def opened_context(settings: Settings | None = None, keyed: bool = False) -> Iterator[AppContext]:
    """The installation, migrated. A database that fails ends the command with a plain message.

    With `keyed`, its credentials are brought under the present key, and a wrong key is refused.
    """
    try:
        ctx = AppContext.open(settings or Settings())
    except OSError as error:
        raise click.ClickException(
            f"cannot make the folder {error.filename}: {error.strerror}. Set CURTAIL_DATA_DIR."
        ) from None
    with closing(ctx.database):
        try:
            upgrade(ctx.database)
            if keyed:
                rekey(ctx.database, ctx.now())
            yield ctx
        except DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise click.ClickException(
                f"cannot use the database at {ctx.database}: {cause}\n"
                "Check CURTAIL_DATABASE_URL, and that the database is there and may be written to."
            ) from None


def listen(host: str, port: int) -> tuple[socket.socket, str]:
    """A listening socket, and the URL that reaches it. Port 0 takes any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise click.ClickException(
            f"cannot listen on {host}, port {port}: {cause}. Choose another with --host or --port."
        ) from None
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    return listener, f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"


@contextmanager
def serving(
    ctx: AppContext, listener: socket.socket, share: "Share | None" = None
) -> Iterator[None]:
    """Answer requests in the background, with a pool of threads unless a broker calls workers."""
    # Imported here, so that commands that only open the database start sooner.
    from curtail.service.api.server import Server
    from curtail.service.app import create_app
    from curtail.workers.broker import Notifier
    from curtail.workers.pool import WorkerPool

    with ExitStack() as parts:
        background: WorkerPool | Notifier = (
            Notifier(ctx) if ctx.settings.broker_url else WorkerPool(ctx)
        )
        ctx.wake = background.wake
        # In the shared mode, the workers' simulations lead to alerts, so those of requests yield.
        ctx.simulator = Simulator(ctx.settings.cores, 19 if ctx.settings.broker_url else 0)
        parts.enter_context(ctx.simulator)
        parts.enter_context(background)
        parts.enter_context(Server(create_app(ctx), listener, ctx.settings.public_url, share))
        yield


@contextmanager
def until_stopped() -> Iterator[None]:
    """Let SIGTERM, like Ctrl-C, unwind the block and end it quietly."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def wait(runs_jobs: bool = True) -> None:
    """Leave the work to the other threads until a signal comes."""
    if runs_jobs:
        # A thread that returns from I/O waits this long for a busy one, at each query. The default
        # of 5 ms would let a simulation slow every request and alert; with no jobs, it is cheaper.
        sys.setswitchinterval(0.0005)
    gc.freeze()  # or each full collection would go through all of SciPy again
    while True:
        time.sleep(0.5)  # a signal that lands on another thread is only acted on when this wakes
