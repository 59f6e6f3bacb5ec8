"""A spot price, a balancing demand and balancing prices, fitted and simulated together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from services.market import Array
from services.notices import Notice
from services.studies.balancing.models.demand_by_period import DemandByPeriod
from services.studies.balancing.models.demand_continuous import ContinuousDemand, Outages
from services.studies.balancing.models.history import BalancingHistory
from services.studies.balancing.models.price_models import PRICE_MODELS, PriceModel
from services.studies.balancing.models.prices_coupled import CoupledPrices
from services.studies.balancing.models.spot_from_demand import SpotFromDemand, demand_series, net_demand
from services.studies.balancing.models.timeline import Timeline, resample_days
from services.studies.screening import limit_spikes

SpotModelName = Literal["demand", "resampled"]
DemandModelName = Literal["resampled", "continuous", "none"]
PriceModelName = Literal["volume", "sarima", "nonlinear", "volume_thesis", "nonlinear_thesis"]

_PRICES = ("spot_price", "up_price", "down_price")
_RECENT_DAYS = 20
"""Load, wind and spot prices are drawn from this many of the latest like days, to stay in the season."""
_LONGEST_BRIDGE_DAYS = 2
_NOTABLE_SHARE = 0.25


@dataclass(frozen=True)
class MarketModel:
    past: Timeline
    """Up to the first simulated period."""
    spot: SpotFromDemand | None
    """None draws past days' prices."""
    demand: DemandByPeriod | ContinuousDemand | None
    prices: PriceModel
    unknown_periods: int
    """At the end of the past, whose balancing prices were not yet known."""

    @classmethod
    def fit(
        cls,
        past: Timeline,
        *,
        spot_model: SpotModelName,
        demand_model: DemandModelName,
        price_model: PriceModelName,
        with_wind: bool = False,
        outages: Outages | None = None,
        report: Callable[[float], None] = lambda _: None,
    ) -> Self:
        prices = PRICE_MODELS[price_model]
        volumes = ("up_volume", "down_volume") if prices.needs_volume else ()
        known = past.require(*_PRICES, *volumes, purpose=f"The price model `{price_model}`")
        past, spot = _with_spikes_limited(past), None
        if spot_model == "demand":
            names = demand_series(past)
            past.require("spot_price", *names, purpose="A spot price driven by demand")
            spot = SpotFromDemand.fit(past, net_demand(past, names))
        report(0.2)
        demand: DemandByPeriod | ContinuousDemand | None = None
        if demand_model == "resampled":
            demand = DemandByPeriod.fit(past, with_wind=with_wind)
        elif demand_model == "continuous":
            demand = ContinuousDemand.fit(past, with_wind=with_wind, outages=outages)
        report(0.4)
        volume = past.get("up_volume") - past.get("down_volume")
        spot_price, up_price, down_price = map(past.get, _PRICES)
        history = BalancingHistory(past.start, past.hours, spot_price, up_price, down_price, volume)
        end = int(np.flatnonzero(known)[-1]) + 1
        return cls(past, spot, demand, prices.fit(history[:end]), len(past) - end)

    def parameters(self) -> dict[str, Any]:
        models = {"spot": self.spot, "demand": self.demand, "prices": self.prices}
        return {name: model.parameters() if model else None for name, model in models.items()}

    def warnings(self, least_premium: float) -> list[Notice]:
        """What weakens the paths. A premium under `least_premium` counts as none."""
        found = []
        by_volume_alone = self.prices.needs_volume and not isinstance(self.prices, CoupledPrices)
        if by_volume_alone and (share := self._share_without_volume(least_premium)) > _NOTABLE_SHARE:
            message = (
                f"In the history, {share:.0%} of the premiums came with no volume in this area, as when "
                "prices are set across areas. The thesis's models miss those; `nonlinear` does not."
            )
            found.append(Notice.warning("study_model_unsuited", message))
        if (days := self.unknown_periods // self.past.periods_per_day) >= _LONGEST_BRIDGE_DAYS:
            message = (
                f"The balancing data ends {days} days before the first day; the paths continue from there."
            )
            found.append(Notice.warning("study_data_old", message))
        if self.demand and not self.prices.needs_volume:
            message = "This price model reads no volumes, so a path's prices and volumes are unrelated."
            found.append(Notice.warning("study_model_unsuited", message))
        if isinstance(self.demand, ContinuousDemand) and not self.past.has("up_volume", "down_volume"):
            message = "With no volumes to calibrate on, the volumes are the area's whole imbalance."
            found.append(Notice.warning("study_stand_in", message))
        return found

    def net_demand(self, future: Timeline, count: int, seed: int, wind_growth: float = 0.0) -> Array:
        """(paths, periods) in MW: from the forecasts that are known, and from recent days beyond them."""
        names = demand_series(self.past)
        known = np.isfinite(net_demand(self.past, names))
        drawn = resample_days(self.past, known, future, count, _stream(seed, 0), latest=_RECENT_DAYS)
        load, *renewables = (
            np.where(np.isnan(future.get(name)), self.past.get(name)[drawn], future.get(name))
            * (1 + wind_growth * (name == self.past.expected("wind")))
            for name in names
        )
        return load - sum(renewables)

    def simulate(self, future: Timeline, count: int, seed: int, wind_growth: float = 0.0) -> dict[str, Array]:
        """Series (paths, periods) by name. A seed gives the same draws whatever the wind's growth."""
        past_spot = self.past.get("spot_price")
        known = np.isfinite(past_spot)
        if self.spot:
            demand = self.net_demand(future, count, seed, wind_growth)
            spot = self.spot.simulate(future.clock, demand, _stream(seed, 1))
        else:
            spot = past_spot[
                resample_days(self.past, known, future, count, _stream(seed, 1), latest=_RECENT_DAYS)
            ]
        # The gate closes hours before the day begins. Those hours are simulated too, and dropped.
        bridge = self._bridge()
        span = self.past[len(self.past) - bridge :].followed_by(future)
        filled = np.interp(
            np.arange(len(known) - bridge, len(known)), np.flatnonzero(known), past_spot[known]
        )
        series = {"spot_price": np.hstack([np.tile(filled, (count, 1)), spot])}
        volume = None
        if self.demand:
            up, down = self.demand.simulate(span, count, _stream(seed, 2), wind_growth)
            series["up_volume"], series["down_volume"], volume = up, down, up - down
        series["up_price"], series["down_price"] = self.prices.simulate(
            series["spot_price"], volume, _stream(seed, 3)
        )
        return {name: values[:, bridge:] for name, values in series.items()}

    def _share_without_volume(self, least_premium: float) -> float:
        spot, up, down = map(self.past.get, _PRICES)
        volume = np.array([self.past.get("up_volume"), self.past.get("down_volume")])
        regulated = (np.array([up - spot, spot - down]) >= least_premium) & np.isfinite(volume)
        return float(np.mean(volume[regulated] == 0)) if regulated.any() else 0.0

    def _bridge(self) -> int:
        """A long gap is shortened by whole days, which keeps a seasonal model in step with the clock."""
        per_day = self.past.periods_per_day
        return min(
            self.unknown_periods, (_LONGEST_BRIDGE_DAYS - 1) * per_day + self.unknown_periods % per_day
        )


def _with_spikes_limited(past: Timeline) -> Timeline:
    """Where the spot price is limited, balancing prices are left out: their premiums would be false."""
    spot = limit_spikes(past.get("spot_price"))
    is_spike = np.abs(spot - past.get("spot_price")) > 0
    balancing = {name: np.where(is_spike, np.nan, past.get(name)) for name in _PRICES[1:]}
    return replace(past, series={**past.series, "spot_price": spot, **balancing})


def _stream(seed: int, part: int) -> np.random.Generator:
    return np.random.default_rng([seed, part])
