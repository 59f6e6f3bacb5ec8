"""Withdrawing values, from now on or as if they had never come."""

from datetime import date, timedelta

import numpy as np

from services.engine.grid import load_on_grid
from services.market import instant
from services.operations import simulate
from tests.harness import DK1, known_between, problem

HOURS = [f"2026-06-02T{hour:02}:00:00Z" for hour in range(4)]


def stored(api, farm, **params):
    return [each["value"] for each in api.read(f"{farm}/series/available", **params)["values"]]


def with_outage(api):
    api.area()
    farm = api.asset()
    api.feed(farm, [{"start": start, "available": 10 + number} for number, start in enumerate(HOURS)])
    api.now += timedelta(minutes=10)
    return farm


def test_a_withdrawal_holds_from_now_until_the_next_post(api):
    farm = with_outage(api)
    reply = api.ok("DELETE", f"{farm}/series/available", params={"from": HOURS[1], "to": HOURS[3]})
    assert (reply["withdrawn"], stored(api, farm)) == (2, [10, 13])
    assert stored(api, farm, as_of="2026-06-01T08:05:00Z") == [10, 11, 12, 13]
    assert api.read(f"{farm}/series")["items"][0]["count"] == 2
    api.now += timedelta(minutes=10)
    assert api.feed(farm, [{"start": HOURS[1], "available": 11}])["stored"] == 1
    assert stored(api, farm) == [10, 11, 13]
    assert stored(api, farm, as_of="2026-06-01T08:15:00Z") == [10, 13]


def test_a_withdrawal_can_be_repeated_and_undone(api):
    farm = with_outage(api)
    for correct in (False, True):
        query = {"from": "2026-06-02", "correct": correct}
        first, again = (api.ok("DELETE", f"{farm}/series/available", params=query) for _ in range(2))
        assert (again["import_id"], again["notices"][0]["code"]) == (None, "nothing_to_withdraw")
        assert api.read(f"{farm}/series")["items"] == []
        api.ok("DELETE", f"{farm}/imports/{first['import_id']}")
        assert stored(api, farm) == [10, 11, 12, 13]
        assert api.sql("SELECT DISTINCT day::text FROM arrivals") == [("2026-06-02",)]


def test_a_range_is_needed_and_a_value_that_it_cuts_is_named(api):
    farm = with_outage(api)
    assert problem(api.delete(f"{farm}/series/available"), 422)["field"] == "from"
    assert "available" in problem(api.delete(f"{farm}/series/availble?from=2026-06-02"), 422)["mend"]
    reply = api.ok("DELETE", f"{farm}/series/available", params={"from": "2026-06-02T02:30:00Z"})
    assert (reply["notices"][0]["periods"], stored(api, farm)) == ([HOURS[2]], [10, 11, 12])


def test_a_corrected_withdrawal_leaves_what_a_run_without_the_values_has(api):
    day = date(2025, 2, 20)
    prices = {"spot_price": simulate(DK1, day - timedelta(9), day).market["spot_price"]}
    area = api.area()
    api.feed(area, known_between(prices, until=day - timedelta(1)))
    tables = "SELECT day, model, md5(forecast) FROM records", "SELECT step, day FROM arrivals"
    before = [sorted(api.sql(query), key=str) for query in tables]
    api.feed(area, prices)
    api.ok("DELETE", f"{area}/series/spot_price", params={"from": day - timedelta(1), "correct": True})
    assert [sorted(api.sql(query), key=str) for query in tables] == before


def test_a_withdrawn_outage_is_absent_for_the_models(api):
    farm = with_outage(api)
    api.ok("DELETE", f"{farm}/series/available", params={"from": HOURS[2]})
    owner, day = api.desk.owners.get("asset", "farm"), DK1.day(date(2026, 6, 2))
    with api.database.connection() as connection:
        grid = load_on_grid(connection, owner, ["available"], [day], instant(api.now))["available"]
    assert grid[np.isfinite(grid)].tolist() == 4 * [10] + 4 * [11]
