import json
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from app.cli import main
from benchmarks.server import running_server
from services import store
from services.engine import handlers
from services.ingest.feeds.service import start_due_feeds
from services.operations import enqueue_due
from tests.feeds.mock_services import HOUR, TOKEN, acknowledgement
from tests.feeds.runs import ENERGINET, ENTSOE, fetch, versions
from tests.harness import problem


def count(api, kind):
    return api.sql("SELECT count(*) FROM jobs WHERE kind = :kind", kind=kind)[0][0]


@pytest.mark.parametrize(("feed", "wind"), [(ENERGINET, 100), (ENTSOE, 70)])
def test_values_are_known_when_they_were_published(api, feed, wind):
    job = fetch(api, feed)
    assert job["status"] == "succeeded", job["problem"]
    noon = "2026-05-30T10:00Z"
    assert versions(api, "spot_price", noon) == [(80, "05-29 11:00")]
    assert versions(api, "wind_forecast_late", noon) == [(400 if feed == ENERGINET else 300, "05-29 16:00")]
    assert versions(api, "wind", noon) == [(wind, "05-30 12:00")]
    assert versions(api, "load", noon) == [(2000, "05-30 12:00")]
    assert versions(api, "imbalance_price", noon)[0][0] == 85
    assert versions(api, "load_forecast", noon) == ([(2001, "05-29 08:00")] if feed == ENTSOE else [])


def test_nothing_is_known_later_than_now(api, mock):
    api.now = datetime(2026, 5, 30, 15, tzinfo=UTC)
    fetch(api, ENTSOE)
    assert versions(api, "wind_forecast_late", "2026-05-31T10:00Z") == [(300, "05-30 15:00")]


def test_naming_a_zone_gives_a_forecast_that_its_own_days_late_wind_forecast_does_not_move(api, mock):
    job = fetch(api, ENERGINET, "2026-05-08")
    assert count(api, "catch_up") == 1
    api.run_jobs()
    assert api.read(f"/v1/jobs/{job['result']['catch_up']}")["status"] == "succeeded"

    def forecasts_with_a_gale_on(day):
        rows = [{"start": f"{day}T{hour:02}:00:00Z", "wind_forecast_late": 650} for hour in range(20)]
        assert api.post("/v1/areas/DK1/data?correct=true", json={"rows": rows}).json()["revised"] == 20
        api.run_jobs()
        return forecasts()

    def forecasts():
        asked = (("spot", "ensemble"), ("spot", "two_step"), ("imbalance", "ridge"))
        return [
            api.read(f"/v1/areas/DK1/forecasts/{what}/2026-05-31", model=model, origin="replay")["periods"]
            for what, model in asked
        ]

    before = forecasts()
    assert forecasts_with_a_gale_on("2026-05-31") == before
    # That of the day before was known at the gate, and the ensemble reads it.
    assert forecasts_with_a_gale_on("2026-05-30")[0] != before[0]


def test_energinet_changes_dataset_on_the_day_and_keeps_to_its_limits(api, mock, stopwatch):
    fetch(api, ENERGINET, "2025-09-30", to="2025-10-01")
    assert [api.read(ENERGINET)[edge] for edge in ("from", "to")] == ["2025-09-30", "2025-10-01"]
    assert [query["end"] for query in mock.asked("Elspotprices")] == ["2025-09-30T22:00"]
    assert [query["start"] for query in mock.asked("DayAheadPrices")] == ["2025-09-30T22:00"]
    assert stopwatch.seconds >= (len(mock.requests) - 1) * 10 / 3
    assert fetch(api, ENERGINET, "2025-03-01", to="2025-03-02")["status"] == "succeeded"
    assert stopwatch.seconds >= 300
    assert versions(api, "up_price", "2025-03-02T10:00Z")[0][0] == 57


def test_a_changed_value_is_a_revision_known_now(api, mock):
    fetch(api, ENTSOE)
    assert fetch(api, ENTSOE)["result"]["revised"] == 0
    mock.load, mock.wind_forecast = 2100.0, 310.0
    api.now += timedelta(days=20)
    assert fetch(api, ENTSOE)["result"]["revised"] == 3 * 72
    assert versions(api, "load", "2026-05-30T10:00Z") == [(2000, "05-30 12:00"), (2100, "06-21 08:00")]
    assert versions(api, "wind_forecast_late", "2026-05-30T10:00Z")[1] == (310, "06-21 08:00")


def test_a_stopped_backfill_resumes(api, mock):
    def stop_during_the_second_call(*_):
        if len(mock.requests) == 2:
            api.ok("POST", f"{ENTSOE}/stop")

    mock.intercept = stop_during_the_second_call
    job = fetch(api, ENTSOE, "2026-01-01", to="2026-03-09")
    assert (job["status"], count(api, "catch_up")) == ("cancelled", 1)
    assert 0 < job["progress"] < 1
    assert api.read(ENTSOE)["cursors"] == {"A44": "2026-02-26"}
    assert fetch(api, ENTSOE, None, to="2026-03-09")["result"]["unchanged"] == 0
    assert [query["periodStart"] for query in mock.asked("A44")] == [
        "202512312300",
        "202601282300",
        "202602252300",
    ]


