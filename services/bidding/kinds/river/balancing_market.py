"""The rules of the Nordic market for mFRR energy, in which a river's balancing bids are made."""

from dataclasses import replace
from datetime import date

from services.market import MINUTE, Area, Rules

GATE_LEAD = 45 * MINUTE
"""How long before a period its bids close."""
_LOT_MW = 1.0
_NORWAY_LEAST_MW = 10.0


def balancing_rules(area: Area, day: date) -> Rules:
    """The area's rules on that day, with volumes in whole MW."""
    return replace(area.rules(day), lot_mw=_LOT_MW)


def least_volume_mw(area: Area) -> float:
    """The smallest bid that the area's operator takes. Each step of a curve is a bid of its own."""
    return _NORWAY_LEAST_MW if (area.settings.preset or "").startswith("NO") else _LOT_MW
