"""Bytes in, validated series out."""

from services.ingest.feeds import CONNECTORS, Connector, Dataset, FeedSource
from services.ingest.inspection import CONTEXT, Coverage, counterpart, coverage, misalignment, suspicions
from services.ingest.limits import MAX_BODY_BYTES
from services.ingest.options import ReadOptions
from services.ingest.plausibility import dead_meter, implausible
from services.ingest.posted import PostedValues, Reading, Upload
from services.ingest.river_table import read_river
from services.ingest.simulated import FARM_CAPACITY_MW, Simulation, simulate
from services.ingest.simulated_weeks import simulate_weeks
from services.ingest.upload import read_upload
from services.ingest.wording import counted, named_periods

__all__ = [
    "CONNECTORS",
    "CONTEXT",
    "FARM_CAPACITY_MW",
    "MAX_BODY_BYTES",
    "Connector",
    "Coverage",
    "Dataset",
    "FeedSource",
    "PostedValues",
    "ReadOptions",
    "Reading",
    "Simulation",
    "Upload",
    "counted",
    "counterpart",
    "coverage",
    "dead_meter",
    "implausible",
    "misalignment",
    "named_periods",
    "read_river",
    "read_upload",
    "simulate",
    "simulate_weeks",
    "suspicions",
]
