"""Days that come late, and series that stop."""

from datetime import UTC, date, datetime, timedelta

from services.ingest.feeds.progress import ranges_of, windows_over
from tests.feeds.runs import ENERGINET, ENTSOE, codes, fetch, run_when_due, versions

MAY_20 = datetime(2026, 5, 19, 22, tzinfo=UTC)
NOON = "2026-05-20T10:00Z"


def stopped(api):
    lines = api.get("/metrics").text.splitlines()
    named = [line for line in lines if line.startswith("gatebid_feed_series_stopped{")]
    assert named
    return [line.split('series="')[1].partition('"')[0] for line in named if line.endswith(" 1.0")]


def test_days_are_joined_into_ranges_and_into_the_fewest_calls():
    days = [date(2026, 1, day) for day in (9, 1, 2, 5)]
    assert [(first.day, end.day) for first, end in ranges_of(days)] == [(1, 3), (5, 6), (9, 10)]
    assert [(first.day, end.day) for first, end in windows_over(days, 8)] == [(1, 6), (9, 10)]


def test_a_day_that_is_published_late_is_read(api, mock):
    mock.lacks = lambda name, at: name == "A44" and at == MAY_20
    job = fetch(api, ENTSOE, "2026-05-19", every_minutes=60)
    assert "lacks values of A44 for 2026-05-20." in " ".join(job["result"]["warnings"])
    assert api.read(ENTSOE)["gaps"] == [{"dataset": "A44", "from": "2026-05-20", "to": "2026-05-20"}]
    assert not versions(api, "spot_price", NOON)
    mock.lacks = lambda *_: False
    assert "dataset_has_gaps" not in codes(run_when_due(api, ENTSOE, hours=1))
    assert versions(api, "spot_price", NOON) == [(70, "05-19 11:00")]
    assert api.read(ENTSOE)["gaps"] == []


def test_an_older_gap_is_asked_for_once_a_day_and_an_old_one_by_hand(api, mock):
    def asked_for_gap(run):
        mock.requests.clear()
        run()
        return "2026-05-19T22:00" in [query["start"] for query in mock.asked("DayAheadPrices")]

    mock.lacks = lambda _, at: at == MAY_20 + timedelta(hours=3)
    mock.published_until = MAY_20 + timedelta(days=1)
    mock.intercept = lambda name, _: None if name == "DayAheadPrices" else (200, {}, b'{"records": []}')
    api.now += timedelta(days=10)
    fetch(api, ENERGINET, "2026-05-19", every_minutes=60)
    assert not asked_for_gap(lambda: run_when_due(api, ENERGINET, hours=1))
    assert asked_for_gap(lambda: run_when_due(api, ENERGINET, days=1))
    assert not asked_for_gap(lambda: run_when_due(api, ENERGINET, days=100))
    assert asked_for_gap(lambda: fetch(api, ENERGINET, None))


def test_a_cursor_without_a_record_of_gaps_has_its_last_weeks_read_again(api, mock):
    mock.lacks = lambda name, at: name == "A44" and at == MAY_20
    fetch(api, ENTSOE, "2026-05-19", every_minutes=60)
    api.sql("UPDATE feeds SET progress = DEFAULT")
    mock.lacks = lambda *_: False
    run_when_due(api, ENTSOE, hours=1)
    assert versions(api, "spot_price", NOON)


def test_one_series_that_stops_raises_a_notice_and_a_metric_until_it_is_back(api, mock):
    mock.published_until += timedelta(days=6)
    asked = ("DayAheadPrices", "GenerationProdTypeExchange")
    mock.intercept = lambda name, _: None if name in asked else (200, {}, b'{"records": []}')
    assert "series_stopped" not in codes(fetch(api, ENERGINET, "2026-05-31", every_minutes=60))
    assert stopped(api) == []
    mock.load = None
    job = run_when_due(api, ENERGINET, days=5, hours=12)
    assert codes(job).count("series_stopped") == 1
    assert "`load` has stopped coming from Energi Data Service" in api.read(ENERGINET)["warnings"][0]
    assert stopped(api) == ["load"]
    mock.load = 2000.0
    run_when_due(api, ENERGINET, hours=1)
    assert (stopped(api), api.read(ENERGINET)["notices"]) == ([], [])


def test_series_stop_too_when_the_runs_fail(api, mock):
    mock.published_until += timedelta(days=1)
    fetch(api, ENTSOE, "2026-05-31", every_minutes=60)
    mock.intercept = lambda *_: (401, {}, b"")
    assert run_when_due(api, ENTSOE, days=1)["status"] == "failed"
    assert stopped(api) == ["spot_price"]


def test_a_feed_with_a_last_day_expects_nothing_more(api):
    assert "series_stopped" not in codes(fetch(api, ENTSOE, "2026-05-01", to="2026-05-01"))


def test_one_dataset_that_is_down_does_not_hold_up_the_next(api, mock):
    mock.intercept = lambda name, _: (500, {}, b"") if name == "ImbalancePrice" else None
    assert "dataset_unfinished" in codes(fetch(api, ENERGINET))
    assert versions(api, "load", "2026-05-30T10:00Z")
