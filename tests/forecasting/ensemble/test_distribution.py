"""The ensemble's distribution, shape within the hour and contributions, on simulated data."""

from datetime import date
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.engine.models import PRICE_LEVELS, History, PriceForecast, View
from services.forecasting.models.ensemble.error_size import ErrorSize
from services.forecasting.models.ensemble.leads import Leads, Week
from services.forecasting.models.ensemble.model import Ensemble
from services.forecasting.models.ensemble.within_hour import WithinHour
from services.forecasting.models.spot.persistence import Persistence
from services.forecasting.models.spot.two_step import TwoStep
from services.market import Values, usual_publication
from services.operations import simulate
from tests.forecasting.folding import DK1, after, changed, during, fold

FIRST, LAST = date(2025, 9, 10), date(2025, 10, 6)
HOURS = np.arange(24)


def series(name, first, by_day):
    grids = [DK1.day(after(first, number)) for number in range(len(by_day))]
    start, end = (np.concatenate([getattr(grid, edge) for grid in grids]) for edge in ("starts", "ends"))
    return {name: Values(start, end, np.ravel(by_day), usual_publication(DK1, name, start, end))}


def view(history, day):
    return View(DK1, None, history, day, (after(day, -15), after(day, 7)))


@cache
def across_the_change_to_quarters():
    market = simulate(DK1, FIRST, LAST).market
    wind = market["wind_forecast"]
    market = {**market, "wind_forecast": wind[during(wind, FIRST, date(2025, 9, 30))]}
    return fold([Persistence(), TwoStep(), Ensemble()], market)


@pytest.mark.parametrize("model", ["persistence", "two_step", "ensemble"])
def test_contributions_add_up_to_the_point(model):
    answers = [said for (name, _), said in across_the_change_to_quarters().items() if name == model]
    for said in answers[-14:]:
        assert_allclose(sum(said.contributions.values()), said.point, atol=1e-9)


def test_clipping_at_the_cap_is_a_contribution():
    prices, cap = simulate(DK1, FIRST, FIRST).market["spot_price"], DK1.rules(FIRST).price_cap
    said = fold([Persistence()], {"spot_price": changed(prices, True, cap + 50)})[
        "persistence", after(FIRST, 1)
    ]
    assert_allclose(said.point, cap)
    assert_allclose(said.contributions["price_limits"], -50)


def test_quarters_have_a_shape_and_an_ended_input_costs_only_a_warning():
    said = across_the_change_to_quarters()["ensemble", date(2025, 10, 1)]
    assert isinstance(said, PriceForecast)
    assert any("wind_forecast" in warning for warning in said.warnings)
    shape = said.contributions["within_hour"].reshape(24, 4)
    assert_allclose(shape.sum(axis=1), 0, atol=1e-9)
    assert np.abs(shape).max() > 0.1


def test_intervals_are_wider_a_week_out():
    said = across_the_change_to_quarters()
    last = max(day for _, day in said)
    near, far = (said["ensemble", day].distribution for day in (after(last, -6), last))
    assert np.mean(far.quantile(0.95) - far.quantile(0.05)) > np.mean(
        near.quantile(0.95) - near.quantile(0.05)
    )


def sizes_learnt(level):
    """Errors are three times as large where the members disagree three times as much."""
    random, model = np.random.default_rng(0), ErrorSize()
    point = np.full(24, 50.0 * level)
    for _ in range(300):
        size = level * random.permutation(np.tile([2.0, 6.0], 12))
        members = np.array([point - size / 3, point + size / 3])
        conditions = model.conditions(
            point, members, point, first_scale=level, tick=0.01, day_off=False, weakened=False
        )
        predicted = model.predict(conditions)
        model.learn(conditions, random.exponential(size))
    return predicted, size


def test_the_error_size_follows_disagreement_at_any_price_level():
    predicted, size = sizes_learnt(1.0)
    assert_allclose(predicted, size, rtol=0.3)
    assert_allclose(sizes_learnt(10.0)[0], 10 * predicted)


def test_widening_is_measured_by_lead():
    first, days, growth = date(2024, 4, 2), 200, np.array([1.0, 2, 2, 2, 3, 3, 4])
    random, leads = np.random.default_rng(0), Leads()
    history = History(series("spot_price", first, np.zeros((days, 24))))
    for day in (after(first, number) for number in range(days)):
        leads.note(Week(day, random.normal(size=(7, 24)) * growth[:, None], np.ones(24)))
        leads.learn(view(history, after(day, 1)), day)
    for lead, factor in enumerate(growth):
        assert_allclose(leads.widening(lead), np.full(len(PRICE_LEVELS), factor), rtol=0.15)


@pytest.mark.parametrize("cause", ["habit", "solar_forecast"])
def test_the_shape_is_learnt(cause):
    first, days, random = date(2025, 11, 1), 30, np.random.default_rng(0)
    hourly = 50 + 20 * np.sin(HOURS / 4)
    shapes = (
        np.tile([3.0, -1, 1, -3], (days, 24, 1)) if cause == "habit" else random.normal(size=(days, 24, 4))
    )
    shapes = (shapes - shapes.mean(axis=2, keepdims=True)).reshape(days, 96)
    prices = hourly.repeat(4) + shapes
    given = series("spot_price", first, prices)
    if cause != "habit":
        given |= series(cause, first, 500 - 10 * prices)
    history, model = History(given), WithinHour()
    for number in range(1, days):
        day = after(first, number)
        predicted = model.predict(view(history, day), day, hourly, prices[number - 1])
        model.learn(view(history, after(day, 1)), day, hourly, prices[number - 1])
    assert np.abs(predicted - shapes[-1]).mean() < 0.2 * np.abs(shapes[-1]).mean()
