"""Paths of wind and load across zones, and the clearing of a network. Pure."""

from services.studies.networks.models.clearing import Clearing, clear_paths
from services.studies.networks.models.paths import ZonePathModel, ZoneSeries
from services.studies.networks.models.price_errors import PriceErrors
from services.studies.networks.models.price_paths import price_paths
from services.studies.networks.models.supply import Supply
from services.studies.networks.models.supply_calibration import (
    WITHOUT_TRADE,
    calibrate_supply,
    neighbour_prices,
)
from services.studies.networks.models.what_if import Change, changed_network, changed_paths

__all__ = [
    "WITHOUT_TRADE",
    "Change",
    "Clearing",
    "PriceErrors",
    "Supply",
    "ZonePathModel",
    "ZoneSeries",
    "calibrate_supply",
    "changed_network",
    "changed_paths",
    "clear_paths",
    "neighbour_prices",
    "price_paths",
]
