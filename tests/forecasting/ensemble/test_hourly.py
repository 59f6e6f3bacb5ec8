"""The point forecast on a simulated market, whose price follows load and wind."""

from datetime import date

import numpy as np
import pytest

from services.engine.models import History, Step, View, from_bytes, to_bytes
from services.forecasting.models.ensemble.hourly import HourlyEnsemble
from services.market import HOUR, ONE_DAY, Area, AreaSettings, Values, neighbour_series, usual_publication

AREA = Area(
    AreaSettings(timezone="UTC", currency="EUR", resolution="PT1H", settlement="single", neighbours=("SE3",))
)
FIRST, DAYS = date(2024, 1, 1), 80


def market():
    random = np.random.default_rng(0)
    load = 1000 + 200 * np.sin(np.arange(24) / 4) + random.normal(0, 20, (DAYS, 1))
    wind = random.uniform(0, 600, (DAYS, 1)) + random.normal(0, 20, (DAYS, 24))
    price = (load - wind) / 10 + random.normal(0, 1, (DAYS, 24))
    return {"spot_price": price, "load_forecast": load, "wind_forecast": wind}


def fold(columns, days, reload=False):
    """The ensemble after that many days, and the next day's view."""
    start = np.datetime64(FIRST, "us") + np.arange(DAYS * 24) * HOUR
    series = {}
    for name, values in columns.items():
        known_at = usual_publication(AREA, name if "forecast" in name else "spot_price", start, start + HOUR)
        series[name] = Values(start, start + HOUR, values.ravel(), known_at)[~np.isnan(values.ravel())]
    ensemble, history = HourlyEnsemble(), History(series)
    for number in range(days):
        day = FIRST + number * ONE_DAY
        view = View(AREA, None, history, day + ONE_DAY, Step(day + ONE_DAY, (day,)).span)
        ensemble.learn(view, day)
        if number > 12:
            ensemble.forecast(ensemble.screen.over(view), view.day)
        if reload:
            ensemble = from_bytes(to_bytes(ensemble), HourlyEnsemble)
    return ensemble, ensemble.screen.over(view)


def test_it_finds_the_wind_and_explains_by_it():
    columns = market()
    columns["wind_forecast"][60], columns["spot_price"][60] = 550, (columns["load_forecast"][60] - 550) / 10
    ensemble, view = fold(columns, 60)
    forecast = ensemble.forecast(view, view.day)
    assert np.abs(forecast.point - columns["spot_price"][60]).mean() < 6
    # Half the members measure from the long-run wind, and half from the last week's.
    usual = (columns["wind_forecast"][:60].mean() + columns["wind_forecast"][53:60].mean()) / 2
    assert forecast.contributions["wind_forecast"].mean() == pytest.approx((usual - 550) / 10, rel=0.25)
    assert not forecast.warnings


def test_contributions_add_up_to_the_week_s_points_and_later_days_leave_no_trace():
    ensemble, view = fold(market(), 20)
    before = to_bytes(ensemble)
    for lead, point in enumerate(ensemble.forecast_week(view)):
        forecast = ensemble.forecast(view, view.day + lead * ONE_DAY)
        np.testing.assert_allclose(sum(forecast.contributions.values()), point, atol=1e-3)
    assert to_bytes(ensemble) == before


def test_gappy_late_constant_and_ended_series_cost_a_warning_and_survive_reloading():
    columns = market()
    columns[neighbour_series("SE3")] = columns["spot_price"] + 1
    columns["spot_price"][np.random.default_rng(1).random((DAYS, 24)) < 0.1] = np.nan
    columns["spot_price"][17:19] = columns["load_forecast"][:10] = columns["wind_forecast"][20:] = np.nan
    columns["flat_forecast"] = np.full((DAYS, 24), 7.0)
    ensemble, view = fold(columns, 24)
    forecast = ensemble.forecast(view, view.day)
    assert ((forecast.point > 0) & (forecast.point < 150)).all()
    assert [warning.split("`")[1] for warning in forecast.warnings] == ["wind_forecast"]
    assert not forecast.contributions["flat_forecast"].round(3).any()
    assert forecast.contributions["neighbours"].round(3).any()
    assert to_bytes(fold(columns, 24, reload=True)[0]) == to_bytes(ensemble)


def test_it_takes_twenty_inputs_at_most_and_stays_small():
    columns = market()
    columns |= {f"extra{number}_forecast": columns["wind_forecast"] + number for number in range(22)}
    ensemble, _ = fold(columns, 3)
    assert len(ensemble.describe()["inputs"]) == 20
    assert {"load_forecast", "wind_forecast"} <= set(ensemble.describe()["inputs"][:4])
    assert len(to_bytes(ensemble)) < 9e6
