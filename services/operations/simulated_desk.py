"""The demo's simulated market, wind farm and solar farm. Nothing here is real data.

It has what makes a real market hard to trade in. Tests that need a tame one use `simulated_market`.
"""

from dataclasses import dataclass, replace
from datetime import date, time

import numpy as np
from scipy.special import expit

from services.market import CLOCK_HOURS, HOUR, INTRADAY_AUCTIONS, Area, Array, Values
from services.operations.simulated_market import FARM_CAPACITY_MW, SimulatedPeriods

SOLAR_CAPACITY_MW = 50.0
LATITUDE, LONGITUDE = 56.0, 9.5
_AREA_WIND_MW, _AREA_SOLAR_MW = 4200.0, 1800.0
_SUPPLY_CURVE = {
    -3000: -45,
    -1700: -4,
    -1200: 2,
    -600: 35,
    400: 65,
    1400: 90,
    2100: 120,
    2600: 175,
    3200: 330,
}
"""The price per MWh by the MW of load that wind and sun leave. It is steep at both ends."""
_SMOOTHED_PERIODS = 49
_NEGATIVE_HOURS = range(10, 16)
_REVISED_AT = time(9)
"""When the wind farm's vendor revises the afternoon, in time for the last intraday auction."""


@dataclass(frozen=True)
class SimulatedDesk:
    """Series by name, with the times at which they become known."""

    market: dict[str, Values]
    wind_farm: dict[str, Values]
    wind_farm_revisions: Values
    """Values of `production_forecast` that replace those of `wind_farm` after the day-ahead gate."""
    solar_farm: dict[str, Values]


@dataclass(frozen=True)
class _Weather:
    """Wind and clouds as forecast, on a logistic scale, and their errors in standard deviations."""

    wind: Array
    wind_error: Array
    clearness: Array
    clearness_error: Array
    clear_sky: Array
    """The irradiance without clouds, as a share of 1,000 W/m²."""

    def sunshine(self, *, real: bool) -> Array:
        return self.clear_sky * (0.15 + 0.85 * expit(self.clearness + real * 0.7 * self.clearness_error))


def simulate_desk(area: Area, first: date, last: date, *, gale: date, seed: int = 0) -> SimulatedDesk:
    """The days from `first` to `last`. On the day of the `gale`, prices are negative from 10:00 to 16:00."""
    periods = SimulatedPeriods(area, first, last, seed)
    weather = _weather(periods, gale)
    market = _market(periods, weather, gale)
    stopped = market["spot_price"].round(2) < 0

    def metered(output: Array) -> dict[str, Values]:
        """A farm stops at negative prices, and reports what it could have made."""
        series = periods.series(production=np.where(stopped, 0.0, output), curtailed=output)
        return series | {"curtailed": series["curtailed"][stopped]}

    site = 1.3 * weather.wind + 0.3 * periods.noise(12)
    error = 0.4 * weather.wind_error + 0.35 * periods.noise(3)
    # The vendor is a little too hopeful, which leaves the production model something to correct.
    wind_farm = metered(FARM_CAPACITY_MW * expit(site + error - 0.1))
    wind_farm |= periods.series(production_forecast=FARM_CAPACITY_MW * expit(site))
    revised = FARM_CAPACITY_MW * expit(site + 0.5 * error + 0.25 * periods.noise(3))
    issued = area.instants(area.days(periods.start), _REVISED_AT)
    revisions = Values(periods.start, periods.end, revised.round(2), issued)[periods.clock >= 12]
    sunshine = weather.sunshine(real=True) * np.exp(0.08 * periods.noise(1))
    solar_farm = metered(SOLAR_CAPACITY_MW * np.minimum(sunshine, 1))
    solar_farm |= periods.series(irradiance_forecast=1000 * weather.sunshine(real=False))
    published = periods.series(**market)
    # This exchange clears at once, so that there is no hour of the day in which its last prices are awaited.
    cleared = area.gate_closures(area.days(periods.start)) + np.timedelta64(1, "us")
    published["spot_price"] = replace(published["spot_price"], known_at=cleared)
    return SimulatedDesk(published, wind_farm, revisions, solar_farm)


