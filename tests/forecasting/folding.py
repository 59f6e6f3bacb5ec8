"""Simulated series, ways to spoil them, and a fold that keeps what the tests look at."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from services.engine.models import replay
from services.market import HOUR, MINUTE, Area, AreaSettings, Values

DK1 = Area(AreaSettings().completed("DK1"))


def after(day, days):
    return day + timedelta(days=days)


def during(values, first, last=None, area=DK1):
    """Which rows start on those delivery days."""
    return (values.start >= area.day(first).edges[0]) & (values.start < area.day(last or first).edges[-1])


def changed(values, rows, value):
    return replace(values, value=np.where(rows, value, values.value))


def joined(*parts):
    return Values(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))


def with_volumes(market, mw_per_price=10.0):
    """The market, with regulation volumes in proportion to its penalties."""
    spot, up, down = (market[f"{name}_price"] for name in ("spot", "up", "down"))
    return market | {
        "up_volume": replace(up, value=mw_per_price * (up.value - spot.value)),
        "down_volume": replace(down, value=mw_per_price * (spot.value - down.value)),
    }


def with_intraday_prices(market):
    """The market, with a first intraday auction that clears near the spot price."""
    spot = market["spot_price"]
    price = spot.value + 3 * np.sin(np.arange(len(spot)) ** 2)
    return market | {"ida1_price": replace(spot, value=price, known_at=spot.known_at + 150 * MINUTE)}


def with_revisions(farm):
    """The farm, with a forecast that is revised towards the outcome on the morning of delivery."""
    old, real = farm["production_forecast"], farm["production"]
    new = old[np.isin(old.start, real.start)]
    value = (new.value + real.value[np.isin(real.start, old.start)]) / 2
    return farm | {
        "production_forecast": joined(old, replace(new, value=value, known_at=new.known_at + 21 * HOUR))
    }


def rows(*given):
    """Values from tuples of a start in UTC, minutes, a value and when it became known."""
    start, minutes, value, known_at = zip(*given, strict=True)
    start = np.array(start, "datetime64[us]")
    end = start + np.array(minutes, "timedelta64[m]")
    return Values(start, end, np.array(value, float), np.array(known_at, "datetime64[us]"))


def fold(models, series, area=DK1, asset=None) -> dict[tuple[str, date], object]:
    return {key: said for outputs in replay(models, area, series, asset) for key, said in outputs.items()}


def with_weather(market):
    """One site whose wind speed rises with the zone's wind forecast."""
    forecast = market["wind_forecast"]
    return market | {
        "site1_wind_speed": replace(forecast, value=3 + 10 * forecast.value / forecast.value.max())
    }
