"""`curtail demo`."""

import os
import sys

import click
from rich.console import Console

from curtail.cli._demo import examples, story
from curtail.cli._demo.stage import stage
from curtail.cli._running import until_stopped, wait


@click.command("demo")
@click.option("--serve", is_flag=True, help="Open the pages, on one campaign of each kind.")
@click.option("--port", default=0, type=click.IntRange(0, 65535), help="By default, any free one.")
def command(serve: bool, port: int) -> None:
    """Watch a corrosion test and a Bruceton test stop early.

    The demo runs its own service in a temporary folder, and leaves your data and settings alone.
    """
    out = Console(highlight=False, width=min(Console().width, 88))
    if serve:
        _serve(out, port)
        return
    with stage(port) as running:
        out.print(
            "[bold]Curtail[/] says when a test can stop. This demo runs the whole service in a "
            "temporary folder: HTTP API, database, worker and a webhook receiver."
        )
        corrosion, cures = story.corrosion(running, out), story.comparison(running, out)
        bruceton = story.bruceton(running, out)
    out.rule("[bold]In short", align="left", style="dim")
    out.print("[dim]`curtail demo --serve` shows the pages; `curtail serve` starts your own lab.\n")
    out.print(
        f"  Bruceton test   {bruceton}\n  Comparison      {cures}\n  Corrosion test  {corrosion}"
    )


def _serve(out: Console, port: int) -> None:
    with until_stopped(), stage(port) as running:
        with out.status("Setting up one campaign of each kind"):
            examples.seed(running.api)
        click.echo(
            "The demo is ready, with two real corrosion tests (Benenson, 1969) and three simulated "
            f"ones.\n  Sign in:  {running.sign_in}\n  Token:    {running.api.token}\n"
            "Ctrl-C ends it. Nothing that you enter is kept."
        )
        desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if out.is_terminal and desktop:
            click.launch(running.sign_in)
        wait()
