"""Arrays as the list of periods in an answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from services.engine.models.distribution import Distribution
from services.market import Array, DeliveryDay, stamps

_DECIMALS = 4


def rounded(values: Array | float) -> Any:
    # Adding zero turns -0.0 into 0.0.
    return (np.round(np.asarray(values, dtype=float), _DECIMALS) + 0.0).tolist()


def periods(day: DeliveryDay, **columns: Array) -> list[dict[str, Any]]:
    edges = stamps(day.edges)
    names = ("start", "end", *columns)
    rows = zip(edges[:-1], edges[1:], *map(rounded, columns.values()), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def quantile_periods(
    day: DeliveryDay, point: Array, distribution: Distribution, levels: Sequence[float]
) -> list[dict[str, Any]]:
    labels = [f"{level:g}" for level in levels]
    rows = zip(periods(day, point=point), rounded(distribution.at_levels(np.array(levels))), strict=True)
    return [{**period, "quantiles": dict(zip(labels, quantiles, strict=True))} for period, quantiles in rows]
