from datetime import timedelta

import pytest

from curtail.workers.pool import run_due


@pytest.fixture
def later(ctx):
    """Move the installation's clock on by some seconds, and do the jobs that are then due."""
    now = [ctx.now()]
    ctx.now = lambda: now[0]

    def wait(seconds):
        now[0] += timedelta(seconds=seconds)
        run_due(ctx)

    return wait


@pytest.fixture
def failing(client):
    """The messages of the alerts about sources."""
    return lambda: [
        alert["data"]["message"]
        for alert in client.get("/api/v1/alerts?type=source.failing").json["items"]
    ]
