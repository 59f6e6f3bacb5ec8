import gzip

import pytest

from app.api import uploads
from tests.harness import problem

CSV = "start,spot_price,load\n" + "".join(f"2025-01-15T{hour:02}:00:00Z,{hour - 3},\n" for hour in range(24))


@pytest.mark.parametrize(
    "options",
    [
        {"content": CSV, "headers": {"content-type": "text/csv"}},
        {"content": CSV, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"files": {"file": ("prices.csv.gz", gzip.compress(CSV.encode()))}},
    ],
)
def test_a_table_is_stored_however_it_is_sent(api, options):
    area = api.area()
    receipt = api.ok("POST", f"{area}/data", **options)
    assert (receipt["stored"], receipt["job"]) == (24, None)
    assert "load" in receipt["warnings"][0]
    assert [value["value"] for value in api.read(f"{area}/series/spot_price")["values"]] == list(
        range(-3, 21)
    )


def test_a_series_comes_in_pages_within_its_range(api):
    area = api.area()
    api.ok("POST", f"{area}/data", content=CSV)
    url, pages = f"{area}/series/spot_price?from=2025-01-15T05:00:00+01:00&to=2025-01-16&limit=8", []
    while url:
        reply = api.read(url)
        url, pages = reply["next"], [*pages, [value["value"] for value in reply["values"]]]
    assert pages == [list(range(1, 9)), list(range(9, 17)), [17, 18, 19]]


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ({"start": "2025-01-15T01:00:00", "spot_price": 1}, "start"),
        ({"start": "2025-01-15T01:34:00Z", "spot_price": 1}, "start"),
        ({"start": "2025-01-15T01:00:00Z", "spot_price": "high"}, "spot_price"),
        ({"start": "2025-01-15T00:00:00Z", "spot_price": 2}, "spot_price"),
    ],
)
def test_a_refused_post_names_the_row_and_stores_nothing(api, row, field):
    refusal = problem(api.submit(api.area(), [{"start": "2025-01-15T00:00:00Z", "spot_price": 1}, row]), 422)
    assert (refusal["field"], refusal["row"]) == (field, 2)
    assert api.sql("SELECT count(*) FROM series_values") == [(0,)]


def test_a_body_past_the_limit_is_refused_with_or_without_its_length(api, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_BODY_BYTES", 100)
    for content in (CSV, iter([CSV.encode()])):
        problem(api.post(f"{api.area()}/data", content=content), 413)


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("spot_prise", "spot_prise"),
        ("load?as_of=2025-01-01T00:00", "as_of"),
        ("load?from=2025-02-01&to=2025-01-01", "to"),
    ],
)
def test_bad_series_queries(api, query, field):
    assert problem(api.get(f"{api.area()}/series/{query}"), 422)["field"] == field
