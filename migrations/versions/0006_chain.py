"""Chain each campaign's logs by hashes, beginning with the lines that are there."""

import sqlalchemy as sa
from alembic import op

from curtail.service.storage.hashes import LINES_IN_A_LINK, LOGS, digest, link_hash

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    whole = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.add_column("campaigns", sa.Column("links", whole, nullable=False, server_default="0"))
    op.add_column("campaigns", sa.Column("last_hash", sa.Text(), nullable=False, server_default=""))
    links = op.create_table(
        "links",
        sa.Column("id", whole, primary_key=True),
        sa.Column("campaign_id", whole, sa.ForeignKey("campaigns.id"), nullable=False),
        sa.Column("position", whole, nullable=False),
        sa.Column("log", sa.Text(), nullable=False),
        sa.Column("keys", sa.JSON(), nullable=False),
        sa.Column("digests", sa.LargeBinary(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.UniqueConstraint("campaign_id", "position"),
    )
    _chain_what_is_there(op.get_bind(), links)


def _chain_what_is_there(connection: sa.Connection, links: sa.Table) -> None:
    logs, found = ("results", "evaluations", "events"), sa.MetaData()
    found.reflect(connection, only=["campaigns", *logs])
    campaigns = found.tables["campaigns"]
    for campaign_id in connection.scalars(sa.select(campaigns.c.id)).all():
        position, last = 0, ""
        for log in logs:
            table, (key, columns) = found.tables[log], LOGS[log]
            query = sa.select(*table.c[key, *columns]).where(table.c.campaign_id == campaign_id)
            query = query.order_by(table.c[key]).execution_options(yield_per=LINES_IN_A_LINK)
            for lines in connection.execute(query).partitions():
                keys = [line[0] for line in lines]
                digests = b"".join(digest(line[1:]) for line in lines)
                position, last = position + 1, link_hash(last, campaign_id, log, keys, digests)
                link = {"campaign_id": campaign_id, "position": position, "hash": last}
                link |= {"log": log, "keys": keys, "digests": digests}
                connection.execute(links.insert(), link)
        end = campaigns.update().where(campaigns.c.id == campaign_id)
        connection.execute(end.values(links=position, last_hash=last))
