import gzip
import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from services.errors import GatebidError, InvalidInput, TooLarge, UnsupportedFormat
from services.ingest import limits, read_upload
from services.market import MINUTE, Area, AreaSettings, AssetSettings, stamps

DK1 = Area(AreaSettings().completed("DK1"))
FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=100)


def at(clock, day="2024-06-01"):
    return f"{day}T{clock}:00Z"


T0, T1, T2 = at("00:00"), at("01:00"), at("02:00")


def read(content, asset=None, **options):
    if isinstance(content, list):
        content = {"rows": content}
    if isinstance(content, dict):
        content = json.dumps(content)
    content = content.encode() if isinstance(content, str) else content
    return read_upload(content, area=DK1, asset=asset, **options)


def loads(*starts):
    return [{"start": start, "load": 1} for start in starts]


def minutes(values):
    return ((values.end - values.start) // MINUTE).tolist()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize(
    "text",
    [
        f'start, spot_price,load\r\n2024-06-01 03:00+02:00,-4.5,\r\n\r\n{T0},"15000", 0\r\n,,\r\n',
        f' {{"rows": [{{"start": "{T1}", "spot_price": -4.5, "load": null}},'
        f'{{"start": "{T0}", "spot_price": 15000, "load": 0}}], "known_at": null}}',
    ],
)
def test_every_spelling_of_a_table_reads_the_same(text, encoding, pack):
    upload = read(pack(text.encode(encoding)), filename="misleading.xlsx")
    spot = upload.series["spot_price"]
    assert (stamps(spot.start), stamps(spot.end)) == ([T0, T1], [T1, T2])
    assert (spot.value.tolist(), spot.row.tolist()) == ([15000, -4.5], [2, 1])
    assert np.isnat(spot.known_at).all()
    assert upload.series["load"].value.tolist() == [0]
    assert upload.warnings == []


def test_an_empty_column_is_left_out_with_a_warning():
    upload = read(f"start,load,wind\n{T0},1,")
    assert list(upload.series) == ["load"]
    assert "`wind` is empty" in upload.warnings[0]


def test_the_nearest_known_at_wins():
    rows = [{"start": T0, "load": 1, "known_at": at("09:00")}, {"start": T1, "load": 2}]
    query = datetime(2024, 6, 1, 7, tzinfo=UTC)
    for of_body, expected in [(None, at("07:00")), (at("08:00"), at("08:00"))]:
        load = read({"rows": rows, "known_at": of_body}, known_at=query).series["load"]
        assert stamps(load.known_at) == [at("09:00"), expected]


def test_a_posts_known_at_needs_a_zone():
    with pytest.raises(InvalidInput, match="no timezone"):
        read(loads(T0), known_at=datetime.fromisoformat("2024-06-01T07:00"))


def test_versions_are_sorted_and_exact_repeats_dropped():
    text = f"start,known_at,load\n{T1},,4\n{T0},{T2},2\n{T0},{T1},1\n{T0},{T2},2\n{T1},,4\n{T0},,3"
    load = read(text).series["load"]
    assert (load.value.tolist(), load.row.tolist()) == ([1, 2, 3, 4], [3, 2, 6, 1])


@pytest.mark.parametrize(
    ("starts", "expected", "guessed"),
    [
        ([at("00:00"), at("00:05")], [5] * 2, False),
        ([at("00:00"), at("00:30"), at("01:00"), at("03:00")], [30] * 4, False),
        ([at("00:00"), at("01:00"), at("01:15")], [15] * 3, False),
        ([at("00:00"), at("03:00")], [60] * 2, True),
        ([at("21:00", "2025-09-30"), at("22:00", "2025-09-30")], [60, 15], True),
        (["2024-03-30", "2024-03-31"], [24 * 60, 23 * 60], False),
        (["2024-10-21", "2024-10-28"], [169 * 60, 168 * 60], False),
        (["2024-10-27"], [25 * 60], True),
    ],
)
def test_lengths_come_from_the_spacing_or_the_auction(starts, expected, guessed):
    load = read(loads(*starts)).series["load"]
    assert minutes(load) == expected
    assert load.length_is_guess.tolist() == [guessed] * len(starts)


def test_each_series_and_each_day_has_its_own_length():
    rows = loads(at("00:00"), at("00:15"), at("00:30"), at("01:00"), at("22:00"), at("23:00"))
    rows[0]["spot_price"] = rows[3]["spot_price"] = rows[1]["wind"] = 5
    series = read(rows).series
    assert minutes(series["load"]) == [15, 15, 15, 15, 60, 60]
    assert minutes(series["spot_price"]) == [60, 60]
    assert (minutes(series["wind"]), series["wind"].length_is_guess.tolist()) == ([15], [True])


