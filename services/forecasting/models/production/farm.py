"""What is learnt of a farm that brings forecasts of the wind. All is in shares of capacity."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import CENTRAL_LEVELS, Distribution, View
from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.issued import Issued
from services.forecasting.models.production.error_distribution import ErrorDistribution
from services.forecasting.models.production.inputs import at_gate, by_hour
from services.forecasting.models.production.limits import available, share_of_available
from services.forecasting.models.production.meter import free_production, new_free_production
from services.forecasting.models.weather.curve import Curve, regression
from services.forecasting.models.weather.inputs import DOUBT_COUNT, INPUT_COUNT, Inputs
from services.forecasting.models.weather.ways import NEAREST_DAYS, Archive, from_powers
from services.forecasting.models.weather.wind import Wind
from services.market import ONE_DAY, Array, AssetSettings
from services.notices import Notice

RIDGE = 3.0
ROBUST_FROM = 0.15
"""Larger errors pull no harder than this one, so that the correction leans to the median."""
_WIDTH_RIDGE = 10.0
_NARROWEST, _WIDEST = 0.4, 2.5


@dataclass
class Farm:
    curve: Curve = field(default_factory=Curve)
    correction: RecursiveLeastSquares = field(default_factory=lambda: regression(INPUT_COUNT, RIDGE))
    errors: ErrorDistribution = field(default_factory=ErrorDistribution)
    width: RecursiveLeastSquares = field(default_factory=lambda: regression(DOUBT_COUNT, _WIDTH_RIDGE))
    """Of an error's size over the usual one at its level, less one."""
    archive: Archive = field(default_factory=Archive)
    issued: Issued = field(default_factory=Issued)

    def learn(self, view: View, day: date, wind: Wind, asset: AssetSettings) -> None:
        new = share_of_available(view, day, new_free_production(view, day))
        outcome, weights = by_hour(view, day, new), by_hour(view, day, 1.0 * ~np.isnan(new))
        known = by_hour(view, day, share_of_available(view, day, free_production(view, day)))
        noted = self.issued.recall(day, for_good=not np.isnan(view.periods("production", day)).any())
        if noted is None:
            inputs = self._inputs(view, day, wind, asset)
            centre = self._centre(inputs)
        else:
            centre, power, doubts, errors = np.split(noted, [1, 2, 2 + DOUBT_COUNT], axis=1)
            centre, inputs = centre[:, 0], Inputs(power[:, 0], errors, doubts)
        error = outcome - centre
        if np.isnan(error).all():
            return
        usual = np.abs(self.errors.around(centre, CENTRAL_LEVELS) - centre[:, None]).mean(axis=1)
        self.width.update(inputs.doubts[None], np.minimum(np.abs(error) / usual, 2 * _WIDEST) - 1, weights)
        self.errors.learn(centre, outcome, hours=1.0)
        robust = weights * huber_weights(error, ROBUST_FROM)
        self.correction.update(inputs.errors[None], outcome - inputs.power, robust)
        self.curve.learn(wind.speeds, outcome, weights)
        self.archive.note(view.area.day(day), wind, known)

    def quantiles(self, view: View, day: date, wind: Wind, asset: AssetSettings, levels: Array) -> Array:
        """(periods, levels) in MW of what is available, and NaN in the periods without a wind speed."""
        inputs = self._inputs(view, day, wind, asset)
        centre = self._centre(inputs)[:, None]
        # A forecast with gaps may be completed later, and is then learnt from as it stands.
        if not np.isnan(centre).any():
            noted = np.column_stack([centre, inputs.power, inputs.doubts, inputs.errors])
            self.issued.note(view, day, noted)
        width = (1 + inputs.doubts @ self.width.coefficients.T).clip(_NARROWEST, _WIDEST)
        shares = centre + width * (self.errors.around(centre[:, 0], levels) - centre)
        # However little has been learnt, the outcome is about as much in doubt as the members say.
        if wind.members.shape[1] > 1:
            powers = self.curve.power(wind.speeds, asset)
            spread = np.sqrt(known_mean((powers - inputs.power[:, None]) ** 2))[:, None]
            untried = self.errors.prior_share(centre[:, 0])[:, None]
            members = centre + spread * np.log(levels / (1 - levels)) * np.sqrt(3) / np.pi
            shares += untried * np.where(
                np.abs(members - centre) > np.abs(shares - centre), members - shares, 0
            )
        shares = shares.clip(0, 1).repeat(view.area.day(day).periods_per_hour, axis=0)
        return available(view, day)[:, None] * shares

    def ways(self, view: View, day: date, wind: Wind, asset: AssetSettings) -> dict[str, Distribution]:
        """Those of the plain ways from the weather that this day's forecast and the archive allow."""
        if np.isnan(wind.speed).any():
            return {}
        speeds = {"best_guess": wind.speed[:, None]}
        whole = wind.members[:, ~np.isnan(wind.members).any(axis=0)]
        if whole.shape[1] > 1:
            speeds["ensemble"] = whole
        grid, scale = view.area.day(day), available(view, day)[:, None]
        shares = {way: from_powers(self.curve.power(speed, asset), grid) for way, speed in speeds.items()}
        shares |= self.archive.conditioned(wind, grid, 1.0) | self.archive.seasonal(grid)
        return {way: Distribution(share.levels, scale * share.quantiles) for way, share in shares.items()}

    def weaknesses(self, asset: AssetSettings) -> list[Notice]:
        if len(self.archive.days) >= NEAREST_DAYS:
            return []
        remedy = "Post past `production` with its wind forecasts"
        if asset.power_curve is not None:
            message = f"The spread around the power curve is mostly a default. {remedy}."
            return [Notice.warning("default_power_curve_spread", message)]
        message = f"The forecast rests largely on a generic power curve. {remedy}, or set the `power_curve`."
        return [Notice.warning("generic_power_curve", message)]

    def _inputs(self, view: View, day: date, wind: Wind, asset: AssetSettings) -> Inputs:
        gate, before = at_gate(view, day), day - ONE_DAY
        outcome, morning = (
            by_hour(gate, before, share_of_available(gate, before, free_production(gate, before))),
            np.empty(0),
        )
        if not np.isnan(outcome).all() and (earlier := Wind.read(gate, before)):
            morning = outcome - known_mean(self.curve.power(earlier.speeds, asset))
        return Inputs.read(gate, day, wind, self.curve, asset, morning)

    def _centre(self, inputs: Inputs) -> Array:
        return (inputs.power + inputs.errors @ self.correction.coefficients[0]).clip(0, 1)
