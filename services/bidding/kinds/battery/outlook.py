"""The prices that a battery is scheduled on."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

import numpy as np

from services import store
from services.bidding.kinds.battery.models.conditions import Conditions
from services.engine import Recorded
from services.engine.models import PriceForecast
from services.market import ONE_DAY, Array
from services.scenarios import draw_paths
from services.scenarios.models import SPOT_MODELS, AreaCopula, AreaDependence

_LATER_PATHS = 200
_MOST_LATER_DAYS = 6


@dataclass
class PriceOutlook:
    """An area's spot prices for one day and those that follow, as forecast at the first one's gate."""

    connection: store.Connection
    asset: store.Owner
    day: date
    now: datetime

    @cached_property
    def _area(self) -> store.Owner:
        area = store.owner_by_id(self.connection, self.asset.area_id)
        assert area is not None
        return area

    @cached_property
    def forecast(self) -> PriceForecast:
        """That of the model which the scenarios are drawn from."""
        recorded = Recorded(self.connection, self._area, self.day, [AreaCopula.name, *SPOT_MODELS], self.now)
        return recorded.required(recorded.required(AreaCopula.name, AreaDependence).spot_model, PriceForecast)

    @cached_property
    def expected(self) -> Array:
        """Profit is linear in the prices, so a schedule wants their mean, spikes included."""
        return self.forecast.distribution.mean()

    def paths(self, count: int, seed: int, days: int = 1) -> Array:
        """Equally likely prices as (paths, periods)."""
        drawn = draw_paths(
            self.connection, self._area, self.day, count=count, seed=seed, days=days, now=self.now
        )
        return drawn.series["spot_price"]

    def valuing(self, conditions: Conditions) -> Conditions:
        """With the hourly prices that follow, if the end level is free.

        They cover twice the time of a whole cycle, so that no store is emptied because they end.
        """
        if conditions.end_mwh is not None:
            return conditions
        power_mw = max(min(conditions.charge_mw.max(), conditions.discharge_mw.max()), conditions.lot_mw)
        count = min(math.ceil(4 * conditions.battery.top_mwh / power_mw / 24), _MOST_LATER_DAYS)
        days = [self.asset.area.day(self.day + lead * ONE_DAY) for lead in range(count + 1)]
        mean = self.paths(_LATER_PATHS, seed=0, days=len(days)).mean(axis=0)
        by_day = np.split(mean, np.cumsum([len(day) for day in days[:-1]]))
        hourly = [
            each.reshape(-1, 60 // day.minutes).mean(axis=1) for each, day in zip(by_day, days, strict=True)
        ]
        return replace(conditions, later_price=np.concatenate(hourly[1:]))
