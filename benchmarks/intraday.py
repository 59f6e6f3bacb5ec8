"""The intraday auctions: the price forecasts, and what each auction did for NO2's wind.

The data has no issue times. The day-ahead wind forecast is taken as known an hour before the day-ahead gate,
the operator's intraday one at 08:00 on the day, and each reading an hour after its period. So IDA1 and IDA2
have only the meter to go by. The trades are taken not to move the prices, which flatters a thin auction.
"""

from dataclasses import replace
from datetime import date, time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.datasets import read_series
from benchmarks.server import running_server
from gatebid import Client, Owner
from services.engine.models import History, replay
from services.forecasting.models import IntradayPriceRule, IntradayPrices
from services.market import INTRADAY_AUCTIONS, Area, AreaSettings, Array, Values, stamps

_FILES = {"DE-LU": "intraday-de-2024-2026", "FR": "intraday-fr-2024-2026", "NO2": "no2-2024-2025"}
_SCORED = {"hourly": (date(2025, 1, 1), date(2025, 9, 30)), "quarters": (date(2025, 11, 1), date.max)}
"""By the periods of the day-ahead auction."""
_PRICES = ("spot_price", *(auction.price_series for auction in INTRADAY_AUCTIONS))
_POSTED_FROM, _TRADED = date(2024, 7, 1), (date(2024, 10, 1), date(2025, 11, 29))
_AFTER_ALL = np.datetime64("2200-01-01", "us")


def run(data: Path) -> dict[str, float]:
    """Price errors are shares of a rival's. Money is in EUR, and intervals hold 95%."""
    figures: dict[str, float] = {}
    for zone, file in _FILES.items():
        area = Area(AreaSettings().completed(zone))
        series = read_series(data, file, area)
        figures |= _price_figures(zone[:2].lower(), area, {name: series[name] for name in _PRICES})
        if zone == "NO2":
            figures |= _wind_figures(area, series)
    return figures


def _price_figures(zone: str, area: Area, series: dict[str, Values]) -> dict[str, float]:
    history, tables = History(series), dict[str, list[Array]]()
    for outputs in replay([IntradayPrices()], area, series):
        for (_, day), rule in outputs.items():
            assert isinstance(rule, IntradayPriceRule)
            grid = INTRADAY_AUCTIONS[0].day(area, day)
            price = partial(history.values, day=grid, as_of=_AFTER_ALL)
            part = next((name for name, (first, last) in _SCORED.items() if first <= day <= last), None)
            if part is None or np.isnan(last := price("spot_price")).any():
                continue
            for auction in INTRADAY_AUCTIONS:
                said, real = (
                    rule.forecast(auction, grid, price("spot_price"), price),
                    price(auction.price_series),
                )
                ends = said.distribution.at_levels(np.array([0.05, 0.95]))
                table = np.column_stack([real, said.point, last, ends])[~np.isnan(real)]
                tables.setdefault(f"{zone}_{part}_{auction.name}", []).append(table)
                last = np.where(np.isnan(real), last, real)
    figures: dict[str, float] = {}
    for name, parts in tables.items():
        real, point, last, low, high = np.vstack(parts).T
        figures[f"{name}_mae_over_last_auction"] = round(
            np.abs(real - point).sum() / np.abs(real - last).sum(), 3
        )
        figures[f"{name}_coverage_90"] = round(np.mean((low <= real) & (real <= high)), 3)
    return figures


def _wind_figures(area: Area, series: dict[str, Values]) -> dict[str, float]:
    """A backtest with `markets` on a real server: each auction on top of those before it."""
    series = {name: each[each.start >= area.day(_POSTED_FROM).edges[0]] for name, each in series.items()}
    newer = series["wind_intraday_forecast"]
    newer = replace(newer, known_at=area.instants(area.days(newer.start), time(8)))
    zone, wind = Owner("area", "NO2"), Owner("asset", "wind")
    with running_server() as server, Client(server.url) as client:

        def post(owner: Owner, name: str, values: Values) -> None:
            columns = (
                *map(stamps, (values.start, values.end, values.known_at)),
                map(str, values.value.tolist()),
            )
            lines = [f"start,end,known_at,{name}", *map(",".join, zip(*columns, strict=True))]
            client.upload(owner, f"{name}.csv", "\n".join(lines).encode())

        client.put(zone, {"preset": "NO2"})
        for name in (*_PRICES, "imbalance_price"):
            post(zone, name, series[name])
        client.put(wind, {"kind": "wind", "area": "NO2", "capacity_mw": 1500, "deviation_band": 0})
        post(wind, "production_forecast", Values.joined([series["wind_forecast"], newer]))
        post(wind, "production", series["wind"])
        markets = [auction.name for auction in INTRADAY_AUCTIONS]
        result = client.result(client.start_backtest(wind.id, *_TRADED, markets=markets))
    figures: dict[str, float] = {}
    for market in markets:
        for name, value in result["markets"][market].items():
            ends = (
                dict(zip(("_low", "_high"), value, strict=True)) if isinstance(value, list) else {"": value}
            )
            figures |= {f"wind_{market}_{name}{end}": each for end, each in ends.items()}
    return figures
