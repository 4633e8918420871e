"""`curtail serve`."""

import click
import waitress

from curtail.service.app import create_app
from curtail.service.lab import Lab
from curtail.service.settings import Settings
from curtail.service.storage.schema import upgrade
from curtail.workers.crew import Crew


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535))
def command(host: str, port: int) -> None:
    """Run the service, after bringing its database up to date."""
    lab = Lab.open(Settings())
    upgrade(lab.database)
    with Crew(lab) as crew:
        lab.wake = crew.wake
        waitress.serve(create_app(lab), host=host, port=port, threads=8)
