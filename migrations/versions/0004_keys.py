"""API keys, their use of the rate limit, and the audit of their writes."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0004"
down_revision = "0003"

_Instant = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "keys",
        sa.Column("id", sa.Text(collation="C"), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("scope", sa.Text, nullable=False),
        sa.Column("areas", ARRAY(sa.Text), nullable=False),
        sa.Column("assets", ARRAY(sa.Text), nullable=False),
        sa.Column("created_at", _Instant, nullable=False, server_default=sa.func.now()),
        sa.Column("revoked_at", _Instant),
    )
    op.create_table(
        "key_usage",
        sa.Column("key_id", sa.Text(collation="C"), primary_key=True),
        sa.Column("spent_until", _Instant, nullable=False),
        prefixes=["UNLOGGED"],
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("at", _Instant, nullable=False, server_default=sa.func.now()),
        sa.Column("key_id", sa.Text(collation="C"), sa.ForeignKey("keys.id"), nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("path", sa.Text, nullable=False),
        sa.Column("address", sa.Text),
        sa.Column("status", sa.Integer),
        sa.Column("job_id", sa.Uuid, index=True),
        sa.Column("asks_for_job", sa.Boolean, nullable=False),
    )
    op.create_index("ix_audit_key", "audit", ["key_id", "id"])
    op.create_index("ix_audit_unanswered", "audit", ["key_id"], postgresql_where=sa.text("status IS NULL"))
