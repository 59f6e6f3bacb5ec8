"""Open-Meteo, against the local mock."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from services.ingest.feeds.open_meteo import OpenMeteo, addresses
from services.market import Area, AreaSettings
from tests.feeds.mock_services import TOKEN, wind_speed
from tests.feeds.runs import codes, fetch, run_when_due, versions
from tests.harness import problem

FARM, ZONE = "/v1/assets/north/feeds/open-meteo", "/v1/areas/DK2/feeds/open-meteo"
PLANT = {"kind": "wind", "area": "DK1", "capacity_mw": 100}
TOMORROW = datetime(2026, 6, 2, 10, tzinfo=UTC)


@pytest.fixture
def farm(api):
    api.area("DK1")
    api.ok("PUT", "/v1/assets/north", json=PLANT | {"latitude": 55.5, "longitude": 8.1})


def test_past_days_get_what_was_forecast_before_their_gates(api, mock, farm):
    assert fetch(api, FARM, "2026-05-30")["result"]["notices"] == []
    last_hour = datetime(2026, 5, 30, 21, tzinfo=UTC)
    ((speed, known_at),) = versions(api, "wind_speed_forecast", last_hour.isoformat())
    assert (speed, known_at) == (pytest.approx(wind_speed(last_hour) + 1), "05-29 04:00")
    # The mean that is stamped 11:00 is that of the hour from 10:00.
    names = ("irradiance_forecast", "cloud_cover_forecast", "temperature_forecast", "wind_direction_forecast")
    assert [versions(api, name, "2026-05-30T10:00Z")[0][0] for name in names] == [600, 0.4, 14.5, 270]
    api.run_jobs()
    assert sum(period["bid_mw"] for period in api.read("/v1/assets/north/bids/next")["periods"]) > 0


def test_the_newest_forecast_is_known_when_it_is_read_and_stored_only_if_it_is_news(api, mock, farm):
    api.now = datetime(2026, 6, 1, 13, tzinfo=UTC)
    fetch(api, FARM, "2026-06-01", every_minutes=60)
    stored = api.sql("SELECT count(*) FROM series_values")
    run_when_due(api, FARM, hours=1)
    assert api.sql("SELECT count(*) FROM series_values") == stored
    mock.extra_wind = 2.0
    run_when_due(api, FARM, hours=1)
    found = versions(api, "wind_speed_forecast", TOMORROW.isoformat())
    assert [known_at for _, known_at in found] == ["05-31 17:00", "06-01 13:00", "06-01 15:00"]
    assert [value - wind_speed(TOMORROW) for value, _ in found] == pytest.approx([1, 0, 2])
    assert api.sql("SELECT max(known_at) FROM series_values")[0][0] == api.now


def test_a_zone_gets_each_sites_wind_and_sun_and_their_mean_temperature(api):
    fetch(api, ZONE, "2026-05-30", to="2026-05-30")
    names = {item["id"] for item in api.read("/v1/areas/DK2/series")["items"]}
    sites = {f"site{number}_{name}" for number in (1, 2, 3) for name in ("wind_speed", "irradiance")}
    assert names == sites | {"temperature_forecast"}
    mean = 70 - (54.6 + 55.0 + 55.6) / 3
    assert versions(api, "temperature_forecast", "2026-05-30T10:00Z")[0][0] == round(mean, 2)


def test_a_plan_without_past_runs_still_gives_tomorrows_weather(api, mock, farm):
    mock.intercept = lambda name, _: (403, {}, TOKEN.encode()) if name == "previous runs" else None
    assert codes(fetch(api, FARM)) == ["dataset_unfinished"]
    assert versions(api, "wind_speed_forecast", TOMORROW.isoformat())


def test_an_archive_without_values_is_empty_and_a_wrong_reply_fails_the_run(api, mock, farm):
    mock.lacks = lambda name, _: name == "previous runs"
    assert codes(fetch(api, FARM)) == ["dataset_empty"]
    mock.intercept = lambda *_: (200, {}, b"[]")
    assert "GATEBID_OPEN_METEO_URL" in fetch(api, FARM)["problem"]["mend"]


def test_a_feed_needs_a_place_and_takes_no_address(api):
    api.area("DK1")
    assert problem(api.put("/v1/assets/north", json=PLANT | {"latitude": 55}), 422)["field"] == "longitude"
    api.ok("PUT", "/v1/assets/north", json=PLANT)
    assert problem(api.put(FARM, json={}), 422)["field"] == "latitude"
    problem(api.put(ZONE, json={"apikey": "mine"}), 422)
    problem(api.put("/v1/assets/north/feeds/entsoe", json={}), 422)


@pytest.mark.parametrize(
    ("given", "hosts"),
    [
        ({}, ("api.open-meteo.com", "previous-runs-api.open-meteo.com")),
        ({"KEY": "k"}, ("customer-api.open-meteo.com", "customer-previous-runs-api.open-meteo.com")),
        ({"URL": "https://own.example"}, ("own.example", "own.example")),
    ],
)
def test_the_operators_settings_give_the_addresses(given, hosts):
    environment = {f"GATEBID_OPEN_METEO_{name}": value for name, value in given.items()}
    assert addresses(environment) == tuple(f"https://{host}" for host in hosts)


def test_the_operator_is_told_of_the_free_tiers_terms(monkeypatch, caplog):
    for name in ("URL", "HISTORY_URL", "KEY"):
        monkeypatch.delenv(f"GATEBID_OPEN_METEO_{name}")
    # Making the connector calls nothing.
    with closing(OpenMeteo(Area(AreaSettings().completed("DK1")), lambda: None)) as connector:
        assert [notice.code for notice in connector.notices] == ["weather_not_licensed"]
    assert "not for commercial use" in caplog.text
