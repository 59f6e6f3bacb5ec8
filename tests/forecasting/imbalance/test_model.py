from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.engine.models import History, Step, View, replay
from services.errors import NoForecast
from services.forecasting.models.imbalance.holt_winters import ImbalanceHoltWinters
from services.market import MINUTE, Area, AreaSettings, Values, usual_publication

AREA = Area(AreaSettings().completed("DK1"))
TWO_PRICES, CHANGE, ONE_PRICE = date(2020, 4, 1), date(2021, 10, 10), date(2023, 4, 1)
QUARTERS, LATER = date(2025, 11, 1), timedelta(days=2)


def posted(first, minutes=60, **columns):
    series = {}
    for name, value in columns.items():
        start = AREA.day(first).starts[0] + np.arange(len(value)) * minutes * MINUTE
        end = start + minutes * MINUTE
        series[name] = Values(start, end, value, usual_publication(AREA, name, start, end))[~np.isnan(value)]
    return series


def prices(spread, spot=40.0):
    return {
        "spot_price": np.full(len(spread), spot),
        "up_price": spot + np.maximum(spread, 0),
        "down_price": spot + np.minimum(spread, 0),
        "imbalance_price": spot + spread,
    }


def draws(hours):
    return np.random.default_rng(0).choice([20.0, -10.0, 0.0], hours, p=[0.2, 0.5, 0.3])


def table(forecast):
    chances = np.array([forecast.p_up, forecast.p_down, forecast.p_none])
    found = np.vstack([chances, forecast.expected_up_penalty, forecast.expected_down_penalty])
    assert np.isfinite(found).all() and (found >= 0).all()
    assert_allclose(chances.sum(axis=0), 1)
    return found


def trained(first, minutes=60, **columns):
    model = ImbalanceHoltWinters()
    for outputs in replay([model], AREA, posted(first, minutes, **columns)):
        for forecast in outputs.values():
            if not isinstance(forecast, NoForecast):
                table(forecast)
    return model


def predict(model, day=None, **columns):
    day = day or model.latest_day + LATER
    return model.predict(View(AREA, None, History(posted(day, **columns)), day, Step(day).span), day)


@pytest.mark.parametrize("first", [TWO_PRICES, CHANGE, ONE_PRICE])
def test_it_finds_the_frequencies_and_sizes_under_either_settlement(first):
    spread = draws(24 * 40)
    model = trained(first, **prices(spread))
    up, down = (spread > 0).mean(), (spread < 0).mean()
    forecast = predict(model)
    assert_allclose(table(forecast).mean(axis=1), [up, down, 1 - up - down, 20 * up, 10 * down], rtol=0.05)
    assert_allclose(forecast.expected_up_penalty, 20 * forecast.p_up)
    assert model.direction.seen[0] == len(spread)
    assert all(notice.severity == "info" for notice in forecast.warnings)


@pytest.mark.parametrize(("first", "up", "down"), [(TWO_PRICES, 30, 10), (ONE_PRICE, 0, 5)])
def test_the_prices_that_settle_are_the_ones_learnt(first, up, down):
    levels = {"spot_price": 40.0, "up_price": 70.0, "down_price": 30.0, "imbalance_price": 35.0}
    model = trained(first, **{name: np.full(72, level) for name, level in levels.items()})
    assert_allclose(table(predict(model))[3:].mean(axis=1), [up, down], rtol=0.03, atol=0.06)


def test_rounding_is_no_penalty():
    forecast = predict(trained(TWO_PRICES, **prices(np.full(72, 0.02))))
    assert (forecast.p_none > 0.98).all()
    assert not table(forecast)[3:].any()


def test_it_follows_the_hour_of_the_day():
    forecast = predict(trained(TWO_PRICES, **prices(np.tile([10.0, -10.0], 12 * 80))))
    assert (forecast.p_up[::2] > 0.7).all() and (forecast.p_down[1::2] > 0.7).all()


@pytest.mark.parametrize("with_load", [True, False])
def test_it_conditions_on_the_wind_and_does_without(with_load):
    windy = np.random.default_rng(1).uniform(size=24 * 50) < 0.5
    load = {"load_forecast": np.full(len(windy), 2000.0)} if with_load else {}
    wind = np.where(windy, 1800.0, 200.0)
    model = trained(TWO_PRICES, **prices(np.where(windy, -10.0, 10.0)), wind_forecast=wind, **load)
    tomorrow = {name: values[:24] for name, values in load.items()}
    forecast = predict(model, wind_forecast=np.tile([1800.0, 200.0, np.nan], 8), **tomorrow)
    assert_allclose(forecast.p_down.reshape(8, 3).mean(axis=0), [1, 0, 0.5], atol=0.15)
    assert "for 8 of 24 hours" in forecast.warnings[0]


def test_the_units_do_not_matter():
    rng = np.random.default_rng(2)
    spread, wind = draws(480) * (1 + rng.pareto(1, 480)), rng.uniform(0, 3000, 480)

    def forecast(unit):
        model = trained(ONE_PRICE, **prices(spread * unit), wind_forecast=wind / unit)
        return table(predict(model, wind_forecast=wind[:24] / unit))

    assert_allclose(forecast(1000), forecast(1) * np.array([1, 1, 1, 1000, 1000])[:, None])


def test_a_spike_barely_moves_it():
    spread = draws(24 * 30)
    calm = predict(trained(TWO_PRICES, **prices(spread))).expected_up_penalty
    spread[np.flatnonzero(spread > 0)[-1]] = 15_000
    assert_allclose(predict(trained(TWO_PRICES, **prices(spread))).expected_up_penalty, calm, rtol=0.2)


def test_gaps_and_zero_inputs_are_skipped():
    spread = draws(240)
    spread[30:100] = np.nan
    model = trained(
        ONE_PRICE, **prices(spread, -5.0), wind_forecast=np.zeros(240), load_forecast=np.zeros(240)
    )
    assert "only 170 h" in predict(model).warnings[0]


def test_quarters_count_as_parts_of_an_hour():
    model = trained(QUARTERS, 15, **prices(np.tile([30.0, 10.0, -8.0, 0.0], 72)))
    assert_allclose(table(predict(model)), np.tile([[0.5], [0.25], [0.25], [10], [2]], 96))
    assert model.direction.seen[0] == 72
    assert len(predict(model, date(2026, 3, 29)).p_up) == 92


def test_old_prices_are_flagged():
    model = trained(ONE_PRICE, **prices(draws(24 * 15)))
    assert "those of 2023-04-15" in predict(model, date(2023, 6, 1)).warnings[0]


def test_spot_prices_alone_name_the_mend():
    with pytest.raises(NoForecast, match="`imbalance_price`"):
        predict(trained(ONE_PRICE, spot_price=np.full(72, 40.0)), ONE_PRICE)
