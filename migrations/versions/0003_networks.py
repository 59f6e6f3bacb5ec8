"""Networks of zones, each with its last simulation."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "networks",
        sa.Column("name", sa.Text(collation="C"), primary_key=True),
        sa.Column("settings", JSONB, nullable=False),
        sa.Column("simulation", sa.LargeBinary),
        sa.Column("simulated_settings", JSONB),
        sa.Column("asked_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    )
