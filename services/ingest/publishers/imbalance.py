"""The prices of a surplus and of a shortage, which some publishers give whatever the settlement."""

import numpy as np

from services.engine import PostedValues
from services.market import Area
from services.notices import Notice

SURPLUS, SHORTAGE = "down_price (surplus)", "up_price (shortage)"
SIGNED_PRICES = {"+": SURPLUS, "-": SHORTAGE}
STORED_AS = {SURPLUS: "down_price", SHORTAGE: "up_price"}


def settle_sides(series: dict[str, PostedValues], area: Area, warnings: list[Notice]) -> None:
    """Sides that agree become `imbalance_price`. Elsewhere, and under dual pricing, both stay."""
    sides = {side: series.pop(side) for side in STORED_AS if side in series}
    agreed = np.array([], dtype="datetime64[us]")
    if len(sides) == len(STORED_AS):
        surplus, shortage = sides[SURPLUS], sides[SHORTAGE]
        _, here, there = np.intersect1d(surplus.start, shortage.start, return_indices=True)
        same = (surplus.value[here] == shortage.value[there]) & (surplus.end[here] == shortage.end[there])
        if same.any():
            agreed = surplus.start[here[same]]
            series.setdefault("imbalance_price", surplus[here[same]])
    for side, values in sides.items():
        days, day = np.unique(area.days(values.start), return_inverse=True)
        is_dual = np.array([area.rules(each).settlement == "dual" for each in days.tolist()])[day]
        apart = ~np.isin(values.start, agreed)
        if (is_dual | apart).any():
            series.setdefault(STORED_AS[side], values[is_dual | apart])
        if (apart & ~is_dual).any():
            warnings.append(
                Notice.warning(
                    "two_imbalance_prices",
                    "In some periods a surplus and a shortage do not share one price. "
                    "Those have `down_price` and `up_price`, and no `imbalance_price`.",
                )
            )