@pytest.mark.parametrize(
    "reply",
    [
        (200, {}, acknowledgement("No matching data found")),
        (400, {}, acknowledgement("No matching data found")),
        (400, {}, acknowledgement(f"Not valid for {TOKEN}")),
        (200, {}, f"<html>{TOKEN}</html>".encode()),
    ],
)
def test_a_missing_dataset_is_a_warning(api, mock, reply):
    mock.intercept = lambda name, _: reply if name == "A69" else None
    job = fetch(api, ENTSOE)
    assert "A69" in job["result"]["warnings"][0]
    assert versions(api, "wind", "2026-05-30T10:00Z")
    assert TOKEN not in str(api.sql("SELECT * FROM jobs") + api.sql("SELECT * FROM procrastinate_jobs"))


def test_a_feed_shows_its_problem(api, mock, monkeypatch):
    mock.intercept = lambda *_: (400, {}, acknowledgement(f"Unknown {TOKEN}"))
    fetch(api, ENTSOE)
    assert "400 (Unknown ***)" in api.read(ENTSOE)["job"]["problem"]["detail"]
    monkeypatch.delenv("GATEBID_ENTSOE_TOKEN")
    assert "GATEBID_ENTSOE_TOKEN" in fetch(api, ENTSOE)["problem"]["mend"]


@pytest.mark.parametrize("feed", [ENERGINET, ENTSOE])
def test_pages_are_followed_while_they_advance(api, mock, feed):
    mock.most_rows, mock.price_series_span = 100, HOUR
    fetch(api, feed, "2026-05-27")
    prices = "SELECT count(*) FROM series_values JOIN series ON id = series_id WHERE name = 'spot_price'"
    assert api.sql(prices)[0][0] == 5 * (96 if feed == ENERGINET else 24)
    api.delete(feed)
    mock.requests.clear()
    mock.intercept = lambda _, query: query.update(offset="0")
    assert "do not advance" in fetch(api, feed, "2026-05-27")["problem"]["detail"]
    assert len(mock.requests) == 2


def test_a_repeating_feed_gets_one_job_at_a_time_from_any_number_of_workers(api):
    def tick(minutes):
        with ThreadPoolExecutor(4) as workers:
            list(workers.map(start_due_feeds, [api.database] * 4, [api.now + timedelta(minutes=minutes)] * 4))
        return count(api, "sync")

    fetch(api, ENTSOE, every_minutes=60)
    assert [tick(59), tick(60), tick(500)] == [1, 2, 2]
    assert api.ok("POST", f"{ENTSOE}/stop")["job"]["status"] == "cancelled"
    assert tick(5000) == 2


def test_the_workers_tick_starts_a_due_feed(api):
    fetch(api, ENTSOE, every_minutes=60)
    api.sql("UPDATE feeds SET due_at = now() - interval '1 minute'")
    enqueue_due(api.database)
    assert api.read(ENTSOE)["job"]["status"] == "queued"


def test_a_worker_that_stops_while_waiting_puts_the_job_back(api, mock, stopwatch):
    mock.intercept = lambda *_: (429, {"Retry-After": "600"}, b"")
    job = api.ok("PUT", ENTSOE, json={})["job"]
    store.run_job(
        api.database, handlers(api.database, api.desk.clock), job["id"], lambda: stopwatch.seconds > 2
    )
    assert (api.read(ENTSOE)["job"]["status"], stopwatch.seconds) == ("queued", 3)


def test_an_area_that_reads_the_prices_catches_up_once(api):
    reader = api.area("SE3", neighbours=["NO1"])
    fetch(api, ENTSOE, "2026-04-01")
    assert (count(api, "catch_up"), count(api, "update")) == (1, 1)
    assert not api.read(reader)["up_to_date"]


def test_a_second_put_joins_the_run_and_a_delete_ends_it(api):
    first, second = (api.put(ENTSOE, json={}) for _ in range(2))
    assert (first.status_code, first.json()["from"]) == (202, "2024-06-03")
    assert first.headers["Location"] == second.headers["Location"]
    assert api.delete(ENTSOE).status_code == 204
    assert api.read(first.headers["Location"])["status"] == "cancelled"
    problem(api.get(ENTSOE), 404)


@pytest.mark.parametrize(
    ("feed", "settings", "status"),
    [
        ("/v1/areas/NO1/feeds/energinet", {}, 422),
        ("/v1/areas/nowhere/feeds/entsoe", {}, 404),
        (ENTSOE, {"url": "anything"}, 422),
        (ENTSOE, {"from": 5}, 422),
        (ENTSOE, {"from": "2026-02-01", "to": "2026-01-01"}, 422),
        (ENTSOE, {"to": "2026-01-01", "every_minutes": 60}, 422),
    ],
)
def test_a_refused_feed_creates_nothing(api, feed, settings, status):
    problem(api.put(feed, json=settings), status)
    assert api.read("/v1/areas")["items"] == []


@pytest.mark.end_to_end
def test_the_command_against_a_real_server(capsys):
    def sync(*options, more=()):
        with pytest.raises(SystemExit) as ended:
            main(["sync", "entsoe", *more, "--area", "NO1", "--url", server.url, *options])
        printed = capsys.readouterr()
        assert not ended.value.code, printed.err
        return printed.out

    names = ("GATEBID_ENTSOE_URL", "GATEBID_ENTSOE_TOKEN", "GATEBID_ESETT_URL")
    with running_server(settings={name: os.environ[name] for name in names}) as server:
        printed = sync("--from", "2026-05-01", "--to", "2026-05-10", more=["esett"])
        assert f"NO1: {8 * 240 + 120} stored, 0 unchanged, 0 revised from entsoe" in printed
        assert f"NO1: {3 * 960} stored, 0 unchanged, 0 revised from esett" in printed
        assert json.loads(sync("--stop", "--json"))["cursors"].keys() >= {"A44", "A85"}
        assert TOKEN not in server.log.read_text()
