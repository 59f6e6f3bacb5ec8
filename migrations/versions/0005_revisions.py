"""Versions that were struck out, values that a later post confirmed, and replies kept for retries."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"

_Instant = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("series_values", sa.Column("struck_by", sa.BigInteger))
    op.add_column("writes", sa.Column("digest", sa.LargeBinary))
    op.create_index("ix_writes_digest", "writes", ["owner_id", "digest"])
    op.create_table(
        "confirmations",
        sa.Column("write_id", sa.BigInteger, sa.ForeignKey("writes.id", ondelete="CASCADE"), nullable=False),
        sa.Column("series_id", sa.BigInteger, sa.ForeignKey("series.id", ondelete="CASCADE"), nullable=False),
        sa.Column("first_start", _Instant, nullable=False),
        sa.Column("last_start", _Instant, nullable=False),
        sa.Column("minutes", sa.Integer, nullable=False),
        sa.Column("known_at", _Instant),
    )
    op.create_index("ix_confirmations_write_id", "confirmations", ["write_id"])
    op.create_index("ix_confirmations_period", "confirmations", ["series_id", "last_start"])
    op.create_table(
        "kept_replies",
        sa.Column(
            "owner_id", sa.BigInteger, sa.ForeignKey("owners.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("sender", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("reply", JSONB, nullable=False),
        sa.Column("expires_at", _Instant, nullable=False),
    )
