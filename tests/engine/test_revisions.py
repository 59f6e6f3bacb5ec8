"""Every value has a known_at."""

import itertools

import pytest

from tests.harness import problem

START = "2026-01-15T10:00:00Z"


def values(api, owner, name="spot_price", **params):
    return [(v["value"], v["known_at"]) for v in api.read(f"{owner}/series/{name}", **params)["values"]]


def counts(receipt):
    return receipt["stored"], receipt["unchanged"], receipt["revised"]


@pytest.mark.parametrize(
    ("name", "start", "known_at"),
    [
        ("spot_price", START, "2026-01-14T12:00:00Z"),
        ("wind_forecast", START, "2026-01-14T10:00:00Z"),
        ("wind", START, "2026-01-15T11:15:00Z"),
        ("wind_forecast", "2026-06-02T10:00:00Z", "2026-06-01T08:00:00Z"),
    ],
)
def test_a_first_value_is_known_at_its_usual_time_or_now(api, name, start, known_at):
    area = api.area()
    assert counts(api.feed(area, [{"start": start, name: 7}])) == (1, 0, 0)
    assert values(api, area, name) == [(7, known_at)]


def test_a_repeat_changes_nothing(api):
    area = api.area()
    api.feed(area, [{"start": START, "spot_price": 7}])
    revision = api.desk.owners.get("area", "DK1").revision
    assert counts(api.feed(area, [{"start": START, "spot_price": 7}])) == (0, 1, 0)
    assert api.sql("SELECT count(*) FROM series_values") == [(1,)]
    assert api.desk.owners.get("area", "DK1").revision == revision


def test_a_revision_is_known_now_and_the_old_value_stays(api):
    area = api.area()
    api.feed(area, [{"start": START, "spot_price": 7}])
    assert counts(api.feed(area, [{"start": START, "spot_price": 8}])) == (0, 0, 1)
    assert values(api, area) == [(8, "2026-06-01T08:00:00Z")]
    assert values(api, area, as_of="2026-06-01T07:59:59Z") == [(7, "2026-01-14T12:00:00Z")]
    assert values(api, area, as_of="2026-01-14T11:59:59Z") == []


def test_a_correction_takes_the_old_known_at(api):
    area = api.area()
    api.feed(area, [{"start": START, "spot_price": 7}])
    assert counts(api.feed(area, [{"start": START, "spot_price": 8}], correct=True)) == (0, 0, 1)
    assert values(api, area, as_of="2026-02-01T00:00:00Z") == [(8, "2026-01-14T12:00:00Z")]
    assert api.sql("SELECT count(*) FROM series_values") == [(2,)]


def test_another_value_at_the_same_known_at_needs_correct(api):
    area, when = api.area(), "2026-01-14T13:00:00Z"
    api.feed(area, [{"start": START, "spot_price": 7}], known_at=when)
    rows = [{"start": START, "load": 1, "spot_price": 8}]
    refusal = problem(api.submit(area, rows, known_at=when), 409)
    assert (refusal["field"], refusal["row"]) == ("spot_price", 1)
    assert values(api, area, "load") == []
    api.feed(area, rows, known_at=when, correct=True)
    assert values(api, area) == [(8, when)]


def test_dated_versions_give_one_history_in_any_order(api):
    versions = [(5, "2026-01-12T09:00:00Z"), (6, "2026-01-13T09:00:00Z"), (5, "2026-01-14T09:00:00Z")]
    for number, order in enumerate(itertools.permutations(versions)):
        area = api.area(f"order{number}")
        for value, known_at in order:
            api.feed(area, [{"start": START, "wind_forecast": value, "known_at": known_at}])
        assert [values(api, area, "wind_forecast", as_of=when)[0] for _, when in versions] == versions


def test_a_lone_row_takes_the_length_of_the_value_it_revises(api):
    area = api.area()
    api.feed(area, [{"start": f"2026-01-15T{hour}:00:00Z", "wind_forecast": 1} for hour in (10, 11)])
    assert counts(api.feed(area, [{"start": START, "wind_forecast": 2}])) == (0, 0, 1)
    assert api.read(f"{area}/series/wind_forecast")["values"][0]["end"] == "2026-01-15T11:00:00Z"


def test_overlaps_and_future_known_at_are_pointed_out(api):
    area = api.area()
    api.feed(area, [{"start": START, "end": "2026-01-15T11:00:00Z", "wind": 1}])
    row = {"start": START, "end": "2026-01-15T10:15:00Z", "wind": 2, "known_at": "2027-01-01T00:00:00Z"}
    overlap, future = api.feed(area, [row])["warnings"]
    assert "another length" in overlap
    assert "future" in future


def codes(reply):
    return [notice["code"] for notice in reply["notices"]]


TOMORROW, GATE = "2026-06-02T10:00:00Z", "2026-06-01T10:00:00Z"


