"""Each feed's gaps, and where its series end."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("feeds", sa.Column("progress", JSONB, nullable=False, server_default="{}"))
