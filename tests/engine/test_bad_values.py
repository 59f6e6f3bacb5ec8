"""Values that cannot be true are named, and those whose time cannot be right are left out."""

from datetime import UTC, datetime, timedelta

import pytest

from services import store
from tests.harness import problem


def hours(first, **series):
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    return [
        {"start": (start + timedelta(hours=hour)).isoformat(), **dict(zip(series, row, strict=True))}
        for hour, row in enumerate(zip(*series.values(), strict=True))
    ]


def looked_at(api, owner, rows, **params):
    receipt = api.feed(owner, rows, dry_run=True, **params)
    return receipt["stored"], [notice["code"] for notice in receipt["notices"]]


def test_what_has_not_happened_is_left_out(api):
    """It is 08:00 UTC, two hours before the gate of the day that starts at 22:00."""
    area, farm = api.area(), api.asset()
    for owner, name in ((area, "imbalance_price"), (area, "load"), (farm, "production"), (farm, "curtailed")):
        assert looked_at(api, owner, hours("2026-06-01T06", **{name: [5, 6, 7, 8]})) == (
            2,
            ["future_outcome"],
        )
    late = hours("2026-06-01T20", spot_price=[5, 6, 7, 8])
    assert looked_at(api, area, late) == (2, ["future_outcome"])
    assert looked_at(api, farm, hours("2026-06-03T00", available=[5, 6], q50=[5, 6])) == (4, [])
    assert api.feed(area, late[2:])["import_id"] is None
    api.now += timedelta(hours=2, minutes=45)
    assert looked_at(api, area, late) == (4, [])


@pytest.mark.parametrize("year", [1971, 2016, 2027, 2062])
def test_a_mistyped_year_is_left_out_unless_the_sender_insists(api, year):
    area = api.area()
    rows = hours("2026-05-30T00", wind_forecast=range(5)) + hours(f"{year}-05-30T05", wind_forecast=[5])
    assert looked_at(api, area, rows) == (5, ["distant_rows_left_out"])
    assert looked_at(api, area, rows, correct=True) == (6, [])


def test_a_lone_post_is_held_against_what_is_stored(api):
    area, farm = api.area(), api.asset()
    api.feed(area, hours("2020-05-30T00", wind_forecast=[1, 2]))
    assert looked_at(api, area, hours("1971-05-30T00", wind_forecast=[1])) == (0, ["distant_rows_left_out"])
    assert looked_at(api, area, hours("2019-05-30T00", wind_forecast=[1])) == (1, ["distant_rows"])
    assert looked_at(api, area, hours("2026-06-02T00", wind_forecast=[1])) == (1, [])
    assert looked_at(api, area, hours("2010-05-30T00", wind_forecast=range(72))) == (72, [])
    plan = hours("2026-06-02T00", available=range(8)) + hours("2028-06-02T00", available=[0])
    assert looked_at(api, farm, plan) == (9, ["distant_rows"])


def test_distant_and_withdrawn_rows_do_not_make_a_series_look_fresh(api):
    area = api.area()
    rows = hours("2026-05-30T00", wind_forecast=[1, 2, 3]) + hours("2062-05-30T00", wind_forecast=[4])
    api.feed(area, rows, correct=True)
    api.ok("DELETE", f"{area}/series/wind_forecast?from=2026-05-30T02:00:00Z&to=2026-05-31")
    with api.database.connection() as connection:
        (last,) = store.stalest_series(connection, ["wind_forecast"], limit=1, now=api.now)
    assert last.end == datetime(2026, 5, 30, 2, tzinfo=UTC)


def test_single_values_that_cannot_be_true_are_named(api):
    area, farm = api.area(), api.asset()
    for owner, series, expected in [
        (area, {"spot_price": [40, 4000, -500]}, []),
        (area, {"spot_price": [40, 41, 20_000]}, ["price_past_limits"]),
        (area, {"spot_price": [40, 41, -2000]}, ["price_past_limits"]),
        (area, {"spot_price": [40, 41, 999_999]}, ["sentinel_value"]),
        (area, {"imbalance_price": [40, -6000, 9000]}, []),
        (area, {"wind": [900, 950, 99_999]}, ["sentinel_value"]),
        (area, {"load": [9800, 9999, 10_100]}, []),
        (area, {"load_forecast": [2500, 2600, 99_999]}, ["sentinel_value"]),
        (area, {"load_forecast": [2500, 2600, 0]}, ["implausible_load"]),
        (farm, {"available": [0, 100, 140]}, ["available_above_capacity"]),
    ]:
        assert looked_at(api, owner, hours("2026-01-15T00", **series)) == (3, expected), series
    assert looked_at(api, area, hours("2026-01-15T00", wind=[900, 950, -9999])) == (2, ["values_left_out"])
    assert problem(api.submit(farm, hours("2026-01-15T00", available=[5, -1])), 422)["row"] == 2


def test_a_run_of_zeros_is_named_unless_calm_or_an_outage_explains_it(api):
    api.area()
    farm, zeros, windy = api.asset(), [0] * 30, list(range(50, 80))
    for series, expected in [
        ({"production": zeros}, ["run_of_zeros"]),
        ({"production": zeros[:16]}, []),
        ({"production": zeros[:16], "production_forecast": windy[:16]}, ["run_of_zeros"]),
        ({"production": zeros, "production_forecast": [1, 2] * 15}, []),
        ({"production": zeros, "production_forecast": windy, "available": zeros}, []),
    ]:
        assert looked_at(api, farm, hours("2026-01-15T00", **series))[1] == expected, series
    rows = hours("2026-01-15T00", production=zeros)
    api.feed(farm, rows[:23])
    assert looked_at(api, farm, rows[23:25])[1] == ["run_of_zeros"]


def test_a_known_at_before_anyone_can_have_known_is_named(api):
    area, too_early = api.area(), ["known_at_too_early"]
    for name, known_at, expected in [
        ("wind", "2026-01-14T13:00:00Z", too_early),
        ("spot_price", "2026-01-14T13:00:00Z", []),
        ("wind_forecast", "2025-01-14T09:00:00Z", too_early),
    ]:
        assert looked_at(api, area, hours("2026-01-15T00", **{name: [5]}), known_at=known_at) == (1, expected)
