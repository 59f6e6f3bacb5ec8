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
