"""What a farm earns on a forward contract, by the forecast from which it makes its promise."""

from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.bids import AFTER_ALL, replayed
from benchmarks.datasets import read_series
from benchmarks.resampling import ratio_interval
from benchmarks.weather import AREA, FARM, crps, replayed_forecasts
from services.bidding.models import ForwardContract, least_cost_level
from services.engine.models import CENTRAL_LEVELS, Distribution, History, PriceForecast
from services.forecasting.models import WAYS_FROM_PRODUCTION, from_production
from services.market import Area, AreaSettings, Array, AssetSettings, Rules, Values

PRICE_SHARE = 0.6
"""The contract's price, as a share of the usual spot price."""


def run(data: Path) -> dict[str, float]:
    """Each income is a share of that of promising exactly what is produced."""
    return at_real_prices(data) | from_weather(data)


def at_real_prices(data: Path) -> dict[str, float]:
    """The 160 MW farm in DK1 in 2017. The contract's price follows from the mean spot price of 2016."""
    area = Area(AreaSettings(currency="DKK").completed("DK1"))
    asset = AssetSettings(kind="wind", area="DK1", capacity_mw=160)
    since, first = area.day(date(2016, 1, 1)).edges[0], date(2017, 1, 1)
    market = {name: v[v.start >= since] for name, v in read_series(data, "dk1-2013-2017", area).items()}
    earlier = market["spot_price"][market["spot_price"].start < area.day(first).edges[0]]
    contract = ForwardContract(price=PRICE_SHARE * float(earlier.value.mean()))
    series = read_series(data, "windfarm-2017", area) | {"spot_price": market["spot_price"]}
    spots, own = replayed(["two_step"], area, market), _distributions(series, area, asset, first)
    history, rows = History(series), []
    for day, ways in own.items():
        expected = spots["two_step", day]
        assert isinstance(expected, PriceForecast)
        spot, output, point = (
            history.values(name, area.day(day), AFTER_ALL)
            for name in ("spot_price", "production", "production_forecast")
        )
        promises = _promises(contract, ways, expected.point) | {"point_forecast": point}
        rows.append(_incomes(contract, promises, output, spot))
    return _shares("farm", rows)


def from_weather(data: Path) -> dict[str, float]:
    """GEFCom2014's first farm in 2013. It has no prices, so the spot price is constant."""
    series, contract = read_series(data, "gefcom-wind-1", AREA), ForwardContract(price=PRICE_SHARE)
    history, rows, scores = History(series), [], []
    for day, ways in _distributions(series, AREA, FARM, date(2013, 1, 1)).items():
        output = history.values("production", AREA.day(day), AFTER_ALL)
        if "seasonal_climatology" in ways and not np.isnan(output).all():
            spot = np.ones(len(output))
            rows.append(_incomes(contract, _promises(contract, ways, spot), output, spot))
            climates = ways["seasonal_climatology"], ways["climatology"]
            scores.append([crps(climate.at_levels(CENTRAL_LEVELS), output) for climate in climates])
    seasonal, recent = np.array(scores).T
    return _shares("gefcom", rows) | ratio_interval("seasonal_over_recent_crps", seasonal, recent, run=7)


def _distributions(
    series: Mapping[str, Values], area: Area, asset: AssetSettings, first: date
) -> dict[date, dict[str, Distribution]]:
    """The default and every plain way, on those of the year's days that have a climatology."""
    own = {name: values[values.start >= series["production"].start[0]] for name, values in series.items()}
    forecasts, history, found = replayed_forecasts(own, asset, area)[0], History(own), {}
    for day in (first + timedelta(days=number) for number in range(364)):
        plain = {
            str(way): said
            for way in WAYS_FROM_PRODUCTION
            if (said := from_production(way, history, area, day, asset.capacity_mw))
        }
        if plain and day in forecasts:
            found[day] = {"default": forecasts[day].distribution, **forecasts[day].ways, **plain}
    return found


def _promises(contract: ForwardContract, ways: Mapping[str, Distribution], spot: Array) -> dict[str, Array]:
    up, down = contract.penalties(spot)
    level = least_cost_level(Rules(settlement="dual"), up_penalty=up, down_penalty=down)
    return {name: distribution.quantile(level) for name, distribution in ways.items()}


def _incomes(
    contract: ForwardContract, promises: Mapping[str, Array], output: Array, spot: Array
) -> dict[str, float]:
    every = {**promises, "perfect": output}
    volumes = np.array(list(every.values()))
    income = contract.price * volumes - spot * np.maximum(volumes - output, 0)
    return dict(zip(every, income[:, ~np.isnan(income).any(axis=0)].sum(axis=1).tolist(), strict=True))


def _shares(case: str, days: list[dict[str, float]]) -> dict[str, float]:
    totals = {name: sum(day[name] for day in days) for name in days[0]}
    perfect = totals.pop("perfect")
    return {f"{case}_{name}_income": round(total / perfect, 3) for name, total in totals.items()}
