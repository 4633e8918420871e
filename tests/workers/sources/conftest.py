from datetime import timedelta

import pytest

from curtail.workers.crew import run_due


@pytest.fixture
def later(lab):
    """Move the installation's clock on by some seconds, and do the jobs that are then due."""
    now = [lab.now()]
    lab.now = lambda: now[0]

    def wait(seconds):
        now[0] += timedelta(seconds=seconds)
        run_due(lab)

    return wait


@pytest.fixture
def failing(client):
    """The messages of the alerts about sources."""
    return lambda: [
        alert["data"]["message"]
        for alert in client.get("/api/v1/alerts?type=source.failing").json["items"]
    ]
