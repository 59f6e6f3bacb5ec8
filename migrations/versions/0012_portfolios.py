"""An index of the portfolios, and replies that cost no writes to the log."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    has_members = sa.text("(settings ->> 'members') <> '[]'")
    op.create_index("ix_owners_portfolios", "owners", ["area_id"], postgresql_where=has_members)
    # A reply of many megabytes lives for a moment, and every commit would wait behind it.
    op.execute("ALTER TABLE job_replies SET UNLOGGED, ALTER content SET STORAGE EXTERNAL")
