"""Joint paths of a day and of a week against what happened in DK1 in 2017, with no server."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bids import AFTER_ALL
from benchmarks.datasets import read_series
from benchmarks.resampling import ratio_interval
from services.engine import models_for, production_model_of
from services.engine.models import (
    Distribution,
    History,
    ImbalanceForecast,
    Outputs,
    PriceForecast,
    ProductionForecast,
    View,
    replay,
)
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL
from services.market import (
    CLOCK_HOURS,
    ONE_DAY,
    Area,
    AreaSettings,
    Array,
    AssetSettings,
    DeliveryDay,
    Values,
)
from services.scenarios.models import (
    DEPENDENCE_HISTORY,
    AreaDependence,
    AssetCopula,
    AssetDependence,
    DayMarginals,
    Paths,
    RecentDays,
    draw,
    imbalance_outlook,
    learn_continuation,
)

_AREA = Area(AreaSettings(currency="DKK").completed("DK1"))
_FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=160)
_LEARN_FROM, _FIRST, _LAST = date(2016, 1, 1), date(2017, 1, 1), date(2017, 12, 20)
_PATHS, _WEEK = 200, 7


def run(data: Path) -> dict[str, float]:
    """The figures, with the default models. Those named `coming` have price forecasts for all seven days."""
    since = _AREA.day(_LEARN_FROM).edges[0]
    market = {name: v[v.start >= since] for name, v in read_series(data, "dk1-2013-2017", _AREA).items()}
    farm = read_series(data, "windfarm-2017", _AREA)
    return _score(History(market | farm), _forecasts_by_gate(market, farm))


def _forecasts_by_gate(market: Mapping[str, Values], farm: Mapping[str, Values]) -> dict[date, Outputs]:
    models = [model() for model in models_for(None)]
    own = [production_model_of(_FARM)(), AssetCopula()]
    by_gate = defaultdict[date, Outputs](Outputs)
    for said in (*replay(models, _AREA, market, weeks_from=_FIRST), *replay(own, _AREA, farm, _FARM)):
        if said:
            by_gate[min(day for _, day in said)] |= said
    return by_gate


def _score(history: History, by_gate: Mapping[date, Outputs]) -> dict[str, float]:
    shuffle = np.random.default_rng(0)
    pairs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    links: dict[str, list[Array]] = defaultdict(list)
    for day in (_FIRST + n * ONE_DAY for n in range((_LAST - _FIRST).days + 1)):
        (paths, coming), grids = _weeks(history, by_gate[day], day), _days_of_week(day)
        real = {
            name: np.concatenate([history.values(name, grid, AFTER_ALL) for grid in grids])
            for name in (*paths.series, "wind_forecast")
        }
        ends = np.cumsum([len(grid) for grid in grids])
        first = slice(ends[0])
        scored = [(name, name, paths) for name in ("spot_price", "wind", "load", "production")]
        for label, name, week in [*scored, ("coming_spot_price", "spot_price", coming)]:
            if name not in real or np.isnan(real[name]).any():
                continue
            drawn, seen = week.series[name], real[name]
            figures = _week_figures(drawn, seen, ends[:-1] - 1)
            if (rival := _past_weeks(history, name, day, drawn[:, first])) is not None:
                figures["week_crps"] = _crps_of_mean(drawn, seen), _crps_of_mean(rival, seen)
                figures["rival_week_mean_inside_80"] = _inside(rival, seen), 1
            if week is paths:
                joint, apart = drawn[:, first], shuffle.permuted(drawn[:, first], axis=0)
                figures["day_mean_inside_80"] = _inside(joint, seen[first]), 1
                figures["day_variogram"] = _variogram(joint, seen[first]), _variogram(apart, seen[first])
            for figure, pair in figures.items():
                pairs[f"{label}_{figure}"].append(pair)
        for source, series in (("drawn", paths.series), ("real", real)):
            sign = np.sign(np.round(series["up_price"] + series["down_price"] - 2 * series["spot_price"]))
            error = series["wind"] - real["wind_forecast"]
            links[source].append(np.column_stack([error[..., first].ravel(), sign[..., first].ravel()]))
    found: dict[str, float] = {}
    for name, rows in pairs.items():
        above, below = np.transpose(rows)
        found |= ratio_interval(name, above, below, run=2 * _WEEK)
    for source, parts in links.items():
        both = np.concatenate(parts)
        found[f"wind_error_with_sign_{source}"] = np.corrcoef(both[np.isfinite(both).all(axis=1)].T)[0, 1]
    return {name: round(float(value), 3) for name, value in found.items()}


def _days_of_week(first: date) -> list[DeliveryDay]:
    return [_AREA.day(first + lead * ONE_DAY) for lead in range(_WEEK)]


def _weeks(history: History, said: Outputs, day: date) -> tuple[Paths, Paths]:
    """As the service draws a past week, whose later days follow recent ones, and a coming week's prices."""
    area, imbalance = said["area_copula", day], said[IMBALANCE_MODEL, day]
    assert isinstance(area, AreaDependence)
    assert isinstance(imbalance, ImbalanceForecast)
    first = {"spot_price": _spot(said, day), **area.volumes}
    production, asset = said.get(("production", day)), said.get(("asset_copula", day))
    if isinstance(production, ProductionForecast) and isinstance(asset, AssetDependence):
        first["production"] = production.distribution
    else:
        asset = None
    view = View(_AREA, _FARM, history, day, (day - DEPENDENCE_HISTORY, day))
    recent = {name: RecentDays(view, name) for name in first}
    past = [DayMarginals(_AREA.day(day), _AREA.rules(day), first, imbalance)]
    coming = list(past)
    for grid in _days_of_week(day)[1:]:
        usual = {name: recent[name].spread(grid.date, first[name]) for name in first}
        outlook = imbalance_outlook(imbalance, past[0].day, grid)
        past.append(DayMarginals(grid, _AREA.rules(grid.date), usual, outlook, None, frozenset(usual)))
        forecast = {"spot_price": _spot(said, grid.date)}
        coming.append(
            replace(past[-1], distributions=usual | forecast, from_recent_days=frozenset(usual) - {*forecast})
        )
    options: dict[str, Any] = {"count": _PATHS, "seed": 1, "continuation": learn_continuation(recent)}
    return draw(past, area, asset, capacity=_FARM.capacity_mw, **options), draw(
        coming, area, asset, **options
    )


