from datetime import date, timedelta

import pytest

from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 2, 20)
OWN, OTHER = (simulate(DK1, DAY - timedelta(20), DAY + timedelta(3), seed=seed).market for seed in (0, 1))
OTHER = {name: OTHER[name] for name in ("spot_price", "wind_forecast")}


def test_a_neighbours_prices_and_forecasts_count_up_to_the_gate_whenever_they_were_posted(api):
    def points(area):
        assert api.read(area)["up_to_date"]
        return [period["point"] for period in api.read(f"{area}/forecasts/spot/{DAY}")["periods"]]

    first = api.area("first", preset="DK1", neighbours=["other"])
    api.feed(first, known_between(OWN, until=DAY))
    alone = points(first)
    other = api.area("other", preset="DK2")
    api.feed(other, known_between({"spot_price": OTHER["spot_price"]}, until=DAY))
    with_prices = points(first)
    api.feed(other, known_between(OTHER, until=DAY))
    together = points(first)
    assert alone != with_prices != together

    api.feed(other, known_between(OTHER, after=DAY))
    second = api.area("second", preset="DK1", neighbours=["other"])
    api.feed(second, known_between(OWN, until=DAY))
    assert points(first) == points(second) == together

    api.delete(other)
    api.run_jobs()
    assert points(first) == alone


def test_an_area_is_not_its_own_neighbour(api):
    assert problem(api.put("/v1/areas/DK1", json={"neighbours": ["DK1"]}), 422)["field"] == "neighbours"


def test_fuel_prices_count_though_they_are_posted_last_and_make_no_steps(api):
    area = api.area("DK1")
    api.feed(area, known_between({"spot_price": OWN["spot_price"]}, until=DAY))
    lines = (f"{DAY - timedelta(back)},{30 + back % 5}" for back in range(20, 1, -1))
    table = "\n".join(["start,gas_price", *lines])
    assert api.post(f"{area}/data", content=table, headers={"content-type": "text/csv"}).is_success
    api.run_jobs()
    periods = api.read(f"{area}/forecasts/spot/{DAY}?explain=true")["periods"]
    assert any(period["contributions"]["fuel_prices"] for period in periods)
    for period in periods:
        assert sum(period["contributions"].values()) == pytest.approx(period["point"], abs=0.01)
        assert (period["p_negative"] > 0.5) == (period["quantiles"]["0.5"] < 0)
