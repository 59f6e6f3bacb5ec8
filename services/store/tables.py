"""The schema. A change here needs a migration; a test compares the two."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

metadata = sa.MetaData()

_Instant = sa.DateTime(timezone=True)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def _owner(*, primary_key: bool = False, index: bool = False) -> sa.Column[int]:
    reference = sa.ForeignKey("owners.id", ondelete="CASCADE")
    return sa.Column(
        "owner_id", sa.BigInteger, reference, nullable=False, primary_key=primary_key, index=index
    )


HAS_MEMBERS = "(owners.settings ->> 'members') <> '[]'"
"""Which owners are portfolios. A query must spell it the same way to use their index."""

# Areas and assets: whatever owns series and models.
owners = sa.Table(
    "owners",
    metadata,
    _id(),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text(collation="C"), nullable=False),
    sa.Column("area_id", sa.BigInteger, sa.ForeignKey("owners.id"), index=True),
    sa.Column("settings", JSONB, nullable=False),
    # Rises whenever the owner's settings or records change.
    sa.Column("revision", sa.BigInteger, nullable=False, server_default="0"),
    sa.UniqueConstraint("kind", "name"),
    sa.Index("ix_owners_portfolios", "area_id", postgresql_where=sa.text(HAS_MEMBERS)),
)

series = sa.Table(
    "series",
    metadata,
    _id(),
    _owner(),
    sa.Column("name", sa.Text, nullable=False),
    sa.UniqueConstraint("owner_id", "name"),
)

writes = sa.Table(
    "writes",
    metadata,
    _id(),
    _owner(index=True),
    sa.Column("written_at", _Instant, nullable=False),
    sa.Column("filename", sa.Text),
    # How many versions it stored. A write that only confirmed others' values has none, and is not listed.
    sa.Column("values", sa.BigInteger, nullable=False),
    # Of what was posted, to know the same table when it comes again.
    sa.Column("digest", sa.LargeBinary),
    # Past its retention, and so neither listed nor undone. Only its id and its time are still needed.
    sa.Column("forgotten", sa.Boolean, nullable=False, server_default="false"),
    sa.Index("ix_writes_digest", "owner_id", "digest"),
)

# Every version of every value. A value of NaN withdraws its period. No foreign keys: they would be checked
# row by row during COPY.
series_values = sa.Table(
    "series_values",
    metadata,
    sa.Column("series_id", sa.BigInteger, nullable=False),
    sa.Column("write_id", sa.BigInteger, nullable=False),
    sa.Column("period_start", _Instant, nullable=False),
    sa.Column("period_end", _Instant, nullable=False),
    sa.Column("known_at", _Instant, nullable=False),
    sa.Column("value", sa.Double, nullable=False),
    # The correction or withdrawal since which no gate sees this version. Undoing that brings it back.
    sa.Column("struck_by", sa.BigInteger),
    sa.Index("ix_series_values_period", "series_id", "period_start"),
)

# Runs of periods of one length whose stored values a later write repeated.
confirmations = sa.Table(
    "confirmations",
    metadata,
    sa.Column(
        "write_id", sa.BigInteger, sa.ForeignKey("writes.id", ondelete="CASCADE"), nullable=False, index=True
    ),
    sa.Column("series_id", sa.BigInteger, sa.ForeignKey("series.id", ondelete="CASCADE"), nullable=False),
    sa.Column("first_start", _Instant, nullable=False),
    sa.Column("last_start", _Instant, nullable=False),
    sa.Column("minutes", sa.Integer, nullable=False),
    # Null if the write gave none.
    sa.Column("known_at", _Instant),
    sa.Index("ix_confirmations_period", "series_id", "last_start"),
)

# The replies to posts with an Idempotency-Key. The sender is an API key's id, or empty on an open server.
kept_replies = sa.Table(
    "kept_replies",
    metadata,
    _owner(primary_key=True),
    sa.Column("sender", sa.Text, primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("reply", JSONB, nullable=False),
    sa.Column("expires_at", _Instant, nullable=False),
)

# Which delivery days got values before which gate. The distinct steps are the steps of the fold.
arrivals = sa.Table(
    "arrivals",
    metadata,
    _owner(primary_key=True),
    sa.Column("step", sa.Date, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("write_id", sa.BigInteger, primary_key=True),
)

# Steps from which an owner must replay. Rows are only added, so one owner can send another back without
# taking its lock. An owner with none is up to date.
rewinds = sa.Table("rewinds", metadata, _id(), _owner(index=True), sa.Column("step", sa.Date, nullable=False))

checkpoints = sa.Table(
    "checkpoints",
    metadata,
    _owner(primary_key=True),
    sa.Column("step", sa.Date, primary_key=True),
    sa.Column("model", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    # The digests of the state's parts, in order.
    sa.Column("parts", ARRAY(sa.LargeBinary), nullable=False),
)

# Most of a state is the same from one step to the next, so checkpoints share its parts.
state_parts = sa.Table(
    "state_parts",
    metadata,
    _owner(primary_key=True),
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# What each model said of each day, or why it could not.
records = sa.Table(
    "records",
    metadata,
    _owner(primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("model", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("forecast", sa.LargeBinary),
    sa.Column("refusal", JSONB(none_as_null=True)),
)

# The answers that were served before their gate. Replays never touch them.
issued = sa.Table(
    "issued",
    metadata,
    _id(),
    _owner(),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("product", sa.Text, nullable=False),
    sa.Column("parameters", JSONB, nullable=False),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("model_versions", JSONB, nullable=False),
    sa.Column("answer", sa.LargeBinary, nullable=False),
    sa.Column("issued_at", _Instant, nullable=False),
    # Set again when an answer returns after another one was served.
    sa.Column("current_since", _Instant, nullable=False),
    sa.UniqueConstraint("owner_id", "day", "product", "digest"),
)

# Overrides and approvals of orders. The last row on a subject is in force, and one without content withdraws.
decisions = sa.Table(
    "decisions",
    metadata,
    _id(),
    _owner(),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("market", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("decided_at", _Instant, nullable=False),
    sa.Column("content", sa.LargeBinary),
    sa.Index("ix_decisions_order", "owner_id", "day"),
)

# The last result of work that is too long for a GET, such as a river's bid.
solved = sa.Table(
    "solved",
    metadata,
    _owner(primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("product", sa.Text, primary_key=True),
    # What it was worked out from. Another basis now means that data or settings have changed.
    sa.Column("basis", sa.Text, nullable=False),
    sa.Column("answer", sa.LargeBinary, nullable=False),
    sa.Column("asked_at", _Instant, nullable=False),
)

# Jobs as users see them. Procrastinate's own tables only carry them to a worker.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True, server_default=sa.func.gen_random_uuid()),
    sa.Column("owner_id", sa.BigInteger, sa.ForeignKey("owners.id", ondelete="CASCADE"), index=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("parameters", JSONB, nullable=False),
    sa.Column("status", sa.Text, nullable=False, server_default="queued"),
    sa.Column("progress", sa.Double, nullable=False, server_default="0"),
    sa.Column("result", JSONB(none_as_null=True)),
    sa.Column("problem", JSONB(none_as_null=True)),
    sa.Column("created_at", _Instant, nullable=False, server_default=sa.func.now()),
    sa.Column("queue", sa.Text, nullable=False),
    sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
    sa.Column("losses", sa.Integer, nullable=False, server_default="0"),
)

# What a worker has computed for a request, until the gateway that waits for it takes it.
job_replies = sa.Table(
    "job_replies",
    metadata,
    sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
    prefixes=["UNLOGGED"],
)

# What an area takes from a publisher's service. Never a URL or a token: those are the worker's.
feeds = sa.Table(
    "feeds",
    metadata,
    _owner(primary_key=True),
    sa.Column("source", sa.Text, primary_key=True),
    sa.Column("first_day", sa.Date, nullable=False),
    sa.Column("end_day", sa.Date),
    sa.Column("every_minutes", sa.Integer),
    sa.Column("due_at", _Instant),
    sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="SET NULL")),
    sa.Column("cursors", JSONB, nullable=False, server_default="{}"),
    sa.Column("progress", JSONB, nullable=False, server_default="{}"),
)

# Zones are areas by name, not by key: a network outlives an area that is deleted and made anew.
mappings = sa.Table(
    "mappings",
    metadata,
    sa.Column("name", sa.Text(collation="C"), primary_key=True),
    # Not JSONB, which cannot hold every character that a header can.
    sa.Column("options", sa.JSON, nullable=False),
)

networks = sa.Table(
    "networks",
    metadata,
    sa.Column("name", sa.Text(collation="C"), primary_key=True),
    sa.Column("settings", JSONB, nullable=False),
    # The last result, and the settings that it was worked out from.
    sa.Column("simulation", sa.LargeBinary),
    sa.Column("simulated_settings", JSONB),
    # When that was asked for. It starts at the creation, so a deleted namesake's job leaves nothing here.
    sa.Column("asked_at", _Instant, nullable=False, server_default=sa.func.now()),
)

# Never deleted: one row, revoked or not, closes the server. Areas and assets are names, which may come later.
keys = sa.Table(
    "keys",
    metadata,
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("scope", sa.Text, nullable=False),
    sa.Column("areas", ARRAY(sa.Text), nullable=False),
    sa.Column("assets", ARRAY(sa.Text), nullable=False),
    sa.Column("created_at", _Instant, nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", _Instant),
)

# How far ahead each key has spent its request rate, over all gateways. Unlogged: no bid waits for a disk.
key_usage = sa.Table(
    "key_usage",
    metadata,
    sa.Column("key_id", sa.Text(collation="C"), primary_key=True),
    sa.Column("spent_until", _Instant, nullable=False),
    prefixes=["UNLOGGED"],
)

# Each write that a key asked for. The row comes before the write, and its status after.
audit = sa.Table(
    "audit",
    metadata,
    _id(),
    sa.Column("at", _Instant, nullable=False, server_default=sa.func.now()),
    sa.Column("key_id", sa.Text(collation="C"), sa.ForeignKey("keys.id"), nullable=False),
    sa.Column("method", sa.Text, nullable=False),
    sa.Column("path", sa.Text, nullable=False),
    sa.Column("address", sa.Text),
    sa.Column("status", sa.Integer),
    # No foreign key: the audit outlives the job.
    sa.Column("job_id", sa.Uuid, index=True),
    sa.Column("asks_for_job", sa.Boolean, nullable=False),
    sa.Index("ix_audit_key", "key_id", "id"),
    sa.Index("ix_audit_unanswered", "key_id", postgresql_where=sa.text("status IS NULL")),
)

# Each fact that a webhook has told, so that no worker tells it again.
webhook_told = sa.Table(
    "webhook_told",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("told_at", _Instant, nullable=False, index=True),
)

# Webhooks until they are delivered. The endpoint is a digest of its address, which is the worker's secret.
webhook_messages = sa.Table(
    "webhook_messages",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("endpoint", sa.Text, primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("due_at", _Instant, nullable=False),
    sa.Column("expires_at", _Instant, nullable=False),
)
