"""Networks of zones, and their prices over the next four weeks."""

from services.studies.networks.jobs import network_concerns, simulate_network
from services.studies.networks.requests import NetworkSimulationRequest
from services.studies.networks.service import Networks

__all__ = [
    "NetworkSimulationRequest",
    "Networks",
    "network_concerns",
    "simulate_network",
]
