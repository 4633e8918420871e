"""Keep a receiver's wish for no more alerts, or for a pause."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("switched_off_at", "paused_until"):
        op.add_column("subscriptions", sa.Column(name, sa.DateTime(timezone=True)))
