"""`two_step` with Holt-Winters smoothing as its second step, by hand and on simulated data."""

from datetime import date

import numpy as np
import pytest

from services.engine.models import replay
from services.forecasting.models.spot.persistence import Persistence
from services.forecasting.models.spot.smoothed_residuals import DAILY_RATE, LEVEL_RATE, SmoothedResiduals
from services.forecasting.models.spot.two_step import TwoStep
from services.market import Area, AreaSettings
from services.operations import simulate
from tests.forecasting.folding import DK1, after, during, fold

FIRST = date(2024, 1, 1)
SMOOTHING = Area(AreaSettings(residual_model="holt_winters").completed("DK1"))


def market(days):
    series = simulate(DK1, FIRST, after(FIRST, days)).market
    return {name: series[name] for name in ("spot_price", "load_forecast", "wind_forecast")}


def test_one_error_moves_the_level_and_its_own_hour():
    model = SmoothedResiduals()
    for _ in range(10):
        model.update(np.full(24, 5.0))
    model.scale.value = 10.0  # The error is then an ordinary one, and counts in full.
    model.update(np.where(np.arange(24) == 7, 15.0, np.nan))
    expected = 5 + 10 * LEVEL_RATE + 10 * DAILY_RATE * (np.arange(24) == 7)
    assert model.project() == pytest.approx(expected)


def test_a_spike_moves_the_forecast_no_more_than_a_large_error():
    def after_an_error_of(size):
        model = SmoothedResiduals()
        for day in np.random.default_rng(0).normal(size=(20, 24)):
            model.update(day)
        model.update(np.where(np.arange(24) == 18, size, np.nan))
        return model.project()

    assert after_an_error_of(3000) == pytest.approx(after_an_error_of(10))


def test_it_beats_persistence_and_is_not_the_autoregression():
    series, days = market(80), [after(FIRST, n) for n in range(30, 80)]
    spot = series["spot_price"]

    def error(model, area):
        said = fold([model()], series, area)
        return np.mean([abs(said[model.name, d].point - spot.value[during(spot, d)]).mean() for d in days])

    assert error(TwoStep, DK1) != error(TwoStep, SMOOTHING) < 0.7 * error(Persistence, DK1)


@pytest.mark.parametrize(("area", "names"), [(DK1, set()), (SMOOTHING, {"level", "daily"})])
def test_the_components_are_shown_where_they_are_used(area, names):
    model = TwoStep()
    list(replay([model], area, market(20)))
    assert set(TwoStep.load(model.save()).describe()["components"]) == names
