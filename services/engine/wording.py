"""How a notice names the values that it is about."""

import numpy as np

from services.market import Array, stamp, stamps

_MOST_PERIODS = 200


def counted(name: str, starts: Array) -> str:
    """Such as "3 values of `load` from 2026-01-15T10:00:00Z"."""
    if len(starts) == 1:
        return f"the value of `{name}` at {stamp(starts[0])}"
    return f"{len(starts)} values of `{name}` from {stamp(starts.min())}"


def named_periods(starts: Array) -> list[str]:
    """The first of these periods, for a notice's `periods`. A file can have years of them."""
    return list(stamps(np.unique(starts)[:_MOST_PERIODS]))
