import pytest

from curtail.core.plan import Plan
from curtail.service import campaigns, results
from curtail.workers.crew import run_due
from tests.conftest import ADMIN_TOKEN
from tests.service.pages.visitor import Visitor


@pytest.fixture
def admin(lab):
    return Visitor(lab, ADMIN_TOKEN)


@pytest.fixture
def start(lab):
    """Makes an evaluated campaign with these results, each sent alone; gives its page's address."""

    def start(plan, *batches):
        made = campaigns.create(lab, Plan.parse({"name": "A test"} | plan), "admin")
        for batch in batches:
            results.submit(lab, made.id, batch if isinstance(batch, list) else [batch], "lims")
        run_due(lab)
        return f"/campaigns/{made.id}"

    return start
