"""Bytes in, validated series out."""

from services.ingest.options import ReadOptions
from services.ingest.posted import PostedValues, Reading, Upload
from services.ingest.simulated import FARM_CAPACITY_MW, Simulation, simulate
from services.ingest.upload import read_upload

__all__ = [
    "FARM_CAPACITY_MW",
    "PostedValues",
    "ReadOptions",
    "Reading",
    "Simulation",
    "Upload",
    "read_upload",
    "simulate",
]
