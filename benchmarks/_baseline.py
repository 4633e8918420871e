"""The first release beside today's source, so that one run measures both."""

import compileall
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from curtail.cli._demo.stage import Receiver
from tests.installation import ROOT, installation, own_postgresql, own_redis

BASELINE = "ac779e6"
GOAL = {"type": "demonstrate", "at_least": 35}
LIFE = {"name": "Tank", "kind": "life", "specimens": 20, "goal": GOAL}
NEYER = LIFE | {
    "kind": "sensitivity",
    "design": {"type": "neyer", "mu_min": 32, "mu_max": 38, "sigma_guess": 1},
}


class TimingReceiver(Receiver):
    """Notes when each campaign's first stop came, and at what point of the test it fell."""

    def __init__(self):
        super().__init__()
        self.arrived, self.stopped_at = {}, {}

    def take(self, webhook_id, alert):
        if alert["type"] == "decision.stop":
            campaign = alert["data"]["campaign"]["id"]
            self.stopped_at.setdefault(campaign, alert["data"]["decision"]["at"])
            self.arrived.setdefault(campaign, time.perf_counter())
        return super().take(webhook_id, alert)


@contextmanager
def versions():
    """The folders of the baseline and of today's source. It needs the repository's history."""
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.run(
            ["git", "archive", BASELINE], cwd=ROOT, check=True, stdout=subprocess.PIPE
        )
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
        for root in (Path(old), ROOT):  # as pip does; or each new process may compile them again
            for package in ("core", "curtail", "service", "workers"):
                compileall.compile_dir(root / package, quiet=1)
        yield Path(old), ROOT


@contextmanager
def service(root, shared=False, workers=1, **settings):
    """A new installation of that source. In the `shared` mode it has so many `workers`."""
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        if shared:
            settings["database_url"] = parts.enter_context(own_postgresql(folder)).url
            settings["broker_url"] = parts.enter_context(own_redis(folder)).url
        running = parts.enter_context(
            installation(folder, workers * shared, TimingReceiver, root, **settings)
        )
        try:
            yield running
        finally:
            for process in (running.server, *running.workers):
                process.child.kill()  # an orderly end would wait for the work in hand


def heading():
    print(f"| What | {BASELINE} | Now | Ratio |\n|---|---|---|---|")


def row(what, old, new, unit="s", patience=float("inf")):
    """A line of the table. A time of `patience` or more was not waited for."""

    def shown(value):
        if value is None:
            return ""
        return f"over {patience:g} {unit}" if value >= patience else f"{value:.3g} {unit}"

    ratio = "" if old is None else f"{'under ' * (old >= patience)}{new / old:.2g}"
    print(f"| {what} | {shown(old)} | {shown(new)} | {ratio} |", flush=True)
