"""The price forecasts on real markets, replayed in memory through the same fold that the service runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.datasets import open_benchmark_settings, read_series
from services.engine.models import (
    CENTRAL_LEVELS,
    HORIZON_DAYS,
    PRICE_LEVELS,
    Distribution,
    History,
    PriceForecast,
    replay,
)
from services.evaluation import coverage, crps, diebold_mariano
from services.forecasting.models import MODELS
from services.market import CLOCK_HOURS, ONE_DAY, Area, AreaSettings, Array, Values

_PRICE = "spot_price"
_CONFORMAL_DAYS = 182
_SHARES = (50, 90)
_TAIL_LEVELS = (0.001, 0.01, 0.99, 0.999)


@dataclass(frozen=True)
class Scored:
    """Forecasts and outcomes of a run of days, by period."""

    outcomes: Array
    point: Array
    distribution: Distribution

    @property
    def errors(self) -> Array:
        return np.abs(self.outcomes - self.point)

    @property
    def mae(self) -> float:
        return float(np.nanmean(self.errors))

    def coverage(self, percent: int, periods: slice = slice(None)) -> float:
        lower, upper = (self.distribution.quantile(0.5 + side * percent / 200)[periods] for side in (-1, 1))
        return coverage(self.outcomes[periods], lower, upper)

    def coverages(self) -> dict[str, float]:
        return {f"coverage_{percent}": self.coverage(percent) for percent in _SHARES}

    def tails(self) -> dict[str, float]:
        floor = np.full(len(self.point), -np.inf)
        quantile = self.distribution.quantile
        return {f"below_{level}": coverage(self.outcomes, floor, quantile(level)) for level in _TAIL_LEVELS}


class Replay:
    """The named models' forecasts, with the whole week ahead from the gate of `weeks_from` on."""

    def __init__(
        self, area: Area, series: Mapping[str, Values], *names: str, weeks_from: date = date.max
    ) -> None:
        self._area, self._history = area, History(series)
        self._said: dict[tuple[str, date, int], PriceForecast] = {}
        models = [model() for model in MODELS["area"] if model.name in names]
        for outputs in replay(models, area, series, weeks_from=weeks_from):
            gate = min(day for _, day in outputs)
            for (name, day), said in outputs.items():
                if isinstance(said, PriceForecast):
                    self._said[name, day, (day - gate).days] = said

    def scored(self, first: date, last: date, model: str = "ensemble", lead: int = 0) -> Scored:
        days = [first + number * ONE_DAY for number in range((last - first).days + 1)]
        said = [self._said[model, day, lead] for day in days]
        grids = [self._area.day(day) for day in days]
        return Scored(
            np.concatenate([self._history.values(_PRICE, grid, grid.edges[-1]) for grid in grids]),
            np.concatenate([forecast.point for forecast in said]),
            Distribution(PRICE_LEVELS, np.vstack([forecast.distribution.quantiles for forecast in said])),
        )


def run(data: Path) -> dict[str, float]:
    groups = {market: _open_benchmark(data, market) for market in ("np", "de", "fr")}
    groups |= {"dk2": _crisis(data), "no1": _quarters(data), "dk1": _models_and_leads(data)}
    return {
        f"{group}_{name}": float(f"{value:.4g}")
        for group, figures in groups.items()
        for name, value in figures.items()
    }


def _open_benchmark(data: Path, market: str) -> dict[str, float]:
    area = Area(open_benchmark_settings(market).completed(market))
    published = read_series(data, f"epf-{market}-published", area)
    first, last = area.days(published["dnn_ensemble"].start[[0, -1]]).tolist()
    ours = Replay(area, read_series(data, f"epf-{market}", area), "ensemble").scored(first, last)
    outcomes, tested = ours.outcomes, slice(_CONFORMAL_DAYS * CLOCK_HOURS, None)
    our_crps = crps(outcomes, ours.distribution.at_levels(CENTRAL_LEVELS), CENTRAL_LEVELS)[tested]
    figures = {"mae": ours.mae, "crps": our_crps.mean()}
    for name in ("dnn", "lear"):
        rival = published[f"{name}_ensemble"].value
        rival_crps = crps(outcomes[tested], _conformal(rival, outcomes), CENTRAL_LEVELS)
        losses = {"mae": (ours.errors, np.abs(outcomes - rival)), "crps": (our_crps, rival_crps)}
        for score, pair in losses.items():
            daily = [loss.reshape(-1, CLOCK_HOURS).mean(axis=1) for loss in pair]
            figures[f"{score}_over_{name}"] = daily[0].mean() / daily[1].mean()
            figures[f"{score}_p_value_{name}"] = diebold_mariano(*daily).p_value
    for percent in _SHARES:
        by_hour = np.array([ours.coverage(percent, slice(h, None, CLOCK_HOURS)) for h in range(CLOCK_HOURS)])
        figures[f"worst_hour_coverage_{percent}"] = by_hour[np.abs(by_hour - percent / 100).argmax()]
    return figures | ours.coverages() | ours.tails()


