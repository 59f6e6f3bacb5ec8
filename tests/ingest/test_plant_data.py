"""Loggers' steps, turbines, zones, numbered periods and missing values."""

import gzip
import tracemalloc

import numpy as np
import pytest

from services.errors import InvalidInput, TooLarge
from services.ingest import ReadOptions, read_river, read_rows, read_series, suspicions
from services.ingest.source import Source
from services.ingest.tables import read_table
from services.ingest.tables.selection import rows_where
from services.market import HOUR, MINUTE, Area, AreaSettings, Values, stamps
from tests.ingest.posting import FARM, T0, T1, codes, periods, post, values

LOCAL = {"timezone": "Europe/Copenhagen"}


def steps(minutes, numbers, name="production", skip=()):
    starts = stamps(np.datetime64("2025-01-15T22:00") + np.arange(len(numbers)) * minutes * MINUTE)
    rows = (
        f"{at},{number}"
        for place, (at, number) in enumerate(zip(starts, numbers, strict=True))
        if place not in skip
    )
    return "\n".join([f"start,{name}", *rows])


@pytest.mark.parametrize("minutes", [1, 2, 3, 4, 5, 6, 10])
def test_short_steps_become_the_means_of_five_minutes(minutes):
    numbers = np.random.default_rng(minutes).integers(0, 20, 120 // minutes)
    by_minute = numbers.repeat(minutes)
    assert values(post(steps(minutes, numbers), FARM))["production"] == pytest.approx(
        by_minute.reshape(-1, 5).mean(axis=1)
    )


def test_a_gap_stays_missing_and_a_lone_last_step_keeps_its_length():
    series = post(steps(10, range(1, 8), skip={2}), FARM).series["production"]
    assert series.value @ ((series.end - series.start) / HOUR) == pytest.approx((28 - 3) / 6)
    assert stamps(series.end)[-1] == "2025-01-15T23:10:00Z"


def test_a_period_needs_half_its_minutes():
    upload = post(steps(1, [1, 2, 6, 0, 0, 9, 9], skip={3, 4}), FARM)
    assert (periods(upload, "production"), codes(upload)) == ([("22:00", 5, 3)], ["values_left_out"])


def test_energy_with_end_stamps_in_ten_minutes():
    upload = post(steps(10, [100, 200]), FARM, unit="kWh", stamps="end")
    assert periods(upload, "production") == [
        ("21:50", 5, 0.6),
        ("21:55", 5, 0.6),
        ("22:00", 5, 1.2),
        ("22:05", 5, 1.2),
    ]


def test_directions_are_averaged_round_the_compass():
    upload = post(steps(1, [350, 10, 340, 20, 0], "wind_direction_forecast"), FARM)
    assert values(upload) == {"wind_direction_forecast": [0]}


def test_an_auctions_price_has_no_short_steps():
    with pytest.raises(InvalidInput, match="steps of 10 minutes"):
        post(steps(10, [1, 2], "spot_price"))


TURBINES = f"start,Turbine,production\n{T0},1,2\n{T0},2,3\n{T0},3,\n{T0},Total,5\n{T1},1,4\n{T1},2,\n{T1},1,4"


def test_turbines_are_added_and_what_is_lacking_is_said():
    upload = post(TURBINES, FARM, sum_over="turbine")
    assert values(upload) == {"production": [5, 4]}
    assert codes(upload) == ["part_of_file_unused", "incomplete_total", "incomplete_total"]
    assert upload.warnings[2].periods == ("2025-01-15T01:00:00Z",)


def test_where_takes_any_of_a_columns_values_and_keeps_the_files_row_numbers():
    assert values(post(TURBINES, FARM, where="Turbine:2,Turbine:3", sum_over="Turbine")) == {
        "production": [3]
    }
    assert post(TURBINES, FARM, where="Turbine:1").series["production"].row.tolist() == [1, 5]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (TURBINES, {"where": "Turbine:9"}, "holds '1', '2', '3', 'Total'"),
        (TURBINES, {"where": "Mill:1"}, "no header"),
        (TURBINES, {"where": "Turbine"}, "unclear"),
        (
            f"start,Mill,production\n{T0},A,1\n{T0},B,2",
            {"columns": "Mill:"},
            "`where=Mill:A`.*`sum_over=Mill`",
        ),
        (f"start,Mill,q10\n{T0},A,1\n{T0},B,2", {"sum_over": "Mill"}, "cannot be added up"),
        (f"start,Mill,production\n{T0},A,15\n{T0},B,16", {"sum_over": "Mill"}, "capacity"),
    ],
)
def test_rows_that_cannot_be_told_apart_are_refused(table, options, words):
    with pytest.raises(InvalidInput, match=words):
        post(table, FARM, **options)


