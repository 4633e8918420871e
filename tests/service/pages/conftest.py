import pytest

from curtail.core.campaign.plan import Plan
from curtail.service import campaigns
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import results
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN
from tests.service.pages.visitor import Visitor


@pytest.fixture
def admin(ctx):
    return Visitor(ctx, ADMIN_TOKEN)


@pytest.fixture
def start(ctx):
    """Makes an evaluated campaign with these results, each sent alone; gives its page's address."""

    def start(plan, *batches):
        made = campaigns.create(
            ctx, Plan.parse({"name": "A test"} | plan), Actor("admin-token", "admin")
        )
        for batch in batches:
            results.submit(
                ctx, made.id, batch if isinstance(batch, list) else [batch], Actor("lims", "lims")
            )
        run_due(ctx)
        return f"/campaigns/{made.id}"

    return start
