"""What each service is asked for, and what its replies become."""

from datetime import timedelta

import pytest

from tests.feeds.mock_services import acknowledgement
from tests.feeds.runs import ENERGINET, ENTSOE, codes, fetch, run_when_due, versions

NOON = "2026-05-30T10:00Z"
ONE_DAY = {"first": "2026-05-30", "to": "2026-05-30"}


def test_energinets_load_wind_and_solar_go_on_by_the_hour_in_their_new_dataset(api, mock):
    job = fetch(api, ENERGINET, "2026-01-05", to="2026-01-06")
    assert set(codes(job)) <= {"stuck_value"}  # The mock's values are constant.
    assert [query["end"] for query in mock.asked("ElectricityBalanceNonv")] == ["2026-01-05T23:00"]
    lengths = api.sql(
        "SELECT name, period_end - period_start, count(*), max(value) FROM series_values JOIN series "
        "ON id = series_id WHERE name IN ('load', 'solar', 'wind', 'up_volume') GROUP BY 1, 2 ORDER BY 1"
    )
    hour = timedelta(hours=1)
    expected = [("load", hour, 48, 2000), ("solar", hour, 48, 9), ("up_volume", hour / 4, 192, 38)]
    assert list(map(tuple, lengths)) == [*expected, ("wind", hour, 48, 100)]


def test_intraday_prices_are_known_after_their_own_auctions(api, mock):
    assert set(codes(fetch(api, ENTSOE, **ONE_DAY))) <= {"stuck_value", "incomplete_total"}
    found = [versions(api, f"ida{number}_price", NOON) for number in (1, 2, 3)]
    assert found == [[(81, "05-29 13:30")], [(82, "05-29 20:30")], [(83, "05-30 08:30")]]
    mock.requests.clear()
    assert fetch(api, "/v1/areas/CH/feeds/entsoe", **ONE_DAY)["status"] == "succeeded"
    assert not mock.asked("IDA1")


@pytest.mark.parametrize(
    ("zone", "code"),
    [("IT-NORD", "10Y1001A1001A84D"), ("IT-SICI", "10Y1001A1001A85B"), ("DE-LU", "10YDE-EON------1")],
)
def test_imbalance_prices_are_found_under_another_areas_code(api, mock, zone, code):
    nothing = 200, {}, acknowledgement("No matching data found")
    mock.intercept = lambda _, query: nothing if query.get("controlArea_Domain", code) != code else None
    fetch(api, f"/v1/areas/{zone}/feeds/entsoe", **ONE_DAY)
    assert versions(api, "imbalance_price", NOON) == [(85, "05-30 12:00")]


@pytest.mark.parametrize("zone", ["NO1", "DK1"])
def test_esett_gives_settled_prices_and_no_placeholders(api, zone):
    assert fetch(api, f"/v1/areas/{zone}/feeds/esett", "2026-05-30")["status"] == "succeeded"
    assert versions(api, "imbalance_price", NOON) == [(87, "05-30 11:15")]
    assert not versions(api, "imbalance_price", "2026-06-01T02:00Z")


def test_a_repeating_esett_feed_takes_over_the_imbalance_prices(api, mock):
    fetch(api, "/v1/areas/DK1/feeds/esett", "2026-05-30", every_minutes=60)
    fetch(api, ENERGINET, "2026-05-29")
    assert [value for value, _ in versions(api, "imbalance_price", NOON)] == [87]
    assert [query["end"] for query in mock.asked("ImbalancePrice")] == ["2026-05-29T22:00"]


def test_prices_in_a_second_currency_wait_for_their_rate(api, mock):
    feed, mock.imbalance_currency = "/v1/areas/PL/feeds/entsoe", "PLN"
    job = fetch(api, feed, "2026-05-30", every_minutes=60)
    assert "`pln_per_eur`" in job["result"]["warnings"][0]
    assert versions(api, "spot_price", NOON) and not versions(api, "imbalance_price", NOON)
    api.ok("POST", "/v1/areas/PL/data", json={"rows": [{"start": "2026-05-29", "pln_per_eur": 4.25}]})
    assert "currency_converted" in codes(run_when_due(api, feed, hours=1))
    assert versions(api, "imbalance_price", NOON)[0][0] == 20
