"""The check of posted commitments, which every kind of asset takes."""

from services.engine import PostedValues
from services.errors import InvalidInput

_MARGIN = 2.5
"""A trade can take a store from full purchase to full sale. Beyond that and a margin, the unit is wrong."""


def check_commitment(name: str, values: PostedValues, largest_mw: float) -> None:
    """Refuse volumes that an asset which can deliver or draw `largest_mw` cannot have traded."""
    if (wild := abs(values.value) > _MARGIN * largest_mw).any():
        first = int(wild.argmax())
        cause = f"{values.value[first]:g} in `{name}` is far beyond the asset's {largest_mw:g} MW."
        mend = "Send the MW sold in that market, with a purchase negative."
        raise InvalidInput(cause, field=name, row=int(values.row[first]), mend=mend)
