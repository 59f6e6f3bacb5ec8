from datetime import UTC, datetime, timedelta

import pytest

from services.operations import DEMO_ASSET, DEMO_BATTERY, DEMO_RIVER, DEMO_SOLAR, demo, load_demo

GATE = datetime(2026, 3, 27, 11, tzinfo=UTC)
"""Once it has closed, the next delivery day is one of 23 hours."""


def statuses(items):
    return {row["asset"]: row["status"] for row in items}


@pytest.mark.end_to_end
def test_the_board_is_complete_although_a_gate_closes_while_it_loads(api, monkeypatch):
    monkeypatch.setattr(demo, "_HISTORY", timedelta(days=30))
    api.now, times = GATE + timedelta(seconds=1), iter([GATE - timedelta(seconds=1)])

    def clock():
        api.now += timedelta(seconds=1)
        return next(times, api.now)

    load_demo(api.database, clock)
    api.sql("UPDATE jobs SET status = 'cancelled' WHERE kind NOT IN ('river_bid', 'catch_up')")
    api.run_jobs()
    items = api.read("/v1/desk/next")["items"]
    assert statuses(items) == {
        DEMO_SOLAR: "attention",
        DEMO_ASSET: "ready",
        DEMO_BATTERY: "ready",
        DEMO_RIVER: "ready",
    }
    assert {row["day"] for row in items} == {"2026-03-29"}
    assert all("simulated_data" in [notice["code"] for notice in row["notices"]] for row in items)
    assert "approved_order_stale" in [notice["code"] for notice in items[0]["notices"]]
    bid = api.read(f"/v1/assets/{DEMO_ASSET}/bids/next")
    assert len(bid["periods"]) == 92
    # The outage has moved on too: 08:00 to 14:00, on a day that lacks an hour.
    [outage] = [notice for notice in bid["notices"] if notice["code"] == "availability_limited"]
    assert outage["periods"] == [period["start"] for period in bid["periods"][28:52]]
    assert max(period["bid_mw"] for period in bid["periods"][28:52]) <= 10
    # One process solves the battery and then the river.
    assert "blocked" not in statuses(api.read("/v1/desk/next", market="ida1")["items"]).values()
