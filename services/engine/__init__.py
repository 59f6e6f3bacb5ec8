"""Writes, replays, checkpoints, jobs and the record of answers: what every service is built on."""

from services.engine import records, replay, steps
from services.engine.answers import Answer, AnswerRequest, Answers, NeedsWorker, Origin
from services.engine.asset_kind import ASSET_KINDS, AssetKind, Task, complete_settings, kind_of, kind_values
from services.engine.auctions import auctions_of, require_auction
from services.engine.bulk_updates import start_updates, update_all
from services.engine.catalogue import (
    MODEL_BY_NAME,
    declare_area_models,
    declare_kind,
    models_for,
    production_model_of,
)
from services.engine.catch_up import catch_up, rebuild_outdated, update_if_quick
from services.engine.delegation import HeavyRead, abandon_read, collect_reply, heavy_read
from services.engine.grid import load_on_grid
from services.engine.imports import Imports
from services.engine.inputs import load_inputs
from services.engine.installation import Installation
from services.engine.job_kind import JOB_KINDS, Clock, Concern, enqueue, enqueue_once, handlers, job_kind
from services.engine.owners import Owners, input_fingerprint, owner_of, require
from services.engine.periods import periods, quantile_periods, rounded
from services.engine.posted import PostedValues, Reading, Upload
from services.engine.recorded import Recorded, standing_warnings
from services.engine.records import load as load_records
from services.engine.repair import rebuild_damaged
from services.engine.revisions import CLOCK_SKEW, Change, compare
from services.engine.summaries import ModelSummary, summarise
from services.engine.withdrawals import withdrawal
from services.engine.wording import counted, named_periods

__all__ = [
    "ASSET_KINDS",
    "CLOCK_SKEW",
    "JOB_KINDS",
    "MODEL_BY_NAME",
    "Answer",
    "AnswerRequest",
    "Answers",
    "AssetKind",
    "Change",
    "Clock",
    "Concern",
    "HeavyRead",
    "Imports",
    "Installation",
    "ModelSummary",
    "NeedsWorker",
    "Origin",
    "Owners",
    "PostedValues",
    "Reading",
    "Recorded",
    "Task",
    "Upload",
    "abandon_read",
    "auctions_of",
    "catch_up",
    "collect_reply",
    "compare",
    "complete_settings",
    "counted",
    "declare_area_models",
    "declare_kind",
    "enqueue",
    "enqueue_once",
    "handlers",
    "heavy_read",
    "input_fingerprint",
    "job_kind",
    "kind_of",
    "kind_values",
    "load_inputs",
    "load_on_grid",
    "load_records",
    "models_for",
    "named_periods",
    "owner_of",
    "periods",
    "production_model_of",
    "quantile_periods",
    "rebuild_damaged",
    "rebuild_outdated",
    "records",
    "replay",
    "require",
    "require_auction",
    "rounded",
    "standing_warnings",
    "start_updates",
    "steps",
    "summarise",
    "update_all",
    "update_if_quick",
    "withdrawal",
]
