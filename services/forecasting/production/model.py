"""The production model: the desk's forecast, corrected and completed by what its errors have been."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from services.errors import NoForecast
from services.forecasting.distribution import Distribution
from services.forecasting.forecasts import ProductionForecast
from services.forecasting.issued import Issued
from services.forecasting.model import Model
from services.forecasting.production.calibration import Calibration
from services.forecasting.production.correction import CANDIDATES, Correction
from services.forecasting.production.error_distribution import ErrorDistribution
from services.forecasting.production.fallback import Climatology, from_neighbours
from services.forecasting.production.farm import Farm
from services.forecasting.production.inputs import INPUTS, at_gate, by_hour, correction_inputs, day_ahead
from services.forecasting.production.supplied import SuppliedForecast
from services.forecasting.view import View
from services.forecasting.weather.wind import Wind
from services.market import Array, AssetSettings, DeliveryDay

# Levels 0 and 1 are read this far in: a histogram's very ends are set by its bins, not by the data.
_OUTERMOST = 0.0005


@dataclass
class Production(Model):
    """It learns in shares of capacity, and reads nothing but the asset's own series."""

    name = "production"
    version = 4
    targets = ("production",)
    output = ProductionForecast

    correction: Correction = field(default_factory=Correction)
    issued_inputs: Issued = field(default_factory=Issued)
    issued_corrections: Issued = field(default_factory=Issued)
    errors: ErrorDistribution = field(default_factory=ErrorDistribution)
    calibration: Calibration = field(default_factory=Calibration)
    climatology: Climatology = field(default_factory=Climatology)
    farm: Farm | None = None
    """None until there is weather to learn from."""

    def learn(self, view: View, day: date) -> None:
        asset, periods = _asset(view), view.area.day(day)
        capacity, hours = asset.capacity_mw, periods.minutes / 60
        outcome = (view.new_periods("production", day) / capacity).clip(0, 1)
        self.climatology.learn(periods, outcome)
        # As with a supplied forecast, the wind known now stands in if there was none at the gate.
        if wind := Wind.read(at_gate(view, day), day) or Wind.read(view, day):
            self.farm = self.farm or Farm()
            self.farm.learn(view, day, wind, asset)

        supplied = day_ahead(view, day, capacity)
        centre = np.where(_is_night(asset, supplied.centre), np.nan, supplied.centre / capacity)
        new = ~np.isnan(outcome - centre)
        complete = not np.isnan(view.periods("production", day)).any()
        inputs = self.issued_inputs.recall(day, for_good=complete)
        corrections = self.issued_corrections.recall(day, for_good=complete)
        if not new.any():
            return
        if inputs is None or corrections is None:
            inputs = correction_inputs(view, day, supplied, capacity)
            corrections = self.correction.predict(inputs)
        corrected = _corrected(centre, corrections, periods)
        if (quoted := new & (supplied.quantile_count > 0)).any():
            shifted = self._shifted(supplied, corrected, capacity)
            self.calibration.learn(shifted.level(outcome * capacity)[quoted], hours=hours)
        self.errors.learn(corrected, outcome, hours=hours)
        share_new = new.reshape(-1, periods.periods_per_hour).mean(axis=1)
        self.correction.learn(inputs, by_hour(view, day, outcome - centre), corrections, share_new)

    def predict(self, view: View, day: date) -> ProductionForecast:
        asset = _asset(view)
        capacity = asset.capacity_mw
        supplied = SuppliedForecast.read(view, day, capacity)
        levels = _inner(supplied.levels)
        inputs = correction_inputs(view, day, supplied, capacity)
        corrections = self.correction.predict(inputs)
        # A forecast with gaps may be completed later, and is then learnt from as it stands.
        if not np.isnan(supplied.centre).any():
            self.issued_inputs.note(view, day, inputs)
            self.issued_corrections.note(view, day, corrections)
        centre = _corrected(supplied.centre / capacity, corrections, view.area.day(day))

        quantiles = np.full(supplied.quantiles.shape, np.nan)
        if not np.isnan(centre).all():
            quantiles = capacity * self.errors.around(centre, levels)
        if (quoted := supplied.quantile_count > 0).any():
            quantiles[quoted] = self.calibration.quantiles(self._shifted(supplied, centre, capacity))[quoted]
        quantiles = quantiles.clip(0, capacity)
        night = _is_night(asset, supplied.centre) & ~(supplied.quantiles > 0).any(axis=1)
        quantiles[night] = 0.0
        warnings = self._weaknesses(supplied, centre, night)
        ways = {}
        if wind := Wind.read(view, day):
            farm = self.farm or Farm()
            ways = farm.ways(view.area.day(day), wind, asset)
            if (missing := np.isnan(centre)).any():
                quantiles[missing] = farm.quantiles(view, day, wind, asset, levels)[missing]
                warnings += farm.weaknesses(asset)
        if np.isnan(quantiles).any():
            quantiles, warning = self._fill(quantiles, view.area.day(day), levels, capacity)
            warnings.append(warning)

        # Interpolation can leave tied levels out of order by a rounding error.
        distribution = Distribution(supplied.levels, np.maximum.accumulate(quantiles, axis=1))
        mean = distribution.mean().clip(0, capacity)
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=np.where(np.isnan(supplied.point), mean, supplied.point),
            distribution=distribution,
            ways=ways,
            warnings=warnings,
        )

    def describe(self) -> dict[str, Any]:
        blend = self.correction.weights
        return {
            "inputs": list(INPUTS),
            "weights": dict(zip(INPUTS, (blend @ self.correction.coefficients).tolist(), strict=True)),
            "components": {"blend": dict(zip(CANDIDATES, blend.tolist(), strict=True))},
        }

    def _shifted(self, supplied: SuppliedForecast, centre: Array, capacity: float) -> Distribution:
        """The distribution through the desk's quantiles in MW, moved towards the corrected `centre`."""
        desk = supplied.complete(capacity * self.errors.around(centre, _inner(supplied.levels)))
        shifted = self.calibration.shifted(Distribution(supplied.levels, desk), capacity * centre)
        return Distribution(supplied.levels, shifted.quantiles.clip(0, capacity))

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
        mend = "Post `production_forecast`, quantiles such as `q10` and `q90`, or a wind farm's wind speeds."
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


def _corrected(centre: Array, corrections: Array, day: DeliveryDay) -> Array:
    return (centre + corrections[0].repeat(day.periods_per_hour)).clip(0, 1)


def _inner(levels: Array) -> Array:
    return levels.clip(_OUTERMOST, 1 - _OUTERMOST)