@pytest.mark.parametrize("again", [{}, {"correct": True}, {"known_at": "2026-06-01T07:30:00Z"}])
@pytest.mark.parametrize("value", [5, 7])
def test_a_known_at_in_the_future_hides_no_later_post(api, again, value):
    area = api.area()
    api.feed(area, [{"start": TOMORROW, "wind_forecast": 7}], known_at="2062-06-01T07:00:00Z")
    receipt = api.feed(area, [{"start": TOMORROW, "wind_forecast": value}], **again)
    assert codes(receipt) == ["future_version_replaced"]
    assert values(api, area, "wind_forecast") == values(api, area, "wind_forecast", as_of=GATE)
    assert values(api, area, "wind_forecast")[0][0] == value
    assert api.sql("SELECT DISTINCT step::text FROM arrivals") == [("2026-06-02",)]


@pytest.mark.parametrize("correct", [False, True])
def test_a_known_at_after_a_past_gate_hides_no_later_post(api, correct):
    area = api.area()
    api.feed(area, [{"start": START, "wind_forecast": 7}], known_at="2026-01-14T11:30:00Z")
    api.feed(area, [{"start": START, "wind_forecast": 5}], correct=correct)
    assert values(api, area, "wind_forecast", as_of="2026-01-14T11:00:00Z") == [(5, "2026-01-14T10:00:00Z")]
    assert values(api, area, "wind_forecast")[0][0] == 5


def test_a_post_that_loses_to_a_newer_version_or_misses_the_gate_says_so(api):
    area, row = api.area(), {"start": "2026-06-01T20:00:00Z"}
    api.feed(area, [row | {"wind_forecast": 7}])
    older = api.feed(area, [row | {"wind_forecast": 5}], known_at="2026-05-30T09:00:00Z")
    assert codes(older) == ["newer_version_stands"]
    assert older["notices"][0]["periods"] == [row["start"]]
    assert codes(api.feed(area, [row | {"wind_forecast": 6}])) == ["known_after_gate"]


@pytest.mark.parametrize("name", ["spot_price", "wind", "wind_forecast"])
@pytest.mark.parametrize("right", [80, 81])
def test_a_correction_reaches_past_a_plain_repost(api, name, right):
    area, clean = api.area(), api.area("clean")
    api.feed(clean, [{"start": START, name: right}])
    for value in (700, 80):
        api.feed(area, [{"start": START, name: value}])
    assert counts(api.feed(area, [{"start": START, name: right}], correct=True)) == (0, 0, 1)
    assert values(api, area, name) == values(api, clean, name)
    assert values(api, area, name, as_of="2026-02-01T00:00:00Z") == values(api, clean, name)
    assert counts(api.feed(area, [{"start": START, name: right}], correct=True)) == (0, 1, 0)


def test_a_correction_leaves_a_forecasts_earlier_runs(api):
    area, early = api.area(), "2026-01-12T09:00:00Z"
    for value, known_at in ((1, early), (2, "2026-01-14T09:00:00Z")):
        api.feed(area, [{"start": START, "wind_forecast": value}], known_at=known_at)
    api.feed(area, [{"start": START, "wind_forecast": 3}], correct=True)
    assert values(api, area, "wind_forecast", as_of=early) == [(1, early)]
    assert values(api, area, "wind_forecast") == [(3, "2026-01-14T09:00:00Z")]


def prices(*amounts):
    return [{"start": f"2026-01-15T1{hour}:00:00Z", "spot_price": each} for hour, each in enumerate(amounts)]


@pytest.mark.parametrize(
    "options", [{}, {"correct": True}, {"known_at": "2026-01-14T13:00:00Z", "correct": True}]
)
@pytest.mark.parametrize("fixed", [prices(1, 2, 3), prices(1, 2)])
def test_undoing_a_bad_file_leaves_what_the_fixed_one_alone_would(api, fixed, options):
    area, clean = api.area(), api.area("clean")
    api.feed(clean, fixed, **options)
    bad = api.feed(area, prices(1, 2, 300, 400), **options)["import_id"]
    api.feed(area, fixed, **options)
    assert codes(api.ok("DELETE", f"{area}/imports/{bad}")) == ["confirmed_values_kept"]
    assert values(api, area) == values(api, clean)
    (left,) = api.read(f"{area}/imports")["items"]
    assert left["values"] == len(fixed)
    api.ok("DELETE", f"{area}/imports/{left['id']}")
    assert values(api, area) == []
    assert api.sql("SELECT count(DISTINCT owner_id) FROM arrivals") == [(1,)]


def test_a_file_that_was_sent_twice_is_undone_at_once(api):
    area = api.area()
    first, second = (api.feed(area, prices(1, 2))["import_id"] for _ in range(2))
    api.ok("DELETE", f"{area}/imports/{first}")
    assert (second, values(api, area)) == (None, [])


def test_corrections_are_undone_from_the_last(api):
    area = api.area()
    _, second, third = (api.feed(area, prices(each), correct=True)["import_id"] for each in (1, 2, 3))
    assert f"Undo {third}" in problem(api.delete(f"{area}/imports/{second}"), 409)["mend"]
    for undone, left in ((third, 2), (second, 1)):
        api.ok("DELETE", f"{area}/imports/{undone}")
        assert values(api, area) == [(left, "2026-01-14T12:00:00Z")]
