from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.engine.models import History, Step, View, replay
from services.errors import NoForecast
from services.forecasting.models.production.model import Production
from services.market import HOUR, MINUTE, Area, AreaSettings, AssetSettings, Values, usual_publication

AREA = Area(AreaSettings().completed("DK1"))
WIND = AssetSettings(kind="wind", area="DK1", capacity_mw=100)
SOLAR = WIND.model_copy(update={"kind": "solar"})
FIRST = date(2024, 4, 1)
DAY = date(2024, 9, 1)


def posted(first=FIRST, minutes=60, **columns):
    series = {}
    for name, value in columns.items():
        value = np.ravel(value).astype(float)
        start = AREA.day(first).starts[0] + np.arange(len(value)) * minutes * MINUTE
        end = start + minutes * MINUTE
        series[name] = Values(start, end, value, usual_publication(AREA, name, start, end))[~np.isnan(value)]
    return series


def trained(series, asset=WIND):
    model = Production()
    list(replay([model], AREA, series, asset))
    return model


def predict(model=None, day=DAY, asset=WIND, minutes=60, **columns):
    view = View(AREA, asset, History(posted(day, minutes, **columns)), day, Step(day).span)
    forecast = (model or Production()).predict(view, day)
    levels, quantiles = forecast.distribution.levels, forecast.distribution.quantiles
    assert (levels[0], levels[-1]) == (0, 1)
    assert (np.diff(levels) > 0).all() and (np.diff(quantiles) >= 0).all()
    assert ((quantiles >= 0) & (quantiles <= asset.capacity_mw)).all()
    return forecast


def flat(value):
    return np.full(24, float(value))


def test_a_point_forecast_needs_no_history_and_says_so():
    forecast = predict(production_forecast=[-1, 50, 104] * 8)
    assert_array_equal(forecast.supplied, [0, 50, 100] * 8)
    assert_allclose(forecast.point, [0, 50, 100] * 8, atol=1e-9)
    # A logistic distribution of scale 7 MW.
    assert forecast.distribution.quantile(0.9)[1] == pytest.approx(50 + 7 * np.log(9), abs=0.3)
    assert "mostly a default" in forecast.warnings[0]


def test_it_learns_bias_and_spread_by_level():
    rng = np.random.default_rng(0)
    point = rng.choice([20.0, 65.0], 24 * 150)
    outcome = point + np.where(point == 20, rng.normal(3, 1, len(point)), rng.normal(-4, 8, len(point)))
    model = trained(posted(production=outcome, production_forecast=point))
    forecast = predict(model, production_forecast=[20, 65] * 12)
    low, high = forecast.distribution.at_levels(np.array([0.16, 0.5, 0.84]))[:2]
    assert_allclose(low, [22, 23, 24], atol=1)
    assert high[2] - high[0] == pytest.approx(16, abs=2) and low[2] - low[0] == pytest.approx(2, abs=0.5)
    assert_allclose(high, [53, 61, 69], atol=1.5)
    assert forecast.warnings == []
    assert predict(model, production_forecast=flat(90)).warnings


def test_errors_are_those_of_the_forecast_at_the_gate_not_of_a_revision():
    series = posted(production=[flat(60)] * 20, production_forecast=[flat(50)] * 20)
    first = series["production_forecast"]
    revised = replace(first, value=first.value + 10, known_at=first.start - HOUR)
    both = Values(
        *(np.append(a, b) for a, b in zip(vars(first).values(), vars(revised).values(), strict=True))
    )
    assert trained({**series, "production_forecast": both}).save() == trained(series).save()


def test_a_history_stamped_on_posting_is_learnt_too():
    series = posted(production=[flat(60)] * 20, production_forecast=[flat(50)] * 20)
    late = {name: replace(values, known_at=np.full(480, values.end[-1])) for name, values in series.items()}
    assert predict(trained(late), production_forecast=flat(50)).point[0] == pytest.approx(60, abs=1)


@pytest.mark.parametrize("seed", range(10))
def test_any_subset_of_quantiles_is_met_exactly(seed):
    rng = np.random.default_rng(seed)
    percents = np.sort(rng.choice(np.arange(1, 100), rng.integers(1, 30), replace=False))
    given = np.sort(rng.uniform(-20, 120, (24, len(percents))).round(1).clip(0, 100), axis=1)
    given[rng.uniform(size=given.shape) < 0.3] = np.nan
    columns = {f"q{percent:02}": column for percent, column in zip(percents, given.T, strict=True)}
    found = predict(**columns).distribution.at_levels(percents / 100)
    assert_array_equal(found[~np.isnan(given)], given[~np.isnan(given)])


def test_quantiles_set_the_tails_and_the_mean_stands_in_for_a_point():
    forecast = predict(q10=flat(48), q90=flat(52))
    assert forecast.distribution.quantile(0.99)[0] == pytest.approx(50 + 2 * np.log(99) / np.log(9), abs=0.2)
    assert_allclose(forecast.supplied, 50, atol=0.01)
    assert forecast.warnings == []
    assert_array_equal(predict(q10=flat(48), q90=flat(52), production_forecast=flat(70)).supplied, 70)


def test_crossing_quantiles_are_sorted_with_a_warning():
    forecast = predict(q10=[60] + [40] * 23, q90=flat(50))
    assert_array_equal(forecast.distribution.at_levels(np.array([0.1, 0.9]))[0], [50, 60])
    assert "cross in 1 of 24" in forecast.warnings[0]


def test_a_posted_zero_is_certain():
    point = [0] * 6 + [30] * 12 + [0] * 6
    quantiles = predict(asset=SOLAR, production_forecast=point).distribution.quantiles
    assert_array_equal(quantiles.any(axis=1), np.array(point) > 0)
    assert not predict(production_forecast=point).distribution.quantiles[0].any()


def test_gaps_without_history_take_their_neighbours():
    forecast = predict(q50=[np.nan, 20, np.nan, np.nan] + [50] * 20)
    assert_allclose(forecast.point[:5], [20, 20, 30, 40, 50])
    assert "for 3 of 24 periods: filled 3 from the neighbouring" in forecast.warnings[-1]


def test_long_gaps_with_history_take_the_usual_production_of_the_hour():
    profile = np.array([-0.1] * 6 + [40] * 12 + [0] * 6)
    model = trained(posted(production=[profile] * 10), SOLAR)
    forecast = predict(model, asset=SOLAR)
    assert_allclose(forecast.point, profile.clip(0), atol=2)
    assert not forecast.distribution.quantiles[:6].any()
    assert forecast.warnings[0].severity == "blocking"

    point = flat(np.nan)
    point[[7, 9]] = 80
    forecast = predict(model, asset=SOLAR, production_forecast=point)
    assert_allclose(forecast.point[6:11], [40, 80, 80, 80, 40], atol=2)
    assert "8 from recent production at the same hour and 2 from" in forecast.warnings[-1]


def test_nothing_at_all_names_the_mend():
    with pytest.raises(NoForecast, match="Post `production_forecast`"):
        predict()


@pytest.mark.parametrize("minutes", [60, 15])
def test_the_long_quarter_hour_day(minutes):
    day, per_hour = date(2025, 10, 26), 60 // minutes
    count = 240 * per_hour
    history = posted(day - timedelta(12), minutes, production=[55] * count, production_forecast=[50] * count)
    model = trained(history)
    assert model.errors.histograms.seen.sum() == pytest.approx(240)
    point = np.linspace(10, 90, 25 * per_hour)
    forecast = predict(model, day, minutes=minutes, production_forecast=point)
    assert_array_equal(forecast.supplied, point.repeat(4 // per_hour))
