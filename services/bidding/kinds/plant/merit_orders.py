"""An asset's merit order, from its settings and from its members' own forecasts."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from services import store
from services.bidding.models.curves import MOST_STEPS
from services.bidding.models.merit_order import MeritOrder
from services.engine import production_model_of, records
from services.engine.models import ProductionForecast
from services.market import Array


class MeritOrders:
    """Gives the merit order of any day. With several steps it reads `days_ahead` more days at a time."""

    def __init__(self, connection: store.Connection, owner: store.Owner, days_ahead: int = 0) -> None:
        self._connection, self._owner, self._ahead = connection, owner, timedelta(days=days_ahead)
        self._plants = store.members_of(connection, owner) or [owner]
        # A member without a marginal cost of its own has the portfolio's.
        own = np.array([_marginal_cost(plant) or _marginal_cost(owner) for plant in self._plants])
        distinct = np.unique(own)
        # With more costs than a curve has room for, a plant joins a dearer step and never sells at a loss.
        kept = np.linspace(len(distinct) - 1, 0, min(len(distinct), MOST_STEPS)).round().astype(int)
        self._costs = distinct[kept[::-1]]
        self._step_of_plant = np.searchsorted(self._costs, own)
        self._single = MeritOrder.single(self._costs[0]) if len(self._costs) == 1 else None
        self._forecasts: dict[date, Array] = {}

    @property
    def steps(self) -> list[dict[str, Any]]:
        """Each step's `marginal_cost` and `assets`, cheapest first, as a bid gives them."""
        steps: list[dict[str, Any]] = [{"marginal_cost": cost, "assets": []} for cost in self._costs.tolist()]
        for plant, step in zip(self._plants, self._step_of_plant, strict=True):
            steps[step]["assets"].append(plant.name)
        return steps

    def of(self, day: date, *, supplied: bool = False) -> MeritOrder:
        """By Gatebid's median forecasts, or with `supplied` by the desk's own point forecasts."""
        if self._single is not None:
            return self._single
        if day not in self._forecasts:
            self._forecasts = self._read(day)
        median, own, available = self._forecasts[day]
        return MeritOrder(self._costs, own if supplied else median, available)

    def _read(self, first: date) -> dict[date, Array]:
        """By day, the median, the supplied forecast and the availability, each as (steps, periods)."""
        days = [first + timedelta(days=lead) for lead in range(self._ahead.days + 1)]
        sums = {day: np.zeros((3, len(self._costs), len(self._owner.area.day(day)))) for day in days}
        for plant, step in zip(self._plants, self._step_of_plant, strict=True):
            assert plant.asset is not None
            model = production_model_of(plant.asset).name
            outputs = records.load(self._connection, plant, [model], first, days[-1])
            for day, (median, supplied, available) in sums.items():
                forecast, capacity = outputs.get((model, day)), plant.asset.capacity_on(day)
                if isinstance(forecast, ProductionForecast):
                    median[step] += forecast.point
                    supplied[step] += forecast.supplied
                    available[step] += capacity if forecast.available is None else forecast.available
                else:
                    available[step] += capacity
        return sums


def _marginal_cost(owner: store.Owner) -> float:
    assert owner.asset is not None
    return owner.asset.marginal_cost
