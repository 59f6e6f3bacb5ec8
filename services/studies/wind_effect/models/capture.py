"""What wind earned at the spot price, against the plain mean of that price."""

from dataclasses import dataclass

import numpy as np

from services.market import Array


@dataclass(frozen=True)
class Capture:
    period: str
    hours: float
    wind_mwh: float
    baseload_price: float
    capture_price: float | None
    capture_rate: float | None


@dataclass(frozen=True)
class Captures:
    overall: Capture
    years: list[Capture]
    months: list[Capture]


def wind_capture(day: Array, hours: Array, price: Array, wind_mw: Array) -> Captures:
    """Over periods of `hours` each. Those without a price or wind are left out; at least one must remain."""
    known = np.isfinite(price + wind_mw)
    day, hours, price, energy = day[known], hours[known], price[known], (wind_mw * hours)[known]

    def of(period: str, rows: Array | slice) -> Capture:
        total = float(energy[rows].sum())
        baseload = float(np.average(price[rows], weights=hours[rows]))
        captured = float(energy[rows] @ price[rows]) / total if total > 0 else None
        # Over a baseload price of zero or less, a higher rate would not mean a better price.
        rate = captured / baseload if captured is not None and baseload > 0 else None
        return Capture(period, float(hours[rows].sum()), total, baseload, captured, rate)

    def by(unit: str) -> list[Capture]:
        periods = day.astype(f"datetime64[{unit}]")
        return [of(str(period), periods == period) for period in np.unique(periods)]

    return Captures(of("all", slice(None)), by("Y"), by("M"))
