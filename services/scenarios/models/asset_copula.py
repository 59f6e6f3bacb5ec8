"""How an asset's production errors go with each other, and with its area's."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import LOOKBACK, Distribution, Model, ProductionForecast, View
from services.forecasting.models import free_production
from services.market import CLOCK_HOURS, ONE_DAY, Array, DeliveryDay
from services.scenarios.models.area_copula import AreaCopula, AreaDependence, Dependence
from services.scenarios.models.scores import (
    DRIVERS,
    Roughness,
    ScoreMoments,
    normal_scores,
    prior_correlation,
)

_BLOCKS = len(DRIVERS) + 1
_PRIOR = prior_correlation(_BLOCKS)


@dataclass(frozen=True, kw_only=True)
class AssetDependence(Dependence):
    correlation: dict[str, Array]
    """Of its own scores, by series: (clock hours, clock hours)."""
    links: dict[str, float]
    """Its scores' correlation with each of the area's drivers in the same hour."""
    roughness: float


@dataclass
class AssetCopula(Model):
    name = "asset_copula"
    version = 3
    targets = ("production",)
    output = AssetDependence

    moments: ScoreMoments = field(default_factory=lambda: ScoreMoments.empty(_BLOCKS))
    """The area's drivers, and then the production."""
    roughness: Roughness = field(default_factory=Roughness)
    said: dict[date, Distribution] = field(default_factory=dict)

    def learn(self, view: View, day: date) -> None:
        if day not in self.said or day < view.day - LOOKBACK:
            return
        grid, outcome = view.area.day(day), view.periods("production", day)
        own = normal_scores(self.said[day], free_production(view, day))
        self.roughness.learn(grid, np.where(np.isnan(view.new_periods("production", day)), np.nan, own))
        self.moments.learn(day, np.append(np.full(len(DRIVERS) * CLOCK_HOURS, np.nan), grid.to_clock(own)))
        if not np.isnan(outcome).any():
            del self.said[day]
        area = view.area_forecasts.get((AreaCopula.name, view.day - ONE_DAY))
        # The area's outcomes can come days after the asset's, so every recent day is looked at again.
        for past, scores in area.recent_scores.items() if isinstance(area, AreaDependence) else ():
            if past in self.moments.known and (scores != 0)[~self.moments.known[past][: len(scores)]].any():
                known = np.where(scores == 0, np.nan, scores)
                self.moments.learn(past, np.append(known, np.full(CLOCK_HOURS, np.nan)))

    def predict(self, view: View, day: date) -> AssetDependence:
        assert view.asset is not None
        production = view.production_forecast(day)
        if day == view.day and isinstance(production, ProductionForecast):
            self.said = {past: said for past, said in self.said.items() if past >= day - LOOKBACK}
            self.said[day] = production.distribution
        return self.dependence(view.day, view.area.day(day))

    def dependence(self, step: date, day: DeliveryDay) -> AssetDependence:
        correlation, links = self._estimates()
        return AssetDependence(
            step=step,
            period_count=len(day),
            correlation={"production": correlation.astype(np.float32)},
            links=links,
            roughness=self.roughness.share,
        )

    def describe(self) -> dict[str, object]:
        return {"inputs": list(DRIVERS), "components": {"correlation": self._estimates()[1]}}

    def _estimates(self) -> tuple[Array, dict[str, float]]:
        *area, own = np.split(self.moments.correlation(_PRIOR)[-CLOCK_HOURS:], _BLOCKS, axis=1)
        # Hours without scores, such as a solar park's nights, say nothing of the links.
        seen = self.moments.weights[-CLOCK_HOURS:] + 1e-9
        links = (float(block.diagonal() @ seen / seen.sum()) for block in area)
        return own, dict(zip(DRIVERS, links, strict=True))
