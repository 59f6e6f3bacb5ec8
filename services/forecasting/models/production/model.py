"""The production model: the desk's forecast, corrected and completed by what its errors have been."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from services.engine.models import Distribution, Model, ProductionForecast, View
from services.forecasting.models.issued import Issued
from services.forecasting.models.production.calibration import Calibration
from services.forecasting.models.production.correction import CANDIDATES, Correction
from services.forecasting.models.production.error_distribution import ErrorDistribution
from services.forecasting.models.production.fallback import Climatology
from services.forecasting.models.production.farm import Farm
from services.forecasting.models.production.inputs import (
    INPUTS,
    at_gate,
    by_hour,
    correction_inputs,
    day_ahead,
)
from services.forecasting.models.production.limits import available
from services.forecasting.models.production.meter import meter_notices, new_free_production
from services.forecasting.models.production.solar_park import SolarPark
from services.forecasting.models.production.supplied import SuppliedForecast
from services.forecasting.models.weather.sky import Sky
from services.forecasting.models.weather.wind import Wind
from services.market import Array, AssetSettings, DeliveryDay, stamps
from services.notices import Notice

# Levels 0 and 1 are read this far in: a histogram's very ends are set by its bins, not by the data.
_OUTERMOST = 0.0005


@dataclass
class Production(Model):
    """It learns in shares of capacity, from the periods in which the plant ran freely."""

    name = "production"
    version = 7
    targets = ("production",)
    output = ProductionForecast

    correction: Correction = field(default_factory=Correction)
    issued_inputs: Issued = field(default_factory=Issued)
    issued_corrections: Issued = field(default_factory=Issued)
    errors: ErrorDistribution = field(default_factory=ErrorDistribution)
    calibration: Calibration = field(default_factory=Calibration)
    climatology: Climatology = field(default_factory=Climatology)
    farm: Farm | None = None
    solar_park: SolarPark | None = None
    """Each is None until there is weather to learn from."""

    def learn(self, view: View, day: date) -> None:
        if day > view.day:  # It has not happened yet, so its date is a mistake.
            return
        asset, periods = _asset(view), view.area.day(day)
        capacity, hours = view.capacity(day), periods.minutes / 60
        outcome = (new_free_production(view, day) / capacity).clip(0, 1)
        supplied = day_ahead(view, day, capacity)
        self.climatology.learn(periods, outcome)
        # As with a supplied forecast, the wind known now stands in if there was none at the gate.
        if wind := Wind.read(at_gate(view, day), day) or Wind.read(view, day):
            self.farm = self.farm or Farm()
            self.farm.learn(view, day, wind, asset)
        if sky := Sky.read(at_gate(view, day), day) or Sky.read(view, day):
            self.solar_park = self.solar_park or SolarPark()
            self.solar_park.learn(view, day, sky, asset)

        centre = supplied.running_centre / capacity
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
        asset, periods, capacity = _asset(view), view.area.day(day), view.capacity(day)
        supplied = SuppliedForecast.read(view, day, capacity)
        levels = _inner(supplied.levels)
        inputs = correction_inputs(view, day, supplied, capacity)
        corrections = self.correction.predict(inputs)
        # A forecast with gaps may be completed later, and is then learnt from as it stands.
        if not np.isnan(supplied.centre).any():
            self.issued_inputs.note(view, day, inputs)
            self.issued_corrections.note(view, day, corrections)
        centre = _corrected(supplied.centre / capacity, corrections, periods)

        quantiles = np.full(supplied.quantiles.shape, np.nan)
        if not np.isnan(centre).all():
            quantiles = capacity * self.errors.around(centre, levels)
        if (quoted := supplied.quantile_count > 0).any():
            quantiles[quoted] = self.calibration.quantiles(self._shifted(supplied, centre, capacity))[quoted]
        quantiles = quantiles.clip(0, capacity)
        most = np.where(supplied.stopped, 0.0, limit := available(view, day))
        notices = self._weaknesses(periods, supplied, np.where(most > 0, centre, np.nan))
        ways = {}
        if wind := Wind.read(view, day):
            farm = self.farm or Farm()
            ways = farm.ways(view, day, wind, asset)
            if (missing := np.isnan(centre)).any():
                quantiles[missing] = farm.quantiles(view, day, wind, asset, levels)[missing]
                notices += farm.weaknesses(asset)
        idle, forecast = most == 0, supplied.centre
        if (missing := np.isnan(centre)).any() and (sky := Sky.read(view, day)):
            park = self.solar_park or SolarPark()
            quantiles[missing] = park.quantiles(view, day, sky, asset, levels)[missing]
            forecast = np.where(missing, quantiles[:, len(levels) // 2], forecast)
            idle |= missing & (quantiles[:, -1] == 0)
            notices += park.weaknesses(asset) if (quantiles[missing] > 0).any() else []
        if asset.kind == "solar":
            night = supplied.stopped | self.climatology.night(periods, forecast)
            quantiles[night], idle = 0.0, idle | night
        elif (~np.isnan(quantiles[~idle])).any():
            # A gap beside a stop is filled from the periods in which the plant runs.
            quantiles[idle] = np.nan
        if np.isnan(quantiles[~idle]).any():
            quantiles, notice = self.climatology.fill(periods, quantiles, levels, capacity, idle)
            notices.append(notice)
        quantiles[idle] = 0.0
        if not idle.all():
            notices += meter_notices(view)
        notices += _limits(periods, limit < capacity, supplied.stopped & (asset.kind != "solar"))

        # Interpolation can leave tied levels out of order by a rounding error.
        quantiles = np.minimum(np.maximum.accumulate(quantiles, axis=1), most[:, None])
        distribution = Distribution(supplied.levels, quantiles)
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=np.where(np.isnan(supplied.point), distribution.mean(), supplied.point),
            distribution=distribution,
            ways=ways,
            warnings=notices,
        ).capped(most)

    def describe(self) -> dict[str, Any]:
        blend = self.correction.weights
        return {
            "inputs": list(INPUTS),
            "weights": dict(
                zip(
                    INPUTS,
                    (self.correction.trust * blend @ self.correction.coefficients).tolist(),
                    strict=True,
                )
            ),
            "components": {"blend": dict(zip(CANDIDATES, blend.tolist(), strict=True))},
        }

    def _shifted(self, supplied: SuppliedForecast, centre: Array, capacity: float) -> Distribution:
        """The distribution through the desk's quantiles in MW, moved towards the corrected `centre`."""
        desk = supplied.complete(capacity * self.errors.around(centre, _inner(supplied.levels)))
        shifted = self.calibration.shifted(Distribution(supplied.levels, desk), capacity * centre)
        return Distribution(supplied.levels, shifted.quantiles.clip(0, capacity))

    def _weaknesses(self, day: DeliveryDay, supplied: SuppliedForecast, centre: Array) -> list[Notice]:
        """`centre` is NaN in the periods that have no posted forecast, or in which the plant will not run."""
        notices = []
        # Two quantiles set the spread themselves.
        from_errors = centre[(supplied.quantile_count < 2) & ~np.isnan(centre)]
        if len(from_errors) and self.errors.prior_share(from_errors).mean() > 0.5:
            message = (
                "The spread around the production forecast is mostly a default, as few errors have been "
                "seen at these levels. Post past `production` with its forecasts, or quantiles such as "
                "`q10` and `q90`."
            )
            notices.append(Notice.warning("default_production_spread", message))
        if self.correction.trust < 0.25 and self.correction.hours_seen and not np.isnan(centre).all():
            message = "Few of the posted forecast's errors have been seen, so it is hardly corrected yet."
            notices.append(Notice.info("correction_being_earned", message))
        if (crossed := supplied.crossed).any():
            message = (
                f"The supplied quantiles cross in {crossed.sum()} of {len(day)} periods and were "
                "sorted. Post all of a period's quantiles together."
            )
            notices.append(Notice.warning("quantiles_cross", message, periods=stamps(day.starts[crossed])))
        if (outdated := supplied.outdated).any():
            message = (
                f"In {outdated.sum()} of {len(day)} periods, part of the posted forecast is set aside, as a "
                "newer value or a zero overrules it. Post the point forecast and its quantiles together."
            )
            notices.append(Notice.info("forecast_overruled", message, periods=stamps(day.starts[outdated])))
        return notices


def _limits(day: DeliveryDay, limited: Array, stopped: Array) -> list[Notice]:
    notices = []
    if limited.any():
        message = f"`available` is below the capacity in {limited.sum()} of {len(day)} periods."
        notices.append(Notice.info("availability_limited", message, periods=stamps(day.starts[limited])))
    if stopped.any():
        message = (
            f"The posted forecast is zero in {stopped.sum()} of {len(day)} periods, which is taken as a stop."
        )
        notices.append(Notice.info("posted_stop", message, periods=stamps(day.starts[stopped])))
    return notices


def _asset(view: View) -> AssetSettings:
    if view.asset is None:
        raise TypeError("The production model needs an asset's view.")
    return view.asset


def _corrected(centre: Array, corrections: Array, day: DeliveryDay) -> Array:
    return (centre + corrections[0].repeat(day.periods_per_hour)).clip(0, 1)


def _inner(levels: Array) -> Array:
    return levels.clip(_OUTERMOST, 1 - _OUTERMOST)
