"""HEFTCom2024's trading track, bid from one team's production forecast."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.bids import AFTER_ALL, replayed
from benchmarks.datasets import read_series
from benchmarks.resampling import ratio_interval
from services.bidding.models import BidRequest, make_bid
from services.engine.models import History, ImbalanceForecast, ProductionForecast
from services.market import Area, AreaSettings, AssetSettings

FIRST, DAYS, HISTORY = date(2024, 2, 20), 90, timedelta(days=400)
RESPONSE = 0.035
"""The contest's imbalance price moves by 0.07 for each MWh, and its periods are half hours."""
AREA = Area(
    AreaSettings(
        timezone="Europe/Brussels",
        currency="GBP",
        holidays="GB",
        resolution="PT30M",
        settlement="single",
        gate="10:20",
    ).completed("gb")
)
PARK = AssetSettings(kind="wind", area="gb", capacity_mw=3600, deviation_band=1, price_response=RESPONSE)
_ASSETS = {
    "recommended": PARK,
    "default_band": PARK.model_copy(update={"deviation_band": 0.05}),
    "price_taker": PARK.model_copy(update={"deviation_band": 0.05, "price_response": None}),
}
_SERIES = ("spot_price", "imbalance_price", "production", "production_forecast")


def run(data: Path) -> dict[str, float]:
    """Revenues in GBP million, and each bid's gain over bidding the team's forecast."""
    days = [FIRST + timedelta(days=number) for number in range(DAYS)]
    market, team = (read_series(data, name, AREA) for name in ("heftcom-2021-2024", "heftcom-geb-2024"))
    since, until = AREA.day(FIRST - HISTORY).edges[0], AREA.day(days[-1]).edges[-1]
    prices = {
        name: values[(since <= values.start) & (values.start < until)]
        for name, values in market.items()
        if name in _SERIES[:2]
    }
    said = replayed(["two_step", "ridge"], AREA, prices) | replayed(["production"], AREA, team, PARK)
    history, revenues = History(team), []
    for day in days:
        grid, production, imbalance = AREA.day(day), said["production", day], said["ridge", day]
        assert isinstance(production, ProductionForecast) and isinstance(imbalance, ImbalanceForecast)
        spot, price, output, forecast = (history.values(name, grid, AFTER_ALL) for name in _SERIES)
        bids = [forecast] + [
            make_bid(
                BidRequest(),
                day=grid,
                rules=AREA.rules(day),
                asset=asset,
                production=production,
                imbalance=imbalance,
            ).bid_mw
            for asset in _ASSETS.values()
        ]
        surplus = output - np.array(bids)
        earned = (np.array(bids) * spot + surplus * (price - RESPONSE * surplus)) * grid.minutes / 60
        revenues.append(earned[:, ~np.isnan(earned[0])].sum(axis=1) / 1e6)
    of_forecast, *ours = np.array(revenues).T
    figures = {"forecast_revenue": float(of_forecast.sum()), "recommended_revenue": float(ours[0].sum())}
    for name, revenue in zip(_ASSETS, ours, strict=True):
        figures |= ratio_interval(f"{name}_gain", revenue - of_forecast, np.full(DAYS, 1 / DAYS), run=7)
    return figures
