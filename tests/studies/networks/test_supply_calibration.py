import numpy as np
import pytest

from services.errors import InvalidInput
from services.market import HOUR, Network
from services.studies.networks.models import calibrate_supply, neighbour_prices

HOURS = 60 * 24
START = np.datetime64("2026-01-01", "us") + np.arange(HOURS) * HOUR
ALONE = Network(zones=[{"id": "A"}])


def history(outside=0.0):
    """The price is 10 and 2 more for each 100 MW produced, wind aside."""
    random = np.random.default_rng(1)
    load, wind = random.uniform(2000, 3000, HOURS), random.uniform(0, 800, HOURS)
    price = 10 + 0.02 * (load - outside - wind) + random.normal(0, 0.5, HOURS)
    return {"spot_price": price, "load": load, "wind": wind}


@pytest.mark.parametrize("known", ["generation", "net_import"])
def test_a_known_curve_and_the_outside_import_are_recovered(known):
    series = history(outside=300)
    series[known] = series["load"] - 300 if known == "generation" else np.full(HOURS, 300.0)
    curve = calibrate_supply(ALONE, START, {"A": series})["A"]
    assert np.interp([1200, 1800, 2400, 3000], curve.mw, curve.price) == pytest.approx(
        [34, 46, 58, 70], rel=0.03
    )
    assert curve.outside_import_mw == pytest.approx(300)
    assert known in curve.basis


def test_the_curve_follows_new_data_and_outlasts_a_pause():
    series = history()
    series["spot_price"][HOURS // 2 :] += 25
    assert np.interp(2000, *points(series)) == pytest.approx(75, abs=1)
    series["spot_price"][HOURS // 2 :] = np.nan
    assert np.interp(2000, *points(series)) == pytest.approx(50, abs=1)


def points(series):
    curve = calibrate_supply(ALONE, START, {"A": series})["A"]
    return curve.mw, curve.price


def test_prices_that_fall_with_supply_give_a_flat_curve():
    series = history()
    series["spot_price"] *= -1
    assert np.ptp(points(series)[1]) == pytest.approx(0)


def test_too_few_hours_are_refused():
    series = history()
    series["load"][:-50] = np.nan
    with pytest.raises(InvalidInput, match="has 50 recent hours"):
        points(series)


def test_a_neighbour_takes_each_hours_median_of_the_weeks_that_have_it():
    network, past = Network(zones=[{"id": "A"}], neighbours=[{"id": "N"}]), np.arange(400.0)
    past[233] = np.nan
    ahead = neighbour_prices(network, {"N": {"spot_price": past}}, 170)["N"]
    assert ahead[[0, 1, 2, 167, 168]].tolist() == [(64 + 232) / 2, 65, (66 + 234) / 2, 231, (64 + 232) / 2]
    with pytest.raises(InvalidInput, match="no whole week"):
        neighbour_prices(network, {"N": {"spot_price": past[:100]}}, 24)
