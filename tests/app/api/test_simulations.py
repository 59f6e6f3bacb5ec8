from datetime import UTC, date, datetime

import numpy as np
import pytest

from app.api.simulations.schemas import AddedWindSimulation, BalancingSimulation
from services import store
from services.engine import handlers
from services.operations import simulate
from tests.harness import DK1, known_between, problem

FIRST, DAY = date(2024, 9, 17), date(2024, 10, 27)
MARKET = simulate(DK1, FIRST, date(2024, 10, 30)).market
BALANCING, ADDED_WIND = "/v1/areas/DK1/simulations/balancing", "/v1/areas/DK1/simulations/added-wind"


def stocked(api, series=MARKET, **settings):
    """The forecasting models' catch-up stays queued: a simulation does not need it."""
    assert api.submit(api.area(preset="DK1", **settings), known_between(series, until=DAY)).is_success


def finished(api, path, **body):
    reply = api.post(path, json={"day": str(DAY), **body})
    assert reply.status_code == 202, reply.text
    store.run_job(
        api.database, handlers(api.database, api.desk.clock), reply.json()["job"]["id"], lambda: False
    )
    return api.read(reply.headers["Location"])


def result(api, path, **body):
    job = finished(api, path, **body)
    assert job["status"] == "succeeded", job["problem"]
    schema = BalancingSimulation if path == BALANCING else AddedWindSimulation
    assert schema.model_validate(job["result"]).model_dump(mode="json", exclude_unset=True) == job["result"]
    return job["result"]


def column(scenarios, name):
    return np.array([scenario[name] for scenario in scenarios])


def test_each_model_gives_ordered_prices_within_the_limits(api):
    stocked(api, price_floor=40, price_cap=80, simulated=True)
    outages = {"per_day": 1, "mean_mw": 200}
    for models in (
        {},
        {"demand_model": "continuous", "price_model": "volume", "outages": outages},
        {"spot_model": "resampled", "demand_model": "none", "price_model": "sarima"},
    ):
        found = result(api, BALANCING, days=2, count=41, paths=True, **models)
        spot, up, down = (column(found["scenarios"], f"{name}_price") for name in ("spot", "up", "down"))
        assert spot.shape == (41, 25 + 24)
        assert found["starts"][0] == "2024-10-26T22:00:00Z"
        assert 40 <= spot.min() < spot.max() <= 80
        assert (down <= spot).all()
        assert (spot <= up).all()
        assert found["fans"]["up_price"]["0.5"] == pytest.approx(np.median(up, axis=0))
        summary = found["summary"]
        assert summary["simulated"]["up_premium"] == pytest.approx((up - spot).mean(), abs=0.01)
        assert summary["simulated"]["up_share"] == pytest.approx(summary["history"]["up_share"], abs=0.12)
        assert ("up_volume" in found["fans"]) == (models.get("demand_model") != "none")
        assert found["simulated"]
        assert "simulated" in found["warnings"][-1]


def test_a_result_depends_on_the_seed_and_on_nothing_known_after_the_gate(api):
    stocked(api)
    first = result(api, BALANCING, days=3, count=20)
    assert api.submit("/v1/areas/DK1", known_between(MARKET, after=DAY)).is_success
    assert api.submit("/v1/areas/DK1", [{"start": "2024-10-20T10:00:00Z", "up_price": 3000}]).is_success
    assert result(api, BALANCING, days=3, count=20) == first
    assert result(api, BALANCING, days=3, count=20, seed=1)["fans"] != first["fans"]
    api.now = datetime(2024, 10, 26, 8, tzinfo=UTC)
    assert result(api, BALANCING, day="next", days=3, count=20) == first
    assert "ends 6 days before" in result(api, BALANCING, day="2024-11-06", count=5)["warnings"][0]


def test_a_sentinel_is_named_and_hours_at_the_cap_barely_move_the_paths(api):
    stocked(api)
    clean = result(api, BALANCING)["summary"]["simulated"]
    wild = [{"start": f"2024-10-20T1{hour}:00:00Z", "spot_price": 4000} for hour in range(5)]
    wild += [
        {"start": "2024-10-21T10:00:00Z", "up_price": 999_999, "load_forecast": 99_999, "up_volume": 99_999}
    ]
    assert api.submit("/v1/areas/DK1", wild, correct=True).is_success
    found = result(api, BALANCING)
    assert found["summary"]["simulated"] == pytest.approx(clean, rel=0.15)
    codes = [notice["code"] for notice in found["notices"]]
    assert (codes.count("implausible_history"), codes.count("spikes_limited")) == (3, 1)


def test_a_tree_shares_its_past_in_a_market_of_quarters(api):
    stocked(api, resolution="PT15M")
    tree = {"branch_at": [8, 40], "branches": [3, 2]}
    found = result(api, BALANCING, count=60, demand_model="continuous", price_model="volume", tree=tree)
    leaves = found["tree"]["scenarios"]
    assert column(leaves, "probability").sum() == pytest.approx(1)
    assert column(leaves, "node").shape == (6, 100)
    assert [len(set(column(leaves, "spot_price")[:, period])) for period in (7, 39, 99)] == [1, 3, 6]
    assert found["scenarios"] is None


