"""The production model: the desk's forecast, completed by what its errors have been."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from services.errors import NoForecast
from services.forecasting.distribution import Distribution
from services.forecasting.forecasts import ProductionForecast
from services.forecasting.model import Model
from services.forecasting.production.error_distribution import ErrorDistribution
from services.forecasting.production.fallback import Climatology, from_neighbours
from services.forecasting.production.supplied import SuppliedForecast
from services.forecasting.view import View
from services.market import Array, AssetSettings, DeliveryDay

# Levels 0 and 1 are read this far in: a histogram's very ends are set by its bins, not by the data.
_OUTERMOST = 0.0005


@dataclass
class Production(Model):
    """It learns in shares of capacity, and reads nothing but the asset's own series."""

    name = "production"
    version = 1
    targets = ("production",)
    output = ProductionForecast

    errors: ErrorDistribution = field(default_factory=ErrorDistribution)
    climatology: Climatology = field(default_factory=Climatology)

    def learn(self, view: View, day: date) -> None:
        asset, periods = _asset(view), view.area.day(day)
        outcome = (view.new_periods("production", day) / asset.capacity_mw).clip(0, 1)
        forecast = _day_ahead_centre(view, day) / asset.capacity_mw
        forecast[_is_night(asset, forecast)] = np.nan
        self.errors.learn(forecast, outcome, hours=periods.minutes / 60)
        self.climatology.learn(periods, outcome)

    def predict(self, view: View, day: date) -> ProductionForecast:
        asset = _asset(view)
        capacity = asset.capacity_mw
        supplied = SuppliedForecast.read(view, day, capacity)
        levels = supplied.levels.clip(_OUTERMOST, 1 - _OUTERMOST)
        centre = supplied.centre / capacity

        quantiles = supplied.complete(capacity * self.errors.around(centre, levels)).clip(0, capacity)
        night = _is_night(asset, centre) & ~(supplied.quantiles > 0).any(axis=1)
        quantiles[night] = 0.0
        warnings = self._weaknesses(supplied, centre, night)
        if np.isnan(centre).any():
            quantiles, warning = self._fill(quantiles, view.area.day(day), levels, capacity)
            warnings.append(warning)

        # Interpolation can leave tied levels out of order by a rounding error.
        distribution = Distribution(supplied.levels, np.maximum.accumulate(quantiles, axis=1))
        mean = distribution.mean().clip(0, capacity)
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=np.where(np.isnan(supplied.point), mean, supplied.point),
            distribution=distribution,
            warnings=warnings,
        )

    def _weaknesses(self, supplied: SuppliedForecast, centre: Array, night: Array) -> list[str]:
        warnings = []
        # Two quantiles set the spread themselves.
        from_errors = centre[(supplied.quantile_count < 2) & ~night & ~np.isnan(centre)]
        if len(from_errors) and self.errors.prior_share(from_errors).mean() > 0.5:
            warnings.append(
                "The spread around the production forecast is mostly a default, as few errors have been "
                "seen at these levels. Post past `production` with its forecasts, or quantiles such as "
                "`q10` and `q90`."
            )
        if supplied.crossed.any():
            warnings.append(
                f"The supplied quantiles cross in {supplied.crossed.sum()} of {len(centre)} periods and were "
                "sorted. Post all of a period's quantiles together."
            )
        return warnings

    def _fill(self, quantiles: Array, day: DeliveryDay, levels: Array, capacity: float) -> tuple[Array, str]:
        """Quantiles for the periods that have none too, and the warning that says so."""
        missing = np.isnan(quantiles[:, 0])
        usual = self.climatology.suits(day, missing)
        mend = "Post `production_forecast`, or quantiles such as `q10`, `q50` and `q90`, to the asset."
        if missing.all() and not usual.any():
            cause = f"The asset has no production forecast by the gate of {day.date}, and no history."
            raise NoForecast(cause, field="production_forecast", mend=mend)
        quantiles = np.where(usual[:, None], capacity * self.climatology.quantiles(day, levels), quantiles)
        counts = {
            "recent production at the same hour": usual.sum(),
            "the neighbouring periods": (missing & ~usual).sum(),
        }
        sources = " and ".join(f"{count} from {source}" for source, count in counts.items() if count)
        warning = (
            f"No production forecast for {missing.sum()} of {len(day)} periods: filled {sources}. {mend}"
        )
        return from_neighbours(quantiles), warning


def _asset(view: View) -> AssetSettings:
    if view.asset is None:
        raise TypeError("The production model needs an asset's view.")
    return view.asset


def _is_night(asset: AssetSettings, forecast: Array) -> Array:
    """A solar forecast of zero is certain, and its error says nothing about dawn's."""
    return (forecast == 0) & (asset.kind == "solar")


def _day_ahead_centre(view: View, day: date) -> Array:
    """The forecast as it stood at the day's own gate: a later revision would understate the error.

    Where there was none by then, as in a history that was stamped on posting, the one known now.
    """
    capacity = _asset(view).capacity_mw
    at_gate = replace(view, day=min(day, view.day), forecasts={})
    centre = at_gate.periods("production_forecast", day).clip(0, capacity)
    for source in (at_gate, view):
        if np.isnan(centre).any():
            centre = np.where(np.isnan(centre), SuppliedForecast.read(source, day, capacity).centre, centre)
    return centre