def test_one_reading_of_the_rows_serves_several_assets():
    rows = read_rows(Source(TURBINES.encode()), ReadOptions())
    area = Area(AreaSettings().completed("DK1"))
    found = [read_series(rows_where(rows, f"Turbine:{n}"), area=area, asset=FARM) for n in (1, 2)]
    assert list(map(values, found)) == [{"production": [2, 4]}, {"production": [3]}]


@pytest.mark.parametrize(("options", "price"), [({}, 40), ({"zone": "DK2"}, 90), ({"columns": "area:"}, 40)])
def test_a_table_of_zones_gives_the_areas_own(options, price):
    upload = post(f"start,area,spot_price\n{T0},DK1,40\n{T1},dk2,90", **options)
    assert (values(upload), codes(upload)) == ({"spot_price": [price]}, ["part_of_file_unused"])


def test_another_zones_table_is_refused():
    with pytest.raises(InvalidInput, match="zone=SE3"):
        post(f"start,Price area,spot_price\n{T0},SE3,40")


@pytest.mark.parametrize(
    ("day", "header", "count", "minutes", "first"),
    [
        ("2025-10-15", "period", 96, 15, "2025-10-14T22:00"),
        ("2025-10-26", "period", 100, 15, "2025-10-25T22:00"),
        ("2026-03-29", "hour", 92, 15, "2026-03-28T23:00"),
        ("2025-10-15", "quarter", 8, 15, "2025-10-14T22:00"),
        ("2025-10-26", "Settlement Period", 50, 30, "2025-10-25T22:00"),
    ],
)
def test_numbered_periods_count_from_midnight(day, header, count, minutes, first):
    load = post(
        "\n".join([f"date,{header},load", *(f"{day},{n},1" for n in range(1, count + 1))]), **LOCAL
    ).series["load"]
    edges = np.datetime64(first) + np.arange(count + 1) * minutes * MINUTE
    assert (stamps(load.start), stamps(load.end)) == (stamps(edges[:-1]), stamps(edges[1:]))


def test_quarters_may_stand_beside_hours_or_across():
    beside = post("date,hour,quarter,load\n2025-01-15,1,2,5\n2025-01-15,24,4,6", **LOCAL)
    assert periods(beside, "load") == [("23:15", 15, 5), ("22:45", 15, 6)]
    numbers = ",".join(map(str, range(1, 97)))
    across = post(f"date,{numbers}\n2025-01-15,{numbers}", columns="*:load", **LOCAL)
    assert periods(across, "load")[-1] == ("22:45", 15, 96)


def test_quarters_across_may_be_headed_by_a_q():
    quarters = range(1, 97)
    table = f"date,{','.join(f'Q{n}' for n in quarters)}\n2025-01-15,{','.join(map(str, quarters))}"
    assert periods(post(table, columns="*:load", **LOCAL), "load")[-1] == ("22:45", 15, 96)


@pytest.mark.parametrize("levels", [range(5, 100, 5), range(1, 100)])
def test_many_quantiles_are_not_quarters_across(levels):
    names = [f"q{level:02}" for level in levels]
    upload = post(
        f"start,{','.join(names)}\n{T0},{','.join(str(level / 100) for level in levels)}", asset=FARM
    )
    assert {name: each.value[0] for name, each in upload.series.items()} == {
        f"q{level:02}": level / 100 for level in levels
    }