def _conformal(point: Array, outcomes: Array) -> Array:
    """Quantiles from a forecast's own errors at the same hour, for the days that have a full window."""
    errors = (outcomes - point).reshape(-1, CLOCK_HOURS)
    windows = (errors[day - _CONFORMAL_DAYS : day] for day in range(_CONFORMAL_DAYS, len(errors)))
    spread = np.vstack([np.quantile(window, CENTRAL_LEVELS, axis=0).T for window in windows])
    return point[-len(spread) :, None] + spread


def _crisis(data: Path) -> dict[str, float]:
    area = Area(AreaSettings(currency="DKK").completed("DK2"))
    prices = {_PRICE: read_series(data, "dk2-prices-2020-2024", area)[_PRICE]}
    run, first = Replay(area, prices, "ensemble"), date(2020, 2, 1)
    figures = run.scored(first, date(2024, 12, 31)).tails()
    for year in range(2020, 2025):
        ours = run.scored(max(date(year, 1, 1), first), date(year, 12, 31))
        figures |= {f"{year}_{name}": value for name, value in ({"mae": ours.mae} | ours.coverages()).items()}
    return figures


def _quarters(data: Path) -> dict[str, float]:
    area = Area(AreaSettings().completed("NO1"))
    series = read_series(data, "no1-2024-2025-hourly", area)
    parts = series[_PRICE], read_series(data, "no1-2024-2025-quarterly", area)[_PRICE]
    series[_PRICE] = Values(
        *(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]))
    )
    run, span = Replay(area, series, "persistence", "ensemble"), (date(2025, 10, 2), date(2025, 11, 29))
    ours = run.scored(*span)
    hours = (values.reshape(-1, area.day(span[0]).periods_per_hour) for values in (ours.outcomes, ours.point))
    shape, our_shape = (values - values.mean(axis=1, keepdims=True) for values in hours)
    return {
        "mae": ours.mae,
        "mae_over_persistence": ours.mae / run.scored(*span, "persistence").mae,
        "shape_error_over_flat": np.nanmean(np.abs(shape - our_shape)) / np.nanmean(np.abs(shape)),
    } | ours.coverages()


def _models_and_leads(data: Path) -> dict[str, float]:
    area = Area(AreaSettings(currency="DKK").completed("DK1"))
    series, span = read_series(data, "dk1-2013-2017", area), (date(2016, 1, 1), date(2017, 12, 31))
    run = Replay(area, series, "persistence", "two_step", "ensemble", weeks_from=date(2015, 12, 25))
    figures: dict[str, float] = {}
    for model in ("two_step", "ensemble"):
        ours = run.scored(*span, model)
        scores = {"mae_over_persistence": ours.mae / run.scored(*span, "persistence").mae} | ours.coverages()
        figures |= {f"{model}_{name}": value for name, value in scores.items()}
    smoothing = Area(area.settings.model_copy(update={"residual_model": "holt_winters"}))
    smoothed = Replay(smoothing, series, "two_step").scored(*span, "two_step")
    figures["holt_winters_mae_over_persistence"] = smoothed.mae / run.scored(*span, "persistence").mae
    for lead in range(HORIZON_DAYS):
        ours = run.scored(*span, lead=lead)
        scores = {"mae": ours.mae} | ours.coverages()
        figures |= {f"day_{lead + 1}_{name}": value for name, value in scores.items()}
    return figures
