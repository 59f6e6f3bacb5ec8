"""Batteries, alone or behind one grid connection with wind and solar farms."""

from services.bidding.kinds.battery.hybrid import HybridKind
from services.bidding.kinds.battery.kind import BatteryKind
from services.bidding.kinds.battery.models.settings import ReserveName
from services.bidding.kinds.battery.reserves import ReserveRead, read_reserves

__all__ = ["BatteryKind", "HybridKind", "ReserveName", "ReserveRead", "read_reserves"]