@pytest.mark.parametrize("first", ["2026-01-15T00:00", "2026-01-14T22:00"])
def test_an_hour_that_is_alone_in_its_day_stays_an_hour_in_a_quarter_hour_market(first):
    starts = stamps(np.datetime64(first) + np.arange(24) * HOUR)
    upload = post("\n".join(["start,load", *(f"{start},5" for start in starts)]))
    assert [minutes for _, minutes, _ in periods(upload, "load")] == [60] * 24


def test_numbers_that_show_no_length_are_refused():
    with pytest.raises(InvalidInput, match="columns=period:quarter"):
        post("date,period,load\n2025-01-15,30,1", **LOCAL)


@pytest.mark.parametrize("table", ["week,system_price\n2025-W01,4", "Year,Week,system_price\n2025,1,4"])
def test_an_iso_week_runs_from_its_monday(table):
    week = post(table).series["system_price"]
    assert stamps(np.r_[week.start, week.end]) == ["2024-12-29T23:00:00Z", "2025-01-05T23:00:00Z"]


@pytest.mark.parametrize("mark", ["NaN", "ND", "#N/A", "#DIV/0!", "n/e"])
def test_tables_and_publishers_share_their_missing_values(mark):
    table = post(f"start,spot_price\n{T0},{mark}\n{T1},3")
    published = post(f"HourUTC;PriceArea;SpotPriceEUR\n2025-01-15 00:00;DK1;{mark}\n2025-01-15 01:00;DK1;3")
    assert values(table) == values(published) == {"spot_price": [3]}


def test_a_sentinel_is_missing_in_any_unit_but_a_price_is_a_price():
    upload = post(f"start,production (kW)\n{T0},-999\n{T1},500", FARM)
    assert (values(upload), codes(upload)) == ({"production": [0.5]}, ["values_left_out"])
    assert values(post(f"start,imbalance_price\n{T0},-999")) == {"imbalance_price": [-999]}


PLANTS = "plant,max_power_mw,max_discharge_m3s,reservoir_max_mm3"


@pytest.mark.parametrize(
    "table",
    [
        f"{PLANTS}\nMax Falls,60.5,80,400\nTotal,60.5,80,400",
        "max_power_mw,max_discharge_m3s,reservoir_max_mm3,plant\n60.5,80,400,Max Falls\n60.5,80,400,Sum",
        f"Our plants,,,\n\n{PLANTS},\nMax Falls,60.5,80,400,",
        "Plant;Max power;Max discharge;Reservoir max\n;MW;m³/s;Mm³\nMax Falls;60,5;80;400",
    ],
)
def test_a_rivers_table_is_read_like_any_other(table):
    (plant,) = read_river(table.encode()).plants
    assert (plant.id, plant.curve[-1].power_mw) == ("max_falls", 60.5)


def test_too_many_plants_are_refused_by_count_or_by_size():
    with pytest.raises(InvalidInput, match="61 plants"):
        read_river((PLANTS + "\na,1,1,1" * 61).encode())
    with pytest.raises(TooLarge):
        read_river(gzip.compress((PLANTS + "\nplant1,1,1,1" * 200_000).encode(), 1))


@pytest.mark.parametrize("opening", ["start,load\n\N{GRINNING FACE}", '{"rows": "'])
def test_an_endless_line_is_refused_before_it_is_held(opening):
    content = gzip.compress(opening.encode()) + gzip.compress(b"x" * 2**20) * 500
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge, match="bytes in one"):
            post(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("last", "expected"), [([3], []), ([5e6], ["scale_change"]), ([3] * 24, ["scale_change"])]
)
def test_an_hour_of_night_is_no_change_of_scale(last, expected):
    day = [3] * 8 + list(range(5000, 5008)) + [3] * 8
    solar = post(steps(60, day + last, "solar")).series["solar"]
    assert [each.code for each in suspicions("solar", solar, Values.empty(), capacity=None)] == expected


def test_a_table_can_be_read_without_an_asset():
    table, _, _ = read_table(
        Source(steps(60, [1, 2]).encode()), kind="asset", currency="EUR", options=ReadOptions()
    )
    assert table.numbers["production"].tolist() == [1, 2]