def _weather(periods: SimulatedPeriods, gale: date) -> _Weather:
    # The wind over a whole area takes hours to change.
    window = np.hanning(_SMOOTHED_PERIODS)
    wind = 1.3 * np.convolve(periods.noise(36), window / window.sum(), "same") + 0.3 * periods.winter - 0.7
    from_the_eye = (periods.start - periods.area.day(gale).edges[0]) / HOUR - 13
    wind += np.exp(-((from_the_eye / 14) ** 2)) * (3 - wind)
    clearness = 1.5 * periods.noise(20) - 0.4 * wind - 0.5 * periods.winter
    return _Weather(wind, periods.noise(6), clearness, periods.noise(3), _clear_sky(periods))


def _clear_sky(periods: SimulatedPeriods) -> Array:
    middle = periods.start + (periods.end - periods.start) / 2
    solar_hour = (middle - middle.astype("datetime64[D]")) / HOUR + LONGITUDE / 15
    latitude, declination = np.radians(LATITUDE), np.radians(-23.4) * periods.winter
    turn = np.cos(2 * np.pi * solar_hour / CLOCK_HOURS)
    height = np.sin(latitude) * np.sin(declination) - np.cos(latitude) * np.cos(declination) * turn
    return np.maximum(height, 0) ** 1.15


def _market(periods: SimulatedPeriods, weather: _Weather, gale: date) -> dict[str, Array]:
    peaks = sum(size * np.exp(-(((periods.clock - hour) / 2) ** 2)) for hour, size in ((8, 0.7), (18.5, 1)))
    daytime = -np.cos(2 * np.pi * (periods.clock - 1.5) / CLOCK_HOURS)
    load = 2300 + 250 * periods.winter + 300 * daytime + 420 * peaks - 300 * periods.day_off
    load += 50 * periods.noise(48)
    wind, solar = _AREA_WIND_MW * expit(weather.wind), _AREA_SOLAR_MW * weather.sunshine(real=False)
    # Trade with the neighbours and outages move the supply curve, and no forecast tells of them.
    residual = load - wind - solar + 230 * periods.noise(10) + 60 * periods.noise(1)
    spot = np.interp(residual, list(_SUPPLY_CURVE), list(_SUPPLY_CURVE.values()))
    spot *= np.exp(0.08 * periods.noise(400))
    spot += 400 * peaks * expit((residual - 1500) / 200) * np.maximum(periods.noise(8) - 1, 0)
    glut = (periods.area.days(periods.start) == gale) & np.isin(periods.clock // 1, _NEGATIVE_HOURS)
    spot = np.where(glut, np.minimum(spot, 0) - 5, spot)
    # The system tends to be short at the peaks and long in a strong wind, which can be learnt.
    lean = 0.9 * (peaks - 0.25) - 0.6 * np.tanh(weather.wind + 0.7)
    news = -0.5 * weather.wind_error - 0.4 * weather.clear_sky * weather.clearness_error
    shortage = lean + news + 0.8 * periods.noise(3)
    short, long = np.maximum(shortage - 0.4, 0), np.maximum(-shortage - 0.3, 0)
    up = spot + short * (22 + 0.15 * np.abs(spot)) * np.exp(0.7 * periods.noise(2))
    down = spot - long * 28 * np.exp(0.5 * periods.noise(2))
    intraday, price = {}, spot
    for auction in INTRADAY_AUCTIONS:
        # Each auction has heard a little more of the weather than the one before.
        price = price + 2.5 * news + 3 * periods.noise(1)
        intraday[auction.price_series] = np.where(periods.clock >= auction.delivers_from.hour, price, np.nan)
    return intraday | {
        "spot_price": spot,
        "up_price": up,
        "down_price": down,
        "imbalance_price": up + down - spot,
        "up_volume": 140 * short,
        "down_volume": 140 * long,
        "load": load + 40 * periods.noise(5),
        "load_forecast": load,
        "wind": _AREA_WIND_MW * expit(weather.wind + 0.3 * weather.wind_error),
        "wind_forecast": wind,
        "solar": _AREA_SOLAR_MW * weather.sunshine(real=True),
        "solar_forecast": solar,
    }