def test_more_wind_lowers_the_spot_price_and_needs_more_balancing(api):
    stocked(api)
    for method in ("historical", "simulated"):
        found = result(api, ADDED_WIND, added_mw=350, installed_mw=3500, method=method)
        figures = found["figures"]
        # The simulated market's price falls by 0.028 for each MW of forecast wind.
        wind = MARKET["wind_forecast"]
        days = DK1.days(wind.start)
        blowing = wind.value[
            days < np.datetime64(DAY) if method == "historical" else days == np.datetime64(DAY)
        ]
        assert figures["spot_price"]["change"] == pytest.approx(-0.0028 * blowing.mean(), rel=0.35)
        assert figures["up_volume_mw"]["change"] > 0
        assert figures["down_volume_mw"]["change"] > 0
        assert (figures["spot_price"]["standard_error"] is None) == (method == "historical")
        assert "extrapolates" in found["warnings"][0]
    warnings = " ".join(result(api, ADDED_WIND, added_mw=20_000, count=10)["warnings"])
    assert all(words in warnings for words in ("highest wind seen", "sketch", "understated"))


def test_a_river_without_storage_loses_the_fall_in_price(api):
    stocked(api)
    river = {
        "reservoirs": [{"id": "weir", "capacity_mm3": 0, "inflow_m3s": 20}],
        "plants": [{"id": "mill", "reservoir": "weir", "curve": [{"discharge_m3s": 20, "power_mw": 10}]}],
    }
    api.ok("PUT", "/v1/assets/brook", json={"kind": "hydro", "area": "DK1", "river": river})
    found = result(api, ADDED_WIND, added_mw=700, count=10, river="brook")
    profit, spot = found["river"]["profit"], found["figures"]["spot_price"]
    assert profit["before"] == pytest.approx(10 * 25 * spot["before"], rel=0.1)
    assert profit["change"] == pytest.approx(10 * 25 * spot["change"], rel=0.15)
    assert profit["change"] < 0
    for settings in ({"method": "historical"}, {"days": 2, "count": 30}):
        assert result(api, ADDED_WIND, added_mw=700, river="brook", **settings)["river"]["paths"] == 10


def test_a_bad_request_is_refused_before_any_job(api):
    assert problem(api.post(BALANCING, json={}), 404)["field"] == "area"
    api.area()
    api.asset()
    prices = {"start": "2024-10-01T00:00:00Z", "spot_price": 1, "up_price": 2, "down_price": 0}
    assert problem(api.post(BALANCING, json={}), 422)["field"] == "spot_price"
    api.feed("/v1/areas/DK1", [prices])
    for path, body, field in (
        (BALANCING, {}, "up_volume"),
        (BALANCING, {"price_model": "sarima", "demand_model": "none"}, "load"),
        (BALANCING, {"price_model": "P3"}, "price_model"),
        (BALANCING, {"demand_model": "none"}, "demand_model"),
        (BALANCING, {"outages": {"per_day": 1, "mean_mw": 1}}, "outages"),
        (BALANCING, {"cuont": 5}, "cuont"),
        (BALANCING, {"day": "9999-12-31"}, "day"),
        (BALANCING, {"day": 1729987200}, "day"),
        (BALANCING, {"count": 2000, "days": 14}, "count"),
        (BALANCING, {"count": 2000, "paths": True}, "count"),
        (BALANCING, {"tree": {"branch_at": [1, 2], "branches": [2]}}, "tree.branches"),
        (BALANCING, {"tree": {"branch_at": [96], "branches": [2]}}, "tree.branch_at"),
        (ADDED_WIND, {"added_mw": -1}, "added_mw"),
        (ADDED_WIND, {"added_mw": 1}, "up_volume"),
        (ADDED_WIND, {"added_mw": 1, "river": "farm"}, "river"),
        (ADDED_WIND, {"added_mw": 1, "method": "historical", "seed": 1}, "seed"),
    ):
        assert problem(api.post(path, json=body), 422)["field"] == field, body
    problem(api.post(ADDED_WIND, json={"added_mw": 1, "river": "nile"}), 404)
    assert api.sql("SELECT id FROM jobs WHERE kind LIKE 'simulate%'") == []


def test_too_little_history_fails_the_job_with_its_cause(api):
    stocked(api, known_between(MARKET, after=date(2024, 10, 20)))
    for path, body in ((BALANCING, {}), (ADDED_WIND, {"added_mw": 100})):
        job = finished(api, path, **body)
        assert (job["status"], job["problem"]["status"]) == ("failed", 422)
        assert "needs 14 days" in job["problem"]["detail"]
