"""The server's clock stands at 10:00 on 1 June 2026 in Brussels, two hours before the gate of 2 June."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.harness import problem

FARM = "/v1/assets/farm"
MIDNIGHT = datetime(2026, 6, 1, 22, tzinfo=UTC)


def prepare(api):
    api.area()
    api.asset()
    rows = [
        {"start": (MIDNIGHT + timedelta(hours=n)).isoformat(), "production_forecast": 60}
        for n in range(-24, 24)
    ]
    api.feed(FARM, rows)


def bids(api, day):
    return [period["bid_mw"] for period in api.read(f"{FARM}/bids/{day}", strategy="point")["periods"]]


def test_an_outage_caps_its_periods_and_can_be_called_off(api):
    outage = {"from": "2026-06-02T08:00", "to": "2026-06-02T09:30", "available_mw": 25}
    receipt = api.ok("POST", f"{FARM}/outages", json=outage)
    assert bids(api, "next") == [60] * 32 + [25] * 6 + [60] * 58
    api.ok("DELETE", f"{FARM}/imports/{receipt['import_id']}")
    assert bids(api, "next") == [60] * 96


def test_a_day_stands_for_all_of_it_and_a_closed_gate_does_not_learn_of_what_is_ahead(api):
    api.ok("POST", f"{FARM}/outages", json={"from": "2026-06-01T12:00+02:00", "to": "2026-06-02"})
    assert bids(api, "2026-06-02") == [0] * 96
    assert bids(api, "2026-06-01") == [60] * 96


@pytest.mark.parametrize(
    ("start", "end", "field", "remedy"),
    [
        ("2026-06-02T08:10", "2026-06-02T09:00", "from", "2026-06-02T08:00+02:00"),
        ("2026-06-02T08:00", "2026-06-02T09:50", "to", "2026-06-02T10:00+02:00"),
        ("2026-06-02T08:00", "2026-06-02T08:00", "to", "after the start"),
        ("2026-06-02", "2062-06-02", "to", "within a year"),
        ("2026-10-25T02:30", "2026-10-26", "from", "2026-10-25T02:30:00+01:00"),
        ("tomorrow", "2026-06-02", "from", "tomorrow"),
    ],
)
def test_an_unclear_span_is_refused(api, start, end, field, remedy):
    refusal = problem(api.post(f"{FARM}/outages", json={"from": start, "to": end}), 422)
    assert refusal["field"] == field
    assert remedy in refusal["mend"]
    assert [series["id"] for series in api.read(f"{FARM}/series")["items"]] == ["production_forecast"]
