"""The member that knows the supply curve: the price as a curve in residual load that drifts with time."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.ensemble.archive import Archive
from services.forecasting.models.ensemble.features import SATURDAY_FLAG, SUNDAY_FLAG
from services.forecasting.models.ensemble.fundamentals import ROLES, role_weights
from services.forecasting.models.ensemble.sources import Source
from services.forecasting.models.estimators.gaussian_process import Fading, GaussianProcess, Posterior
from services.market import CLOCK_HOURS, Array

_STRIDES = {1: 1, 4: 2, 14: 4, 35: 8, 84: 12}
"""Up to each age in days, every how many hours a row is taken. All hours of five weeks do no better."""
_DAYS = max(_STRIDES)
_SCALING_DAYS = 28
_WIDTH = 2.5
"""The price's unit under asinh, in mean absolute deviations."""
_REACH = 6.0
_LONGEST_GAP = 30
_ADAPT_EVERY = 5
_ROWS_TO_ADAPT = 140
_FEATURES = {
    "residual_load": (0.54, 0.3),
    "load": (0.2, 0.02),
    "wind": (0.33, 0.03),
    "solar": (0.12, 0.03),
    "neighbours": (0.4, 0.25),
    "first_other": (0.15, 0.08),
    "second_other": (0.15, 0.08),
    "mean_residual_load": (0.24, 0.15),
    "mean_wind": (0.17, 0.06),
    "mean_neighbours": (0.2, 0.1),
    "highest_residual_load": (0.1, 0.01),
    "lowest_residual_load": (0.09, 0.01),
    "slope": (0.11, 0.02),
    "bend": (0.11, 0.07),
    "residual_load_before": (0.05, 0.015),
    "price_before": (0.14, 0.04),
    "mean_price_before": (0.12, 0.015),
    "day_sine": (0.2, 0.07),
    "day_cosine": (0.4, 0.03),
    "half_day_sine": (0.18, 0.03),
    "half_day_cosine": (0.24, 0.18),
    "day_off": (0.45, 0.06),
    "sunday": (0.1, 0.07),
    "gas": (0.8, 0.8),
    "co2": (0.25, 0.25),
    "coal": (0.2, 0.2),
}
"""In the order of `_Scaling.features`: how much each counts at first in the curve, and in the line."""
_FADING = Fading(0.44, 0.4, 30.0, 0.038, 0.8, 0.033, 0.2, 0.004, 55.0, 0.9, 0.035)
_HOURS = np.arange(CLOCK_HOURS)
_CLOCK = [wave(_HOURS * turns * np.pi / 12) for turns in (1, 2) for wave in (np.sin, np.cos)]


def _sampled() -> Array:
    """(days, clock hours), oldest first. The hours taken move from day to day, so that all are seen."""
    ages = np.arange(_DAYS, 0, -1)[:, None]
    strides = np.array(list(_STRIDES.values()))[np.searchsorted(list(_STRIDES), ages)]
    return (_HOURS - 5 * ages) % strides == 0


_SAMPLED = _sampled()


@dataclass(frozen=True)
class _Scaling:
    """Centres and units from the last four weeks."""

    centres: Array
    """By source. That of the price is its median."""
    roles: Array
    """(roles, sources), divided by each role's unit."""
    unit: float
    fuels: Array

    def damped(self, prices: Array) -> Array:
        return np.arcsinh((prices - self.centres[0]) / self.unit)

    def features(self, days: Array, before: Array, calendars: Array, fuels: Array) -> Array:
        """(rows, clock hours, features). `days` and the days `before` are (rows, sources, clock hours)."""
        roles = self.roles @ (days - self.centres[:, None])
        residual, means = roles[:, 0], roles.mean(axis=2, keepdims=True)
        shifted = [residual.take(_HOURS + shift, axis=1, mode="clip") for shift in (-2, -1, 1, 2)]
        price = self.damped(before[:, 0])
        # A fuel's share of a move is in proportion to the price's level, whatever unit it is quoted in.
        known = (fuels > 0) & (self.fuels > 0)
        dearer = np.log(np.divide(fuels, self.fuels, out=np.ones_like(fuels), where=known)).clip(-1, 1)
        columns = (
            *roles.swapaxes(0, 1),
            *(means[:, ROLES.index(role)] for role in ("residual_load", "wind", "neighbours")),
            *(residual.max(axis=1, keepdims=True), residual.min(axis=1, keepdims=True)),
            *(2 * (shifted[2] - shifted[1]), shifted[0] + shifted[3] - 2 * residual),
            *(self.roles[0] @ (before - self.centres[:, None]), price, price.mean(axis=1, keepdims=True)),
            *_CLOCK,
            calendars[:, SATURDAY_FLAG, None] + calendars[:, SUNDAY_FLAG, None],
            calendars[:, SUNDAY_FLAG, None],
            *(dearer * min(abs(self.centres[0]) / self.unit, 3.0)).T[..., None],
        )
        features = np.empty((len(days), CLOCK_HOURS, len(columns)), np.float32)
        for position, column in enumerate(columns):
            features[..., position] = column
        return features.clip(-_REACH, _REACH, out=features)


