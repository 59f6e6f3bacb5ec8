from datetime import UTC, date, datetime, time, timedelta

import pytest

from services.bidding.schedule import start_due_runs
from services.market import stamps
from tests.harness import DK1, problem

DAY = date(2020, 6, 3)
FARM, AREA = "/v1/assets/farm", "/v1/areas/DK1"


def rows(day, **values):
    return [{"start": start, **values} for start in stamps(DK1.day(day).starts)]


def tick(api, day, clock):
    """The worker's tick at a time in UTC on the eve of a day. The gate is at 10:00."""
    api.now = datetime.combine(day - timedelta(1), time.fromisoformat(clock), UTC)
    start_due_runs(api.database, api.now)
    api.run_jobs()


@pytest.fixture
def farm(api):
    api.area(preset="DK1", imbalance_fee=0)
    api.asset()
    api.now = datetime(2020, 6, 2, 8, tzinfo=UTC)


def test_the_scheduled_runs_put_the_last_data_on_record_once(api, farm):
    api.feed(FARM, rows(DAY, production_forecast=40))
    tick(api, DAY, "09:29")
    assert api.read(f"{FARM}/issued")["items"] == []
    tick(api, DAY, "09:31")
    tick(api, DAY, "09:32")
    api.feed(FARM, rows(DAY, production_forecast=50))
    tick(api, DAY, "09:56")
    tick(api, DAY, "10:01")
    results = [row.result for row in api.sql("SELECT result FROM jobs WHERE kind = 'issue'")]
    assert [result["issued"] for result in results] == [4, 4]
    assert set(results[0]["missed"]) == {"DK1 spot forecast", "DK1 imbalance forecast"}
    for path, name in ((f"{FARM}/bids/{DAY}", "bid_mw"), (f"{FARM}/forecasts/{DAY}", "point")):
        assert api.read(path, origin="live")["periods"][0][name] == pytest.approx(50, abs=1)


def test_only_live_bids_count_and_each_settles_by_hand(api, farm):
    unserved, later = DAY + timedelta(1), DAY + timedelta(2)
    for day in (DAY, unserved, later):
        api.feed(FARM, rows(day, production_forecast=40))
    tick(api, DAY, "09:56")
    tick(api, later, "09:56")
    api.now = datetime(2020, 6, 5, 8, tzinfo=UTC)
    for day in (DAY, unserved):
        api.feed(FARM, rows(day, production=30, submitted_bid=32))
        api.feed(AREA, rows(day, spot_price=20, up_price=25, down_price=20))
    # Neither a replay nor a mended input changes what was served.
    api.feed(FARM, rows(DAY, production_forecast=30), correct=True)
    api.read(f"{FARM}/bids/{unserved}")

    record = api.read(f"{FARM}/track-record")
    assert (record["days_on_record"], record["days_missing"]) == (2, 1)
    point, own = record["strategies"]["point"], record["strategies"]["submitted"]
    assert (point["imbalance_cost"], point["revenue"]) == (24 * 10 * 5, 24 * (30 * 20 - 10 * 5))
    assert (point["days"], point["periods_left_out"]) == (1, 24)
    assert (own["cost_cut_percent"], own["verdict"]) == (80, "too_few_days")
    assert own["cumulative_saving"] == [{"day": str(DAY), "saving": 24 * 8 * 5}]
    assert record["forecasts"]["production"]["mae"] == pytest.approx(10, abs=1)
    assert problem(api.get(f"{FARM}/track-record?from=2020-06-04&to=2020-06-03"), 422)["field"] == "from"
    assert api.read(f"{AREA}/track-record")["warnings"] == ["Nothing was served live for these days."]


def test_a_live_price_forecast_is_scored_against_the_outcome(api, farm):
    api.feed(AREA, [row for back in range(1, 20) for row in rows(DAY - timedelta(back), spot_price=20)])
    api.read(f"{AREA}/forecasts/spot/next", model="persistence")
    api.now = datetime(2020, 6, 2, 12, tzinfo=UTC)
    api.feed(AREA, rows(DAY, spot_price=26))
    scores = api.read(f"{AREA}/track-record")["forecasts"]["persistence"]
    assert (scores["mae"], scores["relative_mae"], scores["too_few_days"]) == (6, 1, True)


def test_a_rivers_own_bid_is_kept_and_cleared_at_the_real_prices(api, farm):
    lake = {"id": "lake", "capacity_mm3": 9, "level_mm3": 5, "water_value": [{"up_to_mm3": 9, "per_mwh": 50}]}
    plant = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 10, "power_mw": 10}]}
    river = api.asset("river", kind="hydro", river={"reservoirs": [lake], "plants": [plant]})
    assert not api.read(f"{river}/readiness/next")["ready"]
    api.ok("POST", f"{river}/bids/next", json={"paths": [{"spot_price": [20] * 12 + [80] * 12}]})
    tick(api, DAY, "09:31")
    assert len(api.sql("SELECT 1 FROM jobs WHERE kind = 'river_bid'")) == 1
    api.now = datetime(2020, 6, 2, 12, tzinfo=UTC)
    api.feed(AREA, rows(DAY, spot_price=10)[:12] + rows(DAY, spot_price=90)[12:])
    sales = api.read(f"{river}/track-record")["river"]
    assert sales == {"days": 1, "sold_mwh": 120, "revenue": 10800, "capture_price": 90, "mean_price": 50}


def test_readiness_names_what_has_not_arrived(api, farm):
    def status():
        reply = api.read(f"{FARM}/readiness/next")
        return reply["ready"], {each["series"]: each["status"] for each in reply["inputs"]}

    assert status() == (False, {"production_forecast": "missing", "spot_price": "missing"})
    api.feed(FARM, rows(DAY, q10=1, q90=9))
    api.feed(AREA, rows(DAY - timedelta(1), spot_price=20, wind_forecast=1) + rows(DAY, load_forecast=5)[:9])
    expected = {"quantiles": "complete", "spot_price": "complete", "load_forecast": "partial"}
    assert status() == (True, expected | {"wind_forecast": "missing"})
    assert api.read(f"{FARM}/issued")["items"] == []
    assert api.read(f"{AREA}/readiness/next")["gate_closure"] == "2020-06-02T10:00:00Z"


def test_a_bid_that_cannot_go_on_record_is_served_and_says_so(api, farm):
    api.feed(FARM, rows(DAY, production_forecast=40))
    api.sql("CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'")
    api.sql("CREATE TRIGGER no_space BEFORE INSERT ON issued EXECUTE FUNCTION no_space()")
    assert "not on record" in api.read(f"{FARM}/bids/next")["warnings"][-1]
    api.sql("DROP TRIGGER no_space ON issued")
    bid = api.read(f"{FARM}/bids/next")
    assert [entry["answer"] for entry in api.read(f"{FARM}/issued")["items"]] == [bid]
