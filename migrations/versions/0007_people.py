"""Add people, signatures, attachments, the lab's letterhead and its mail server."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create(
        "people",
        *_required(name=sa.Text, folded_name=sa.Text, role=sa.Text, created_at=MOMENT),
        *_optional(email=sa.Text, password_hash=sa.Text, deactivated_at=MOMENT),
        *_optional(link_digest=sa.Text, link_expires_at=MOMENT),
        sa.UniqueConstraint("folded_name"),
        sa.UniqueConstraint("link_digest"),
    )
    _create(
        "sign_in_failures",
        *_required(name_digest=sa.Text, count=WHOLE, last_at=MOMENT),
        sa.UniqueConstraint("name_digest"),
    )
    op.create_index(op.f("ix_sign_in_failures_last_at"), "sign_in_failures", ["last_at"])
    _create("letterhead", *_optional(name=sa.Text, address=sa.Text, logo=sa.LargeBinary))
    _create(
        "mail_server",
        *_required(host=sa.Text, port=WHOLE, security=sa.Text, sender=sa.Text),
        *_optional(username=sa.Text, password=sa.Text),
    )
    _create_log(
        "signatures",
        *_required(revision=WHOLE, event_id=WHOLE, link=WHOLE, meaning=sa.Text),
        *_optional(remark=sa.Text),
        *_required(own_results=sa.Boolean, report=sa.Text),
    )
    _create_log(
        "attachments",
        *_required(filename=sa.Text, media_type=sa.Text, size=WHOLE, sha256=sa.Text),
        *_required(in_report=sa.Boolean),
        *_optional(specimen=sa.Text, caption=sa.Text, preview=sa.LargeBinary),
        *_required(data=sa.LargeBinary),  # last, so that SQLite reads the others without it
    )
    op.add_column("campaigns", sa.Column("signed_at", MOMENT))
    op.add_column("subscriptions", sa.Column("person_id", WHOLE))
    with op.batch_alter_table("sessions") as sessions:
        sessions.add_column(sa.Column("person_id", WHOLE))
        sessions.alter_column("token_digest", existing_type=sa.Text(), nullable=True)


def _create(name: str, *parts: sa.schema.SchemaItem) -> None:
    op.create_table(name, sa.Column("id", WHOLE, primary_key=True), *parts)


def _create_log(name: str, *columns: sa.Column[Any]) -> None:
    campaign = sa.Column("campaign_id", WHOLE, sa.ForeignKey("campaigns.id"), nullable=False)
    _create(name, campaign, *_required(at=MOMENT, actor=sa.Text, actor_id=sa.Text), *columns)
    op.create_index(op.f(f"ix_{name}_campaign_id"), name, ["campaign_id"])


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, type, nullable=False) for name, type in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, type) for name, type in types.items()]