@dataclass(frozen=True)
class FittedCurve:
    """The curve as it stands at one gate. It serves every day of the horizon."""

    scaling: _Scaling
    posterior: Posterior
    latest: int
    """The ordinal of the last day that it has seen."""

    def predict(self, day: date, window: Array, switches: Array, calendars: Array, fuels: Array) -> Array:
        """Prices (rows, clock hours). A row of `switches` holds each source, and the fuels, or its centre."""
        centres = self.scaling.centres[:, None]
        before, today = (centres + switches[:, :-1, None] * (window[:, at] - centres) for at in (-2, -1))
        features = self.scaling.features(today, before, calendars, switches[:, -1:] * fuels)
        ahead = int(np.clip(day.toordinal() - self.latest, 0, _LONGEST_GAP))
        damped = self.posterior.mean(features, (_DAYS - 1 + ahead) * CLOCK_HOURS + _HOURS)
        return centres[0] + self.scaling.unit * np.sinh(damped.astype(float).clip(-4, 4))


def _process() -> GaussianProcess:
    lengths, slopes = np.array(list(_FEATURES.values())).T
    return GaussianProcess.start(lengths, slopes, _FADING)


@dataclass
class SupplyCurve:
    """A Gaussian process on a fixed sample of the archive's last twelve weeks, so its cost is bounded."""

    process: GaussianProcess = field(default_factory=_process)

    def learn(self, sources: list[Source], archive: Archive, day: date, tick: float) -> None:
        """Every few days, fit the kernel's settings a little better to this market."""
        if day.toordinal() % _ADAPT_EVERY == 0 and day.toordinal() == archive.latest:
            _, features, hours, targets = _rows(sources, archive, tick)
            if len(hours) >= _ROWS_TO_ADAPT:
                self.process.adapt(features, hours, targets)

    def fit(self, sources: list[Source], archive: Archive, tick: float) -> FittedCurve | None:
        """None while the archive is empty."""
        if not archive.latest:
            return None
        scaling, features, hours, targets = _rows(sources, archive, tick)
        posterior = self.process.fit(features, hours, targets, until=(_DAYS + _LONGEST_GAP) * CLOCK_HOURS)
        return FittedCurve(scaling, posterior, archive.latest)


def _rows(sources: list[Source], archive: Archive, tick: float) -> tuple[_Scaling, Array, Array, Array]:
    """The scaling, and the features, hours and damped prices of the sampled rows."""
    slots, values, known = archive.recent(_DAYS + 1)
    learnt = np.flatnonzero(known.any(axis=1))[-_SCALING_DAYS:]
    present = ~np.isnan(values[learnt, :, 0])
    centres = np.nansum(values[learnt].mean(axis=2), axis=0) / np.maximum(present.sum(axis=0), 1)
    prices = values[learnt, 0][known[learnt]]
    centres[0] = np.median(prices)
    values = np.where(np.isnan(values), centres[:, None], values).astype(np.float32)
    # A source that the archive has not seen vary has no centre yet, and plays no part.
    roles = role_weights(sources) * present.any(axis=0)
    units = (roles @ values[learnt]).std(axis=(0, 2))
    units[: ROLES.index("neighbours")] = units[0]
    roles = np.divide(roles, units[:, None], out=np.zeros_like(roles), where=units[:, None] > 0)
    unit = _WIDTH * max(float(np.abs(prices - centres[0]).mean()), tick)
    scaling = _Scaling(centres.astype(np.float32), roles, unit, archive.recent_fuels)
    taken = _SAMPLED & known[1:]
    calendars, fuels = archive.calendars[slots[1:]].astype(np.float32), archive.fuels[slots[1:]]
    features = scaling.features(values[1:], values[:-1], calendars, fuels)[taken]
    return scaling, features, np.flatnonzero(taken), scaling.damped(values[1:, 0][taken]).astype(np.float32)
