"""From simulated weather to forecasts and bids, over HTTP."""

from typing import get_args

import pytest

from services.forecasting.models import PlainMethod
from tests.forecasting.weather.simulated import SETTINGS, simulated_weather
from tests.harness import problem

DAY = "2026-06-02"
CURVE = {"points": [{"speed": 13, "mw": 100}], "cut_in": 3, "cut_out": 20}


@pytest.fixture
def farm(api):
    api.area("utc", **SETTINGS)
    return api.asset(area="utc", power_curve=CURVE)


def run(issued_at, speeds):
    starts = [*(f"{DAY}T{hour:02}:00Z" for hour in (0, 6, 12, 18)), "2026-06-03T00:00Z"]
    return [
        {"issued_at": issued_at, "start": start, "m01": speed - 1, "m02": speed + 1}
        for start, speed in zip(starts, speeds, strict=True)
    ]


def points(api, farm, day=DAY, **params):
    return [period["point"] for period in api.read(f"{farm}/forecasts/{day}", **params)["periods"]]


def test_the_latest_run_is_interpolated_and_put_through_the_given_curve(api, farm):
    api.feed(farm, run("2026-05-31T00:00Z", [9] * 5) + run("2026-06-01T00:00Z", [2, 8, 14, 26, 26]))
    assert points(api, farm, model="best_guess")[:18:3] == pytest.approx([0, 20, 50, 80, 100, 0])
    assert api.read(f"{farm}/forecasts/{DAY}", model="ensemble")["periods"][6]["quantiles"]["0.25"] == 45
    assert api.read(f"{farm}/bids/{DAY}")["periods"][6]["bid_mw"] == pytest.approx(50)
    for way in ("climatology", "persistence", "conditioned_best_guess", "conditioned_ensemble"):
        reply = api.get(f"{farm}/forecasts/{DAY}", params={"model": way})
        assert not reply.is_success
        assert "`production`" in problem(reply, reply.status_code)["detail"]

    api.asset(area="utc")
    api.run_jobs()
    assert "generic power curve" in api.read(f"{farm}/forecasts/{DAY}")["warnings"][0]
    assert points(api, farm)[6] < 35


def test_every_way_is_served_and_can_be_bid(api, farm):
    api.feed(farm, simulated_weather(16, members=3))
    ways = set(get_args(PlainMethod)) - {"seasonal_climatology"}
    reply = api.get(f"{farm}/forecasts/2024-01-16", params={"model": "seasonal_climatology"})
    assert "300 past days" in problem(reply, reply.status_code)["detail"]
    medians = {way: points(api, farm, "2024-01-16", model=way) for way in ("production", *ways)}
    assert len({tuple(values) for values in medians.values()}) >= 6
    bid = api.read(f"{farm}/bids/2024-01-16", production_model="climatology")
    assert [period["bid_mw"] for period in bid["periods"]] == pytest.approx(medians["climatology"], abs=0.1)
    reply = api.get(f"{farm}/bids/2024-01-16", params={"production_model": "ensemble", "strategy": "cvar"})
    assert problem(reply, 422)["field"] == "production_model"


@pytest.mark.parametrize(
    ("cell", "field", "row"),
    [
        ({"m02": None}, "m02", 2),
        ({"m01": -1}, "m01", 2),
        ({"wind_speed_forecast": 999}, "wind_speed_forecast", 2),
        ({"known_at": "2026-06-01T00:00Z"}, "issued_at", None),
    ],
)
def test_bad_weather_is_refused(api, farm, cell, field, row):
    rows = run("2026-06-01T00:00Z", [9] * 5)
    rows[1] |= cell
    document = problem(api.submit(farm, rows), 422)
    assert (document["field"], document.get("row")) == (field, row)


@pytest.mark.parametrize(
    "change",
    [
        {"cut_out": 2},
        {"cut_in": 14},
        {"points": [{"speed": 13, "mw": 100_000}]},
        {"points": [{"speed": 13, "mw": 100}, {"speed": 5, "mw": 10}]},
    ],
)
def test_a_bad_curve_is_refused(api, farm, change):
    settings = {"kind": "wind", "area": "utc", "capacity_mw": 100, "power_curve": CURVE | change}
    assert problem(api.put(farm, json=settings), 422)["field"] == "power_curve"


def test_a_new_solar_plant_is_bid_from_its_site_and_follows_a_change_of_orientation(api):
    api.area("utc", **SETTINGS)
    site = {"kind": "solar", "area": "utc", "latitude": 50, "longitude": 0}
    plant = api.asset(**site, azimuth=90)
    rows = [
        {"start": f"{DAY}T{hour:02}:00Z", "irradiance_forecast": max(800 - 110 * abs(hour - 11.5), 0)}
        for hour in range(24)
    ]
    api.feed(plant, rows)
    east = [period["bid_mw"] for period in api.read(f"{plant}/bids/{DAY}")["periods"]]
    assert east[0] == 0 and east[8] > 1.3 * east[15] > 0
    api.asset(**site, azimuth=270)
    api.run_jobs()
    assert points(api, plant)[15] == pytest.approx(east[8], rel=0.05)
    for settings, field in [
        (site | {"kind": "wind"}, "tilt"),
        ({"kind": "solar", "area": "utc"}, "latitude"),
    ]:
        reply = api.put("/v1/assets/other", json=settings | {"capacity_mw": 100, "tilt": 20})
        assert problem(reply, 422)["field"] == field
