"""A new kind of asset or of job takes one file, and no change to any other."""

import sys
from datetime import date
from importlib import import_module, reload

import pytest

from app.api import asset_settings, owners
from services.engine import ASSET_KINDS, JOB_KINDS
from services.market import stamps
from tests.harness import DK1, Gateway, problem


def restart_routes():
    """The body of a PUT is put together from the declared kinds when a gateway starts."""
    reload(asset_settings)
    reload(owners)


@pytest.fixture
def api(database):
    toys = [import_module(f"tests.extension.toy_{name}") for name in ("kind", "job")]
    before = {module: dict(vars(module)) for module in (asset_settings, owners)}
    restart_routes()
    with Gateway(database) as gateway:
        gateway.app.include_router(toys[1].router)
        yield gateway
    ASSET_KINDS.withdraw("engine")
    JOB_KINDS.withdraw("count_series")
    for toy in toys:
        del sys.modules[toy.__name__]
    for module, names in before.items():
        vars(module).update(names)


def test_a_toy_kind_gets_a_bid_an_order_readiness_and_a_backtest(api):
    area, day = api.area(), date(2026, 5, 20)
    prices = [30] * 88 + [70] * 8
    api.feed(
        area,
        [{"start": s, "spot_price": p} for s, p in zip(stamps(DK1.day(day).starts), prices, strict=True)],
    )
    engine = api.asset("diesel", kind="engine", capacity_mw=5, engine={"fuel_cost": 60})
    assert api.read(engine)["engine"] == {"fuel_cost": 60}

    assert {period["bid_mw"] for period in api.read(f"{engine}/bids/next")["periods"]} == {5}
    curve = api.read(f"{engine}/orders/next")["periods"][0]["points"]
    assert [(point["price"], point["volume"]) for point in curve] == [
        (-600, 0),
        (60, 0),
        (60.01, -5),
        (4000, -5),
    ]
    assert api.read(f"{engine}/readiness/next")["ready"]
    assert len(api.read(f"{engine}/issued")["items"]) == 1

    job = api.ok("POST", f"{engine}/backtests", json={"from": str(day), "to": str(day)})["job"]
    api.run_jobs()
    result = api.read(f"/v1/jobs/{job['id']}")["result"]
    assert result["strategies"]["recommended"]["revenue"] == 2 * 5 * 70  # Two hours of 5 MW at 70.

    assert problem(api.get(f"{engine}/bids/next?strategy=point"), 422)["field"] == "strategy"
    farm = {"kind": "wind", "area": "DK1", "capacity_mw": 5, "engine": {"fuel_cost": 60}}
    assert problem(api.put("/v1/assets/farm", json=farm), 422)["field"] == "engine"


def test_a_toy_job_runs_once_for_two_requests(api):
    api.area()
    farm = api.asset()
    api.feed(farm, [{"start": "2026-06-02T00:00:00Z", "production_forecast": 5}])
    first, second = (api.ok("POST", f"{farm}/series-count")["job"]["id"] for _ in range(2))
    api.run_jobs()
    assert first == second
    assert api.read(f"/v1/jobs/{first}")["result"] == {"series": 1}
