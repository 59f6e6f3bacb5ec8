"""Simulations of the balancing market, and of what more wind does to it."""

from services.studies.balancing.added_wind import run_added_wind
from services.studies.balancing.balancing import run_balancing
from services.studies.balancing.requests import AddedWindRequest, BalancingSimulationRequest
from services.studies.balancing.service import Simulations

__all__ = [
    "AddedWindRequest",
    "BalancingSimulationRequest",
    "Simulations",
    "run_added_wind",
    "run_balancing",
]