def test_end_wins_over_the_spacing():
    load = read(f"start,end,load\n{T0},{at('00:15')},1\n{T1},,2\n2024-06-03,2024-06-10,3").series["load"]
    assert minutes(load) == [15, 60, 7 * 24 * 60]
    assert stamps(load.start)[2] == at("22:00", "2024-06-02")
    assert not load.length_is_guess.any()


def test_the_repeated_autumn_hour_is_two_periods():
    load = read(loads("2024-10-27T02:00+02:00", "2024-10-27T02:00+01:00")).series["load"]
    assert stamps(load.start) == [at("00:00", "2024-10-27"), at("01:00", "2024-10-27")]


def test_the_grid_starts_with_the_delivery_day():
    india = Area(AreaSettings(timezone="Asia/Kolkata", currency="INR").completed("IN"))
    upload = read_upload(f"start,load\n{at('00:30')},1".encode(), area=india, asset=None)
    assert minutes(upload.series["load"]) == [60]
    with pytest.raises(InvalidInput, match="off the 60-minute grid"):
        read_upload(f"start,load\n{T0},1".encode(), area=india, asset=None)


@pytest.mark.parametrize(
    ("content", "field", "row", "words"),
    [
        (loads(T0, "2024-06-01T01:00:00"), "start", 2, "no timezone"),
        (loads(T0, T1, at("02:07")), "start", 3, f"starts at {T2}"),
        (loads("2024-06-01T00:00:00.5Z"), "start", 1, "off the 60-minute grid"),
        (loads(T0, 1717200000), "start", 2, "ISO 8601"),
        (loads("2024-02-30"), "start", 1, "ISO 8601"),
        (loads("1970-06-01T00:00Z"), "start", 1, "1971 to 2198"),
        (loads("9999-12-31"), "start", 1, "1971 to 2198"),
        (loads(T0, None), "start", 2, "no `start`"),
        ([{}], "rows", None, "no series"),
        (f"start,end,load\n{T0},{T2},1", "end", 1, "No period lasts"),
        (f"start,end,load\n{T1},{T0},1", "end", 1, "No period lasts"),
        ("start,end,load\n2024-06-01,2024-06-03,1", "end", 1, "No period lasts"),
        (f"start,end,load\n{at('00:15')},{at('01:15')},1", "start", 1, "off the 60-minute grid"),
        (f"start,known_at,load\n{T0},2024-05-31,1", "known_at", 1, "no timezone"),
        ({"rows": loads(T0), "known_at": "noon"}, "known_at", None, "ISO 8601"),
        (f"start,spot_prize\n{T0},1", "spot_prize", None, "Did you mean 'spot_price'"),
        (f"start,production\n{T0},1", "production", None, "Post it to the asset"),
        (f"start,load\n{T0},1\n{T1},1\n{T0},2", "load", 3, "1.0 in row 1"),
        (f"start,end,load\n{T0},{T1},1\n{at('00:30')},{T1},1", "load", 2, "two values"),
        (f"start,load\n{T0},1\n{T1},1,5", None, 2, "3 cells"),
        (f"start,load\n{T0}", None, 1, "1 cells"),
        (f"start,load,load\n{T0},1,1", "load", None, "2 times"),
        (f'{{"rows": [{{"start": "{T0}", "load": 1, "load": 2}}]}}', "load", None, "2 times"),
        (f"when,load\n{T0},1", "start", None, "no column `start`"),
        (f'start,load\n{T0},"1', None, None, "CSV breaks"),
        ({"rows": loads(T0), "knownAt": None}, "knownAt", None, "Did you mean 'known_at'"),
        ({"rows": [*loads(T0), 3]}, "rows", 2, "not an object"),
        ({}, "rows", None, "no list"),
        ("[]", "rows", None, "no rows"),
        ('{"rows": [', None, None, "line 1, column 11"),
        pytest.param("[" * 100_000, None, None, "nested", id="nested"),
        ([], "rows", None, "no rows"),
        ("start,load\n", "rows", None, "no rows"),
        ("", "rows", None, "no rows"),
        pytest.param(gzip.compress(b"start,load")[:-9], None, None, "cut short", id="gzip"),
    ],
)
def test_a_refusal_names_the_place(content, field, row, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        read(content)
    assert (refusal.value.field, refusal.value.row) == (field, row)


@pytest.mark.parametrize(
    "content",
    [f"start,load\n{T0},\n{T1},{cell}" for cell in ("-inf", "1e999", "true", "12 MW", "1_0", "-1.1e9")]
    + [
        [*loads(T0), {"start": T1, "load": cell}]
        for cell in (np.inf, True, False, "41.2 MW", [1], {}, 10**400, 2e9)
    ],
)
def test_only_finite_numbers_are_values(content):
    with pytest.raises(InvalidInput) as refusal:
        read(content)
    assert (refusal.value.field, refusal.value.row) == ("load", 2)


@pytest.mark.parametrize("name", ["production", "production_forecast", "q50"])
def test_power_is_held_against_the_capacity(name):
    def post(value):
        return read(f"start,{name}\n{T0},50\n{T1},{value}", FARM)

    assert post(105).warnings == post(-20).warnings == []
    assert "first in row 2" in post(150).warnings[0]
    with pytest.raises(InvalidInput, match=r"Row 2: .* kW"):
        post(150.1)
    with pytest.raises(InvalidInput, match=r"Row 2: .* below zero"):
        post(-20.1)


def test_weather_is_not_held_against_the_capacity():
    assert read(f"start,wind_direction_forecast\n{T0},359", FARM).warnings == []


@pytest.mark.parametrize(("rows", "row"), [(f"{T0},5,5,5\n{T1},4,,6", 2), (f"{T0},,,6\n{T0},4,,", 2)])
def test_crossing_quantiles_are_refused_across_gaps_and_rows(rows, row):
    with pytest.raises(InvalidInput, match=r"`q90` is 4\.0, below `q10` at 6\.0") as refusal:
        read(f"start,q90,q50,q10\n{rows}", FARM)
    assert (refusal.value.field, refusal.value.row) == ("q90", row)


def test_quantiles_of_different_versions_do_not_cross():
    upload = read(f"start,known_at,q10,q90\n{T2},{T0},50,60\n{T2},{T1},10,20", FARM)
    assert upload.series["q90"].value.tolist() == [60, 20]


@pytest.mark.parametrize("content", [b"%PDF-1.7\n\x01\x02", b"<a/>", b"\xff\xd8\xff\xe0\0\x10JFIF"])
def test_other_formats_are_unsupported(content):
    with pytest.raises(UnsupportedFormat, match=r"prices\.bin"):
        read(content, filename="prices.bin")


def test_the_unpacked_size_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(TooLarge):
        read(gzip.compress(b" " * 1001))


def test_sparse_rows_cannot_stand_for_a_huge_table():
    with pytest.raises(TooLarge):
        read([{f"x{number}_forecast": 1} for number in range(1001)])


def assert_sound_or_refused(content, asset):
    try:
        upload = read(content, asset)
    except GatebidError as error:
        assert error.mend and 400 <= error.status < 500
        json.dumps(error.problem(), ensure_ascii=False).encode()
        return False
    for values in upload.series.values():
        assert len(values) and np.isfinite(values.value).all()
        assert (values.end > values.start).all() and (values.start[1:] >= values.start[:-1]).all()
    return True


CELLS = st.sampled_from(
    [T0, T1, at("00:15"), "2024-06-01", "2024-06-08", "1971-01-01T00:00+23:59", "2198-12-31", "\ud800"]
) | st.one_of(st.none(), st.booleans(), st.floats(), st.integers(), st.text(max_size=5), st.just([{}]))
NAMES = st.sampled_from(["start", "end", "known_at", "load", "q10", "q90", "", "\ud800"])


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.binary() | st.lists(st.dictionaries(NAMES, CELLS), max_size=4), st.sampled_from([None, FARM]))
def test_anything_ends_in_an_upload_or_a_problem(content, asset):
    assert_sound_or_refused(content, asset)


def test_a_damaged_file_ends_in_an_upload_or_a_problem():
    rng = np.random.default_rng(0)
    table = (
        f"start,end,known_at,q10,q90\n{T0},{T1},{T0},1,2\n{T1},,,3.5,\n2024-06-03,2024-06-10,,5,6".encode()
    )
    body = json.dumps({"rows": [{"start": T0, "q10": 1}, {"start": T1, "q10": None}], "known_at": T0})
    outcomes = set()
    for original in [table, body.encode(), gzip.compress(table, mtime=0)] * 700:
        content = bytearray(original)
        for place in rng.integers(len(content), size=rng.integers(1, 3)):
            content[place : place + rng.integers(3)] = [rng.choice(list(b'0123456789,-:."\n\r{[eZ\xff'))]
        outcomes.add(assert_sound_or_refused(bytes(content), FARM))
    assert outcomes == {True, False}
