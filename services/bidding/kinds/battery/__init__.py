"""Batteries, alone or behind one grid connection with wind and solar farms."""

from services.bidding.kinds.battery.kind import BatteryKind

__all__ = ["BatteryKind"]
