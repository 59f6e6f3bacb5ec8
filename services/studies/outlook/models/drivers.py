"""The quantities that the blocks depend on, worked out the same way for the history and for the paths."""

from dataclasses import dataclass

import numpy as np

from services.market import Array
from services.studies.outlook.models.seasons import Season, iso_week, years

PRICES = ("spot_price", "continental_price", "coal_price", "gas_price")
_MELT_WEEKS = (17, 34)
_TREND_YEARS = 2.0


@dataclass(frozen=True)
class Normals:
    """What the drivers are measured against."""

    capacity_gwh: float
    seasons: dict[str, Season]
    low_filling: float  # The tenth percentile of the filling's deviation.
    price_scales: dict[str, float]
    last_year: float
    turbine_gwh: float = np.inf  # The most that hydro can produce in a week.
    unregulated_share: float | None = None  # Of the inflow, which no reservoir catches. None stores it all.

    @classmethod
    def fit(cls, monday: Array, series: dict[str, Array], capacity_gwh: float) -> "Normals":
        names = ("reservoir_gwh", "snow_gwh", "consumption_gwh")
        seasons = {name: Season.fit(monday, series[name], 4) for name in names if name in series}
        deviation = (series["reservoir_gwh"] - seasons["reservoir_gwh"].at(monday)) / capacity_gwh
        scales = {name: _price_scale(series[name]) for name in PRICES if name in series}
        return cls(capacity_gwh, seasons, float(np.nanquantile(deviation, 0.1)), scales, years(monday)[-1])

    def compress(self, name: str, values: Array) -> Array:
        """Prices are modelled through asinh: a logarithm at usual prices that lets them pass zero."""
        return np.arcsinh(values / self.price_scales[name]) if name in PRICES else values

    def expand(self, name: str, values: Array) -> Array:
        return np.sinh(values) * self.price_scales[name] if name in PRICES else values


@dataclass(frozen=True)
class Drivers:
    """Looks up a series, or derives a driver, from the values of a week (`now`) and of the week `before`.

    `monday` has one entry for each value of a history, or a single one for all the paths.
    """

    normals: Normals
    monday: Array
    now: dict[str, Array]
    before: dict[str, Array]
    level_is_late: bool = False  # Whether the reservoir in `now` is a guess.

    def __getitem__(self, name: str) -> Array:
        if name in self.now:
            return self.now[name]
        if name.startswith("last_"):
            return self.before[name.removeprefix("last_")]
        return np.asarray(getattr(self, name)())

    def melting(self) -> Array:
        week = iso_week(self.monday)
        return (week >= _MELT_WEEKS[0]) & (week <= _MELT_WEEKS[1])

    def summer_holiday(self) -> Array:
        return np.isin(iso_week(self.monday), (28, 29, 30)).astype(float)

    def christmas(self) -> Array:
        return (iso_week(self.monday) >= 52).astype(float)

    def trend_years(self) -> Array:
        """Time from the history's end. Ahead it levels off, since no growth goes on for ever."""
        ahead = years(self.monday) - self.normals.last_year
        return np.where(ahead > 0, _TREND_YEARS * np.tanh(ahead / _TREND_YEARS), ahead)

    def filling_in_melt(self) -> Array:
        return self._surplus("reservoir_gwh", self.now) * self.melting()

    def filling_in_winter(self) -> Array:
        return self._surplus("reservoir_gwh", self.now) * ~self.melting()

    def opening_surplus_gwh(self) -> Array:
        return self._surplus("reservoir_gwh", self.before, weeks_ago=1) * self.normals.capacity_gwh

    def snow_surplus(self) -> Array:
        return self._surplus("snow_gwh", self.now)

    def melting_snow_gwh(self) -> Array:
        surplus = self._surplus("snow_gwh", self.before, weeks_ago=1)
        return np.asarray(surplus * self.normals.capacity_gwh * self.melting())

    def excess_consumption(self) -> Array:
        season = self.normals.seasons["consumption_gwh"]
        return np.asarray((self.now["consumption_gwh"] - season.at(self.monday)) / (season.weights[0] or 1))

    def scarcity(self) -> Array:
        """1 in a winter week that opens with a low reservoir and has more consumption than usual."""
        low = self._surplus("reservoir_gwh", self.before, weeks_ago=1) <= self.normals.low_filling
        return np.asarray(low & (self.excess_consumption() >= 0) & ~self.melting(), dtype=float)

    def continental_level(self) -> Array:
        return self.normals.compress("continental_price", self.now["continental_price"])

    def price_gap(self) -> Array:
        return np.asarray(self.now["spot_price"] - self.now.get("continental_price", 0))

    def _surplus(self, name: str, values: dict[str, Array], weeks_ago: int = 0) -> Array:
        """Over the season's normal, as a share of the reservoirs' capacity."""
        normal = self.normals.seasons[name].at(self.monday - np.timedelta64(7 * weeks_ago, "D"))
        return np.asarray((values[name] - normal) / self.normals.capacity_gwh)


def _price_scale(prices: Array) -> float:
    """Half the median price, measured from the lowest if that is negative, so that it is never near zero."""
    return float(np.nanmedian(prices) - min(np.nanmin(prices), 0)) / 2 or 1.0
