"""Writes that retention has forgotten, and no suggested names in the text of a job's problem."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("writes", sa.Column("forgotten", sa.Boolean, nullable=False, server_default="false"))
    # A problem's text is shown to every key that reaches the job, and the name may be beyond that key.
    op.execute(r"""
        UPDATE jobs SET problem = regexp_replace(problem::text, 'Did you mean ''[^'']*''\? ?', '', 'g')::jsonb
        WHERE problem ->> 'field' ~ '^(area|asset|network|members|river|zones|neighbours)\y'
    """)
