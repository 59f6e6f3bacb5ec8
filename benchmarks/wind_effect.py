"""Wind's association with the price in West Denmark, and with the flows on Sweden's borders."""

import csv
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.datasets import read_series, read_text
from services.engine.models import History
from services.market import Area, AreaSettings, Array
from services.studies import limit_spikes
from services.studies.wind_effect.models import (
    WindHours,
    choose_and_score,
    effect_by_period,
    fit_surface,
    flow_effect,
    price_bands,
    wind_capture,
)

_DKK_PER_EUR = 7.46038
"""The krone's central rate."""
_PUBLISHED_EDGES = (0.05, 0.1, 0.16, 0.25, 0.4, 1.0)
_NO_WIND = 0.04
_AREA = Area(AreaSettings().completed("DK1"))


def run(data: Path) -> dict[str, float]:
    return {name: round(float(value), 4) for name, value in (_prices(data) | _flows(data)).items()}


def _prices(data: Path) -> dict[str, float]:
    series = read_series(data, "dk1-2013-2017", _AREA)
    first, last = _AREA.days(series["spot_price"].start[[0, -1]]).tolist()
    days = [_AREA.day(first + timedelta(days=n)) for n in range((last - first).days + 1)]
    history, ever = History(series), np.datetime64("2100", "us")
    price, wind, forecast, load = (
        np.concatenate([history.values(name, day, ever) for day in days])
        for name in ("spot_price", "wind", "wind_forecast", "load_forecast")
    )
    day = _AREA.days(np.concatenate([each.starts for each in days]))
    hour, price = np.concatenate([each.clock_hour for each in days]), price / _DKK_PER_EUR
    hours = WindHours(day, hour, forecast / load, price)[np.isfinite(price + forecast + load)]
    limited = replace(hours, price=limit_spikes(hours.price))
    bandwidth, score = choose_and_score(limited)
    figures = {"hours": len(hours.day), "mean_wind_share": hours.share.mean()}
    figures |= {"span": bandwidth.span, "bandwidth_hours": bandwidth.hours, "scored_hours": score.hours}
    for name in ("surface", "linear", "hour_only"):
        figures |= {f"{kind}_{name}": error for kind, error in vars(getattr(score, name)).items()}
    surface = fit_surface(hours.share, hours.hour, limited.price, bandwidth)
    variation = effect_by_period(limited, bandwidth)
    for part in (*variation.quarters, *variation.years):
        name = f"change_per_10_points_{part.period.lower()}"
        figures |= {name: part.change_per_10_points, f"{name}_standard_error": part.standard_error}
    for share in (0, 40, 80):
        figures[f"price_at_10h_share_{share}"] = surface.at(np.array([share / 100]), np.array([10]))[0]
    calm, windy = hours.price[hours.share < _NO_WIND].mean(), hours.price[hours.share >= _NO_WIND].mean()
    figures |= {"price_under_4": calm, "price_over_4": windy, "drop_over_4": 1 - windy / calm}
    for band in price_bands(hours.share, hours.price, _PUBLISHED_EDGES):
        for name in ("mean", "standard_deviation", "skewness", "kurtosis", "negative_probability"):
            figures[f"from_{100 * band.from_share:.0f}_{name}"] = getattr(band, name)
    figures |= {"highest_price": hours.price.max(), "hours_over_200": (hours.price > 200).sum()}
    captures = wind_capture(day, np.ones(len(day)), price, wind)
    figures["capture_price"] = captures.overall.capture_price or np.nan
    for capture in (captures.overall, *captures.years):
        figures[f"capture_rate_{capture.period}"] = capture.capture_rate or np.nan
    return figures


def _flows(data: Path) -> dict[str, float]:
    """Sweden as one area: its borders with other countries, against its own forecast wind share."""
    zones = csv.DictReader(read_text(data, "nordic-zones-2016-2017").splitlines())
    share = {
        row["start"]: float(row["wind_forecast"] or "nan") / float(row["load_forecast"] or "nan")
        for row in zones
        if row["area"] == "SE"
    }
    borders: dict[str, dict[str, float]] = defaultdict(dict)
    for row in csv.DictReader(read_text(data, "nordic-flows-2016-2017").splitlines()):
        if not row["to_area"].startswith("SE"):
            borders[f"{row['from_area']}_{row['to_area']}".lower()][row["start"]] = float(
                row["flow"] or "nan"
            )
    flows: dict[str, Array] = {
        name: np.array([flow.get(start, np.nan) for start in share]) for name, flow in borders.items()
    }
    day = _AREA.days(np.array([start.removesuffix("Z") for start in share], dtype="datetime64[us]"))
    effect, _ = flow_effect(day, np.array(list(share.values())), flows)
    assert effect is not None
    figures: dict[str, float] = {"flow_hours": effect.hours, "flow_borders": len(effect.borders)}
    for number, component in enumerate(effect.components, 1):
        figures[f"component_{number}_variance_share"] = component.variance_share
        figures[f"component_{number}_wind_correlation"] = component.wind_correlation
    export = np.sum([border.export_mw for border in effect.borders], axis=0)
    for percent in (5, 25):
        figures[f"net_export_mw_share_{percent}"] = float(
            np.interp(percent / 100, effect.wind_shares, export)
        )
    errors = np.array([(border.rmse_mw, border.rmse_without_wind_mw) for border in effect.borders])
    figures["flow_rmse_mw"], figures["flow_rmse_without_wind_mw"] = np.sqrt(np.mean(errors**2, axis=0))
    figures["borders_improved"] = (errors[:, 0] < errors[:, 1]).sum()
    return figures
