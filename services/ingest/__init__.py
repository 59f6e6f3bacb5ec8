"""Bytes in, validated series out."""

from services.ingest.posted import PostedValues, Upload
from services.ingest.simulated import FARM_CAPACITY_MW, Simulation, simulate
from services.ingest.upload import read_upload

__all__ = ["FARM_CAPACITY_MW", "PostedValues", "Simulation", "Upload", "read_upload", "simulate"]
