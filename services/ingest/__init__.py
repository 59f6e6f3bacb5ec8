"""Bytes in, validated series out."""

from services.ingest.simulated import FARM_CAPACITY_MW, Simulation, simulate

__all__ = ["FARM_CAPACITY_MW", "Simulation", "simulate"]
