import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.engine.models import ProductionForecast, replay
from services.forecasting.models.production.model import Production
from tests.forecasting.production.test_model import AREA, SOLAR, WIND, flat, posted, predict, trained

DAYS = 80


def issued(asset=WIND, **columns):
    """Each day's forecast, as made at its gate."""
    steps = replay([Production()], AREA, posted(**columns), asset)
    said = [output for outputs in steps for output in outputs.values()]
    return [output for output in said if isinstance(output, ProductionForecast)][:DAYS]


def late_error(outcome, point):
    found = np.concatenate([day.point for day in issued(production=outcome, production_forecast=point)])
    late = slice(len(found) // 2, None)
    return np.abs(outcome - found)[late].mean() / np.abs(outcome - point)[late].mean()


def test_a_forecast_that_runs_an_hour_late_is_moved():
    outcome = 50 + 30 * np.sin(np.arange(24 * DAYS) / 3)
    assert late_error(outcome, np.roll(outcome, 1)) < 0.3


def test_a_forecast_with_nothing_to_correct_is_hardly_harmed():
    rng = np.random.default_rng(0)
    point = rng.uniform(30, 70, 24 * DAYS)
    assert 0.97 < late_error(point + rng.normal(0, 5, len(point)), point) < 1.03


def test_it_forgets_an_old_bias():
    days = issued(production=np.repeat([60, 45], 24 * DAYS // 2), production_forecast=[flat(50)] * DAYS)
    assert_allclose(days[DAYS // 2 - 1].point, 60, atol=0.5)
    assert_allclose(days[-1].point, 45, atol=0.5)


def test_no_forecast_depends_on_production_after_its_gate():
    outcome = np.random.default_rng(0).uniform(30, 70, 24 * 20)
    changed = np.where(np.arange(len(outcome)) >= 24 * 14 + 11, 90, outcome)
    one, other = (
        issued(production=values, production_forecast=[flat(50)] * 20) for values in (outcome, changed)
    )
    assert_allclose(one[15].distribution.quantiles, other[15].distribution.quantiles, rtol=0)
    assert (one[16].point != other[16].point).all()


def test_solar_is_corrected_by_day_and_stays_dark_at_night():
    point = np.array([0] * 6 + [40] * 12 + [0] * 6)
    model = trained(posted(production=[1.25 * point] * 30, production_forecast=[point] * 30), SOLAR)
    forecast = predict(model, asset=SOLAR, production_forecast=point)
    assert_allclose(forecast.point, 1.25 * point, atol=1.5)
    assert_allclose(forecast.supplied, point)
    assert not forecast.distribution.quantiles[point == 0].any()
    assert sum(json.loads(json.dumps(model.describe()))["components"]["blend"].values()) == pytest.approx(1)
    assert Production.load(model.save()).save() == model.save()


def test_biased_and_narrow_quantiles_are_shifted_and_widened():
    quoted = {"q10": 46, "q50": 50, "q90": 54}
    outcome = np.random.default_rng(0).normal(56, 5, 24 * DAYS)
    model = trained(posted(production=outcome, **{name: [flat(q)] * DAYS for name, q in quoted.items()}))
    forecast = predict(model, **{name: flat(q) for name, q in quoted.items()})
    found = forecast.distribution.at_levels(np.array([0.1, 0.5, 0.9])).mean(axis=0)
    assert_allclose(found, [56 - 1.28 * 5, 56, 56 + 1.28 * 5], atol=1.2)
