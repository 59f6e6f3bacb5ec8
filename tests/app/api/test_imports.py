from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from services.market import HOUR
from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 2, 20)
MARKET = simulate(DK1, DAY - timedelta(20), DAY).market
ROWS = [{"start": f"2025-01-15T{hour:02}:00:00Z", "spot_price": hour} for hour in (0, 1, 2, 5, 6)]
COVERED = {
    "id": "spot_price",
    "count": 5,
    "start": "2025-01-15T00:00:00Z",
    "end": "2025-01-15T07:00:00Z",
    "resolutions": ["PT1H"],
    "least": 0,
    "most": 6,
    "gap_count": 1,
    "gaps": [{"start": "2025-01-15T03:00:00Z", "end": "2025-01-15T05:00:00Z"}],
}


def test_a_dry_run_shows_what_a_post_then_stores(api):
    area = api.area()
    dry = api.feed(area, ROWS, dry_run=True)
    assert (dry["stored"], dry["import_id"], dry["preview"]["series"]) == (5, None, [COVERED])
    assert api.read(f"{area}/series")["items"] == []
    api.feed(area, ROWS)
    assert api.read(f"{area}/series")["items"] == [COVERED | {"last_arrival": "2026-06-01T08:00:00Z"}]


def test_undoing_an_import_leaves_what_a_run_without_it_has(api):
    area = api.area()
    api.feed(area, known_between(MARKET, until=DAY - timedelta(2)))
    tables = (
        "SELECT day, model, md5(forecast) FROM records",
        "SELECT * FROM arrivals",
        "SELECT name FROM series",
    )
    before = [sorted(api.sql(query), key=str) for query in tables]
    wrong = api.feed(area, known_between({**MARKET, "solar": MARKET["wind"][-50:]}, DAY - timedelta(2)))[
        "import_id"
    ]
    assert [item["id"] for item in api.read(f"{area}/imports")["items"]] == [wrong, wrong - 1]
    assert api.ok("DELETE", f"{area}/imports/{wrong}") == {"job": None, "warnings": [], "notices": []}
    assert [sorted(api.sql(query), key=str) for query in tables] == before
    problem(api.delete(f"{area}/imports/{wrong}"), 404)


def test_undoing_a_revision_brings_back_the_value_before(api):
    area = api.area()
    first, second = (api.feed(area, [ROWS[0] | {"spot_price": price}])["import_id"] for price in (1, 2))
    problem(api.delete(f"{api.area('other')}/imports/{second}"), 404)
    api.ok("DELETE", f"{area}/imports/{second}")
    assert api.read(f"{area}/series/spot_price")["values"][0]["value"] == 1
    api.ok("DELETE", f"{area}/imports/{first}")
    assert api.sql("SELECT count(*) FROM records") == [(0,)]


def spoilt(name, change):
    values = MARKET[name]
    return {**MARKET, name: replace(values, value=change(values.value, np.arange(len(values))))}


LATE = {
    **MARKET,
    "load": replace(MARKET["load"], start=MARKET["load"].start + HOUR, end=MARKET["load"].end + HOUR),
}


@pytest.mark.parametrize(
    ("series", "warning"),
    [
        (MARKET, None),
        (spoilt("spot_price", lambda value, hour: np.where(hour == 200, 4000, value)), None),
        (spoilt("spot_price", lambda value, hour: np.where(hour == 200, 15_000, value)), "market's limits"),
        (
            spoilt("wind", lambda value, hour: np.where(hour >= 240, 1000 * value, value)),
            "near 2025-02-09T23:00:00Z",
        ),
        (spoilt("load", lambda value, hour: np.where(hour >= 480, value / 4, value)), "scale of `load`"),
        (
            spoilt("wind", lambda value, hour: np.where((hour >= 100) & (hour < 130), 777, value)),
            "777 for 30 hours",
        ),
        (LATE, "`load` fits `load_forecast` better when shifted 1 hour earlier"),
    ],
)
def test_what_looks_wrong_gets_one_warning(api, series, warning):
    warnings = api.feed(api.area(), series, dry_run=True)["warnings"]
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_post_is_compared_with_what_is_stored(api):
    area, wind = api.area(), MARKET["wind"]
    api.submit(area, {"wind": wind[:-24]})
    for again in (wind[-24:], wind[:24]):
        warnings = api.submit(area, {"wind": replace(again, value=1000 * again.value)}, dry_run=True).json()[
            "warnings"
        ]
        assert "scale of `wind`" in warnings[0]
