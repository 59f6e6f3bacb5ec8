"""Tables, queries, model states, the embedded database and the job queue: all of the SQL."""

from services.store.checkpoints import (
    checkpoint_steps,
    checkpoint_versions,
    drop_checkpoints,
    drop_unused_parts,
    load_checkpoint,
    save_checkpoint,
)
from services.store.database import Connection, Database
from services.store.dependants import (
    dependants,
    dependants_behind,
    members_of,
    neighbours_reading,
    rewind_dependants,
    value_sources,
)
from services.store.embedded import embedded_database
from services.store.issued import Issued, Question, issue, last_issued, list_issued
from services.store.jobs import QUEUES, Job, JobStatus, enqueue, find_job, update_job
from services.store.owners import (
    Owner,
    create_owner,
    delete_owner,
    find_owner,
    find_owners,
    list_owners,
    lock_owner,
    owner_by_id,
    update_owner,
)
from services.store.records import Record, load_records, replace_records
from services.store.schema import is_migrated
from services.store.steps import (
    add_arrivals,
    clear_arrivals,
    count_steps,
    last_step,
    load_arrivals,
    rewind,
    take_rewind,
)
from services.store.values import add_values, last_start, load_values, nth_start, series_names
from services.store.worker import Handler, Report, run_job, work

__all__ = [
    "QUEUES",
    "Connection",
    "Database",
    "Handler",
    "Issued",
    "Job",
    "JobStatus",
    "Owner",
    "Question",
    "Record",
    "Report",
    "add_arrivals",
    "add_values",
    "checkpoint_steps",
    "checkpoint_versions",
    "clear_arrivals",
    "count_steps",
    "create_owner",
    "delete_owner",
    "dependants",
    "dependants_behind",
    "drop_checkpoints",
    "drop_unused_parts",
    "embedded_database",
    "enqueue",
    "find_job",
    "find_owner",
    "find_owners",
    "is_migrated",
    "issue",
    "last_issued",
    "last_start",
    "last_step",
    "list_issued",
    "list_owners",
    "load_arrivals",
    "load_checkpoint",
    "load_records",
    "load_values",
    "lock_owner",
    "members_of",
    "neighbours_reading",
    "nth_start",
    "owner_by_id",
    "replace_records",
    "rewind",
    "rewind_dependants",
    "run_job",
    "save_checkpoint",
    "series_names",
    "take_rewind",
    "update_job",
    "update_owner",
    "value_sources",
    "work",
]
