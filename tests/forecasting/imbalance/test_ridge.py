import json
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.engine.models import History, Step, View, replay
from services.forecasting.models.imbalance.holt_winters import ImbalanceHoltWinters
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.imbalance.ridge import ImbalanceRidge
from services.forecasting.models.imbalance.trust import Trust
from tests.forecasting.imbalance.test_model import (
    AREA,
    CHANGE,
    ONE_PRICE,
    QUARTERS,
    TWO_PRICES,
    draws,
    posted,
    predict,
    prices,
    table,
)


def trained(first, minutes=60, kind=ImbalanceRidge, **columns):
    model = kind()
    list(replay([model], AREA, posted(first, minutes, **columns)))
    return model


@pytest.mark.parametrize(("first", "minutes"), [(TWO_PRICES, 60), (CHANGE, 60), (QUARTERS, 15)])
def test_it_learns_that_wind_makes_the_system_long_and_earns_trust(first, minutes):
    wind = np.random.default_rng(0).choice([100.0, 900.0], 24 * 60).repeat(60 // minutes)
    model = trained(first, minutes, wind_forecast=wind, **prices(np.where(wind > 500, -10.0, 20.0)))
    forecast = predict(model, wind_forecast=np.tile([100.0, 900.0], 12))
    calm, windy = table(forecast)[:, :: 60 // minutes].T[10:12]
    assert calm[0] > 0.8 and windy[1] > 0.8
    assert_allclose([calm[3], windy[4]], [20, 10], rtol=0.2)
    assert model.trust.value > 0.8
    assert forecast.trust == pytest.approx(model.trust.value * (60 / 180) ** 2, rel=0.01)
    assert [notice.code for notice in forecast.warnings] == ["trust_being_earned"]
    assert "`wind_forecast` is missing" in predict(model).warnings[0]
    assert predict(model, model.latest_day + timedelta(20)).trust == 0


@pytest.mark.parametrize("kind", [ImbalanceRidge, ImbalanceHoltWinters])
def test_noise_earns_little_trust_and_the_state_survives_saving(kind):
    model = trained(ONE_PRICE, kind=kind, **prices(np.random.default_rng(0).choice([10.0, -10.0], 24 * 60)))
    assert model.trust.value < 0.3
    assert kind.load(model.save()).save() == model.save()
    for described in (model, kind()):
        assert set(json.loads(json.dumps(described.describe(), allow_nan=False))) == {
            "inputs",
            "weights",
            "components",
        }


def test_the_currency_does_not_matter():
    small, large = (predict(trained(ONE_PRICE, **prices(rate * draws(24 * 20)))) for rate in (1, 100))
    assert_allclose(100 * small.expected_up_penalty, large.expected_up_penalty)
    assert small.trust == pytest.approx(large.trust)


def test_prices_without_any_penalty_give_a_forecast_of_none():
    forecast = predict(trained(ONE_PRICE, **prices(np.zeros(24 * 5))))
    assert_allclose(table(forecast).mean(axis=1), [0.01, 0.01, 0.98, 0, 0], atol=0.005)
    assert forecast.trust == 0


@pytest.mark.parametrize(("long_hours", "expected"), [(18, 1.5 / 4.5), (12, 0), (6, 0)])
def test_trust_by_hand(long_hours, expected):
    """A lean of 0.25 all day risks 24 / 16, and gains 1 / 8 for each long hour more than the short ones."""
    trust, long = Trust(), np.arange(24) < long_hours
    view = View(AREA, None, History({}), ONE_PRICE, Step(ONE_PRICE).span)
    trust.note(view, ONE_PRICE, np.repeat([[1.0], [3.0]], 24, axis=1))
    trust.learn(
        ONE_PRICE, HourlyOutcomes(np.ones(24), np.array([~long, long], float), np.full((2, 24), 7.0), True)
    )
    assert trust.value == pytest.approx(expected)