def _spot(said: Outputs, day: date) -> Distribution:
    forecast = said[SPOT_MODEL, day]
    assert isinstance(forecast, PriceForecast)
    return forecast.distribution


def _past_weeks(history: History, name: str, day: date, first: Array) -> Array | None:
    """The rival's paths: our first day, and then the same six weekdays of one of the last eight weeks."""
    grids = [_AREA.day(day - back * ONE_DAY) for back in range(8 * _WEEK, 0, -1)]
    weeks = np.array([grid.to_clock(history.values(name, grid, AFTER_ALL)) for grid in grids])
    weeks = weeks.reshape(-1, _WEEK * CLOCK_HOURS)[:, CLOCK_HOURS:]
    weeks = weeks[~np.isnan(weeks).any(axis=1)]
    return np.hstack([first, weeks[np.arange(len(first)) % len(weeks)]]) if len(weeks) else None


def _week_figures(drawn: Array, real: Array, midnights: Array) -> dict[str, tuple[float, float]]:
    """Each figure's numerator and denominator. `midnights` are the places of the steps across them."""
    steps, real_steps = np.abs(np.diff(drawn)).mean(axis=0), np.abs(np.diff(real))
    within = np.setdiff1d(np.arange(midnights[0], len(steps)), midnights)
    return {
        "midnight_step": (steps[midnights].mean(), real_steps[midnights].mean()),
        "later_step": (steps[within].mean(), real_steps[within].mean()),
        "week_mean_inside_80": (_inside(drawn, real), 1),
    }


def _inside(drawn: Array, real: Array) -> float:
    low, high = np.quantile(drawn.mean(axis=1), [0.1, 0.9])
    return float(low <= real.mean() <= high)


def _crps_of_mean(drawn: Array, real: Array) -> float:
    means = drawn.mean(axis=1)
    return float(np.abs(means - real.mean()).mean() - np.abs(means[:, None] - means).mean() / 2)


def _variogram(drawn: Array, real: Array) -> float:
    expected = np.sqrt(np.abs(drawn[:, :, None] - drawn[:, None])).mean(axis=0)
    return float(((np.sqrt(np.abs(real[:, None] - real)) - expected) ** 2).sum())
