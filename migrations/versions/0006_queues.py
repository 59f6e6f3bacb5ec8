"""Each job's queue, priority and lost workers, and the replies that workers hand to a waiting gateway."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("queue", sa.Text, nullable=False, server_default="studies"))
    op.add_column("jobs", sa.Column("priority", sa.Integer, nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("losses", sa.Integer, nullable=False, server_default="0"))
    op.execute("""
        UPDATE jobs SET queue = CASE kind
            WHEN 'catch_up' THEN 'pipeline' WHEN 'issue' THEN 'pipeline.gate' WHEN 'sync' THEN 'ingest'
            WHEN 'river_bid' THEN 'bidding' WHEN 'asset_backtest' THEN 'evaluation'
            WHEN 'area_backtest' THEN 'evaluation' ELSE 'scenarios' END
    """)
    op.alter_column("jobs", "queue", server_default=None)
    op.create_table(
        "job_replies",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
