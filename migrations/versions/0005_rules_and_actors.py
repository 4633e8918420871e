"""Store each campaign's rule, and the id of whoever writes to its logs."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    # The defaults are the one rule that there was.
    name = sa.Column("rule_name", sa.Text(), nullable=False, server_default="likelihood-ratio")
    whole = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.add_column("campaigns", name)
    op.add_column("campaigns", sa.Column("rule_version", whole, nullable=False, server_default="1"))
    for table in ("results", "events"):
        op.add_column(table, sa.Column("actor_id", sa.Text()))
