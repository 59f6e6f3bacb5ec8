"""One equation of the outlook: a season, plus the effects of its drivers, plus noise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.outlook.models.drivers import Drivers
from services.studies.outlook.models.noise import Noise
from services.studies.outlook.models.seasons import Season, harmonics

_LEAST_ROWS = 52


@dataclass(frozen=True)
class Effect:
    """What is believed of a driver's coefficient before the data: a normal prior, and bounds."""

    mean: float = 0.0
    spread: float = np.inf
    least: float = -np.inf
    most: float = np.inf


@dataclass(frozen=True)
class Form:
    description: str
    harmonics: int = 0
    effects: dict[str, Effect] = field(default_factory=dict)
    season_spread: float = np.inf  # The prior's spread for each harmonic.
    drift: float = 0.0
    wanders: bool = False
    seasonal_noise: bool = False
    white_noise: bool = False
    least: float = -np.inf


@dataclass(frozen=True)
class Block:
    form: Form
    season: Season
    effects: dict[str, float]
    effect_errors: dict[str, float]
    noise_size: Array  # The weights of a Season.
    noise: Noise
    filled: Array  # The history, with each missing value replaced by the block's forecast.

    @classmethod
    def fit(cls, name: str, form: Form, monday: Array, values: Array, drivers: Drivers) -> "Block":
        cycle = harmonics(monday, form.harmonics)
        design = np.column_stack([cycle, *(drivers[driver] for driver in form.effects)])
        priors = [Effect(), *[Effect(spread=form.season_spread)] * 2 * form.harmonics, *form.effects.values()]
        weights, errors = _regress(name, design, values, priors, white=form.white_noise)
        expected = design @ weights
        left, size = values - expected, np.ones(1)
        if form.seasonal_noise and np.nanmean(np.abs(left)) > 0:
            size = Season.fit(monday, np.abs(left) / np.nanmean(np.abs(left)), 2).weights
        noise = Noise.fit(
            name, left / _size(size, monday), drift=form.drift, white=form.white_noise, wanders=form.wanders
        )
        forecast = np.maximum(expected + noise.filled * _size(size, monday), form.least)
        first = cycle.shape[1]
        return cls(
            form,
            Season(weights[:first]),
            dict(zip(form.effects, weights[first:].tolist(), strict=True)),
            dict(zip(form.effects, errors[first:].tolist(), strict=True)),
            size,
            noise,
            np.where(np.isfinite(values), values, forecast),
        )

    def undriven(
        self, monday: Array, drawn_weeks: Array, random: np.random.Generator, unseen: Array | float = 0.0
    ) -> Iterator[Array]:
        """Season plus noise on every path, week by week. The caller adds the drivers' effects."""
        season, size = self.season.at(monday), self.noise_scale(monday)
        for week, noise in enumerate(self.noise.paths(drawn_weeks, random, unseen)):
            yield season[week] + size[week] * noise

    def noise_scale(self, monday: Array) -> Array:
        """What the noise is multiplied by in these weeks."""
        return _size(self.noise_size, monday)

    def parameters(self) -> dict[str, Any]:
        return {
            "form": self.form.description,
            "constant": float(self.season.weights[0]),
            "harmonics": self.season.weights[1:].tolist(),
            "effects": self.effects,
            "effect_errors": self.effect_errors,
            "persistence": self.noise.persistence,
            "moving_average": self.noise.carry,
            "level": float(self.noise.level),
            "shock_deviation": float(np.nanstd(self.noise.shocks)),
        }


def _size(weights: Array, monday: Array) -> Array:
    return np.asarray(np.maximum(Season(weights).at(monday), 0.2))


def _regress(
    name: str, design: Array, values: Array, priors: list[Effect], *, white: bool
) -> tuple[Array, Array]:
    """Coefficients and their errors by feasible GLS for AR(1) noise, with each prior as one more row."""
    from statsmodels.regression.linear_model import OLS

    known = np.isfinite(values) & np.isfinite(design).all(axis=1)
    pairs = known[1:] & known[:-1]
    if pairs.sum() < _LEAST_ROWS:
        raise InvalidInput(
            f"{name} is known for {pairs.sum()} pairs of consecutive weeks, and {_LEAST_ROWS} are needed.",
            mend="Fill the gaps in it, or in the series that it is derived from.",
            field=name,
        )
    mean, spread, least, most = np.array([(p.mean, p.spread, p.least, p.most) for p in priors]).T
    # A driver that never moved cannot be told from the constant, so it keeps its prior's mean.
    spread[1:][np.ptp(design[known, 1:], axis=0) == 0] = 1e-6
    weights = np.linalg.lstsq(design[known], values[known], rcond=None)[0]
    for _ in range(3):
        left = values - design @ weights
        now, before = left[1:][pairs], left[:-1][pairs]
        memory = 0.0 if white else np.clip(now @ before / (before @ before + 1e-18), 0, 0.95)
        size = max(float(np.std(now - memory * before)), 1e-9)
        rows = np.vstack([(design[1:] - memory * design[:-1])[pairs], np.diag(size / spread)])
        targets = np.concatenate([(values[1:] - memory * values[:-1])[pairs], size * mean / spread])
        fit = OLS(targets, rows).fit()
        weights = fit.params
    errors = size * np.sqrt(np.abs(np.diag(fit.normalized_cov_params)))
    held = np.zeros(len(weights), dtype=bool)
    while (beyond := (weights < least) | (weights > most)).any():
        held |= beyond
        weights = weights.clip(least, most)
        weights[~held] = OLS(targets - rows[:, held] @ weights[held], rows[:, ~held]).fit().params
    weights[0] += np.mean((values - design @ weights)[known])
    return weights, errors
