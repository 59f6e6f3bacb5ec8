"""Saved options for reading files."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "mappings",
        sa.Column("name", sa.Text(collation="C"), primary_key=True),
        sa.Column("options", sa.JSON, nullable=False),
    )
