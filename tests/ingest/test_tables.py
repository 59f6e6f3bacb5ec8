"""One table, saved in many ways, gives the same values or a refusal that names the cause."""

import gzip
import io
import json
import subprocess
import sys
import zipfile
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from services.errors import GatebidError, InvalidInput, TooLarge
from services.ingest import ReadOptions, limits, read_upload
from services.ingest.source import Source
from services.market import Area, AreaSettings, stamps

DK1 = Area(AreaSettings(currency="EUR").completed("DK1"))
CLOCK = ZoneInfo("Europe/Copenhagen")
LOCAL = {"timezone": "Europe/Copenhagen"}
HOUR = timedelta(hours=1)
SPRING, SUMMER, AUTUMN = date(2024, 3, 31), date(2024, 6, 14), date(2024, 10, 27)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_upload(content, area=DK1, asset=None, name="DK1", options=ReadOptions(**options))


def truth(middle, step=HOUR):
    """Three days of (local start, load)."""
    first, last = (
        datetime.combine(middle + timedelta(days), datetime.min.time(), CLOCK).astimezone(UTC)
        for days in (-1, 2)
    )
    return [((first + n * step).astimezone(CLOCK), 990.25 + n) for n in range((last - first) // step)]


def later(at, step=HOUR):
    return (at.astimezone(UTC) + step).astimezone(CLOCK)


def text(header, lines):
    return "\r\n".join([header, *lines])


def clean(rows, delimiter=","):
    return text(f"start{delimiter}load", (f"{at.isoformat()}{delimiter}{load}" for at, load in rows))


def as_json(rows):
    return json.dumps([{"Time": at.isoformat(), "Load": load} for at, load in rows])


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def workbook(*sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def as_xlsx(rows):
    body = [[at.replace(tzinfo=None), load] for at, load in rows]
    return workbook([["Report"], [], ["Time", "Load"], *body, ["Total", 1]], [["A note"]])


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


def as_parquet(rows, stamp=lambda at: at.astimezone(UTC)):
    return parquet(
        start=[stamp(at) for at, _ in rows], load=pa.array([load for _, load in rows], pa.float32())
    )


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def by_day(rows):
    days = {}
    for at, load in rows:
        days.setdefault(at.date(), []).append((at, load))
    return days.items()


def counted_across(rows):
    lines = (
        ",".join([str(day), *(str(load) for _, load in of), *[""] * (25 - len(of)), "9"])
        for day, of in by_day(rows)
    )
    return text(",".join(["Date", *(f"H{hour}" for hour in range(1, 26)), "Sum"]), lines)


def clock_across(rows):
    slots = [(0, 0), (1, 0), (2, 0), (2, 1), *((hour, 0) for hour in range(3, 24))]
    header = ["", "1", "2", "3A", "3B", *map(str, range(4, 25))]
    loads = {(at.date(), at.hour, at.fold): str(load) for at, load in rows}
    lines = (
        ";".join([f"{day:%d.%m.%Y}", *(loads.get((day, *slot), "") for slot in slots)])
        for day, _ in by_day(rows)
    )
    return text("Load (MW)\n" + ";".join(header), lines)


def lines(header, line, order=list):
    return lambda rows: text(header, (line(at, load) for at, load in order(rows)))


def serial(at):
    return (at.replace(tzinfo=UTC) - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)


WAYS = {
    "utf-16 tabs": (lambda rows: clean(rows, "\t").encode("utf-16"), {}),
    "utf-16 unmarked": (lambda rows: clean(rows).encode("utf-16-be"), {}),
    "code page, title and total": (
        lambda rows: f"Målt på Ærø\n\n{clean(rows, ';')}\n;\nTotal;5\nSource: us".encode("cp1252"),
        {},
    ),
    "declared delimiter": (lambda rows: "sep=|\n" + clean(rows, "|"), {}),
    "gzip in zip": (lambda rows: zipped(table=gzip.compress(clean(rows).encode())), {}),
    "json list": (as_json, {}),
    "xlsx": (as_xlsx, LOCAL),
    "parquet": (as_parquet, {}),
    "parquet text": (lambda rows: as_parquet(rows, datetime.isoformat), {}),
    "parquet local": (lambda rows: as_parquet(rows, lambda at: at.replace(tzinfo=None)), LOCAL),
    "german": (lines(" Zeit ; LOAD ", lambda at, load: f"{at:%d.%m.%Y %H:%M};{german(load)}"), LOCAL),
    "american": (lines("Timestamp,Load", lambda at, load: f'{at:%m/%d/%Y %I:%M %p},"{load:,}"'), LOCAL),
    "month names": (lines("time,load", lambda at, load: f"{at:%d-%b-%y %H:%M},{load}"), LOCAL),
    "newest first": (lines("time,load", lambda at, load: f"{at:%F %R},{load}", reversed), LOCAL),
    "utc header": (lines("Time (UTC),load", lambda at, load: f"{at.astimezone(UTC):%F %R},{load}"), {}),
    "serial": (lines("time,load", lambda at, load: f"{serial(at):.5f},{load}"), LOCAL),
    "clock hours": (lines("date,hour,load", lambda at, load: f"{at:%F},{at.hour + 1},{load}"), LOCAL),
    "from zero": (lines("date,hour,load", lambda at, load: f"{at:%F},{at.hour},{load}"), LOCAL),
    "ranges": (
        lines("date,hours,load", lambda at, load: f"{at:%F},{at:%H} - {(at.hour + 1) % 24:02},{load}"),
        LOCAL,
    ),
    "from and to": (lines("From,To,load", lambda at, load: f"{at:%F %R},{later(at):%F %R},{load}"), LOCAL),
    "date, from and to": (
        lines("Date,From,To,load", lambda at, load: f"{at:%F,%R},{later(at):%R},{load}"),
        LOCAL,
    ),
    "ends": (lines("time,load", lambda at, load: f"{later(at):%F %R},{load}"), LOCAL | {"stamps": "end"}),
    "ends to 24:00": (
        lines("date,time,load", lambda at, load: f"{at:%F},{at.hour + 1}:00,{load}"),
        LOCAL | {"stamps": "end"},
    ),
    "kW": (lines("start,Load (kW)", lambda at, load: f"{at.isoformat()},{load * 1000}"), {}),
    "units row": (lines("start,load\n,kWh", lambda at, load: f"{at.isoformat()},{load * 1000}"), {}),
    "renamed": (
        lines("When,Use,Note", lambda at, load: f"{at.isoformat()},{load},ok"),
        {"columns": "when:start, Use:load,Note:"},
    ),
    "intervals": (
        lines("MTU,load", lambda at, load: f"{at:%d.%m.%Y %R} - {later(at):%d.%m.%Y %R},{load}"),
        LOCAL,
    ),
    "iso intervals": (
        lines("period,load", lambda at, load: f"{at.isoformat()}/{later(at).isoformat()},{load}"),
        {},
    ),
    "spaces": (lines("time,load", lambda at, load: f"{at:%d %m %Y %R},{load}"), LOCAL),
    "named clocks": (lines("time,load", lambda at, load: f"{at:%F %T %Z},{load}"), {}),
    "unix": (lines("time,load", lambda at, load: f"{at.timestamp() * 1000:.0f},{load}"), {}),
    "parts": (
        lines(
            "Year,Month,Day,Hour,Minute,load",
            lambda at, load: f"{at.year},{at.month},{at.day},{at.hour},0,{load}",
        ),
        LOCAL,
    ),
    "comments": (
        lines(
            '# {"site": {"a": "b"}, "c": 1}\n# Made up, by us\n# Date and time,load',
            lambda at, load: f"{at.isoformat()},{load}\n# ok, fine",
        ),
        {},
    ),
    "captions": (
        lines('start,load\n,"Power (GW)"\n,Avg', lambda at, load: f"{at.isoformat()},{load / 1000}"),
        {},
    ),
    "logger": (
        lines("TIMESTAMP,RECORD,load\nTS,RN,MW\n,,Avg", lambda at, load: f"{at.isoformat()},1,{load}"),
        {"columns": "RECORD:"},
    ),
    "lines in quotes": (lines('"start,""load"""', lambda at, load: f'"{at.isoformat()},""{load}"""'), {}),
    "html after a line": (
        lines(
            "In CET\n<table><tr><th>start</th><th>load</th></tr>",
            lambda at, load: f"<tr><td>{at.isoformat()}</td><td>{load}</td></tr>",
        ),
        {},
    ),
    "json under a key": (lambda rows: f'{{"status": "ok", "result": {{"values": {as_json(rows)}}}}}', {}),
    "json columns": (
        lambda rows: json.dumps(
            {"time": [at.isoformat() for at, _ in rows], "load": [german(load) for _, load in rows]}
        ),
        {},
    ),
    "one of two parks": (
        lines("time,Park,load", lambda at, load: f"{at:%F %R},A,{load}\n{at:%F %R},B,1"),
        LOCAL | {"where": "park:a"},
    ),
    "two parks added": (
        lines("time,Park,load", lambda at, load: f"{at:%F %R},A,{load - 1}\n{at:%F %R},B,1"),
        LOCAL | {"sum_over": "Park"},
    ),
    "others ignored": (
        lines("Date,Hour,Use,Note,To", lambda at, load: f"{at:%F},{at.hour},{load},ok,us"),
        LOCAL | {"columns": "Hour:hour,Use:load", "others": "ignore"},
    ),
    "counted across": (counted_across, LOCAL | {"columns": "*:load"}),
    "clock across": (clock_across, LOCAL),
}


def assert_true_to(upload, rows, step=HOUR):
    load = upload.series["load"]
    assert stamps(load.start) == [f"{at.astimezone(UTC):%FT%T}Z" for at, _ in rows]
    assert set((load.end - load.start).tolist()) == {step}
    assert load.value.tolist() == [value for _, value in rows]
    assert (list(upload.series), upload.warnings) == (["load"], [])


@pytest.mark.parametrize("day", [SPRING, SUMMER, AUTUMN], ids=str)
@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_save_a_table_reads_the_same(way, day):
    write, options = WAYS[way]
    assert_true_to(read(write(truth(day)), **options), truth(day))


@pytest.mark.parametrize("day", [SPRING, AUTUMN], ids=str)
@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize("edge", ["start", "end"])
def test_energy_in_quarters_becomes_power(day, order, edge):
    step = HOUR / 4
    rows = truth(day, step)
    write = lines(
        "time,load", lambda at, load: f"{later(at, step * (edge == 'end')):%F %R},{load * 250}", order
    )
    assert_true_to(read(write(rows), unit="kWh", stamps=edge, **LOCAL), rows, step)


def test_the_reading_tells_what_was_understood():
    table = (
        "Date;Time;Spot price [EUR/kWh];Note\n"
        + "31.03.2024;01:00;0,04;a\n31.03.2024;02:00;-;\n31.03.2024;03:00;0,05;"
    )
    upload = read(table, columns="Note:", **LOCAL)
    spot = upload.series["spot_price"]
    assert (spot.value.tolist(), spot.row.tolist()) == ([40, 50], [1, 3])
    assert upload.reading.timezone == "Europe/Copenhagen"
    assert list(upload.reading.columns.values()) == ["date", "time", "spot_price", None]


T0, T1 = "2024-06-01T00:00Z", "2024-06-01T01:00Z"


@pytest.mark.parametrize(
    ("table", "option", "settings"),
    [
        ("time,load\n03/04/2025 00:00Z,1", "date_order", ["day_first", "MDY"]),
        (f'time,load\n{T0},"1,234"', "decimal", ["point", "comma"]),
        (f"time;load\n{T0};1.234", "decimal", ["point", "comma"]),
        ("time,load\n2024-06-01 00:00,1", "timezone", ["UTC", "UTC+1"]),
        ("time (CET),load\n2024-06-01 00:00,1", "timezone", ["Europe/Oslo", "+01:00"]),
        ("date,hour (UTC),load\n2024-06-01,5,1", "stamps", ["start", "end"]),
        ("time (UTC),load\n2024-06-01 23:00,1\n2024-06-01 24:00,2", "stamps", ["start", "end"]),
        (f"All in kW\ntime,load\n{T0},1", "unit", ["kW", "MW"]),
        (counted_across(truth(SUMMER)).replace("Date", "Date UTC"), "columns", ["*:load", "*:wind"]),
    ],
)
def test_what_reads_in_two_ways_needs_its_option(table, option, settings):
    with pytest.raises(InvalidInput) as refusal:
        read(table)
    assert f"`{option}" in refusal.value.mend
    one, other = (read(table, **{option: setting}).series for setting in settings)
    assert repr(one) != repr(other)


def test_one_clear_cell_settles_the_whole_file():
    series = read("time;load;wind\n03/04/2025 00:00Z;1.234;n/a\n13/04/2025 00:00Z;5;0,5").series
    assert (stamps(series["load"].start)[0], series["load"].value[0]) == ("2025-04-03T00:00:00Z", 1234)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (f"start,spot_price [DKK/MWh]\n{T0},1", {}, "currency is EUR"),
        (f"start,Price (øre/kWh)\n{T0},1", {"columns": "Price:spot_price"}, "currency is EUR"),
        (f"Prices in NOK\nstart,spot_price\n{T0},1", {}, "currency is EUR"),
        (f"start,load (kW)\n{T0},1", {"unit": "MW"}, "in kW and in MW"),
        (f"start,load (EUR)\n{T0},1", {}, "no unit of"),
        (f"start,load (forecast)\n{T0},1", {}, "no series"),
        (f"start,load (MWh)\n{T0},1", {}, "how long"),
        (f"start;load\n{T0};1,5\n{T1};2.5", {}, "Row 2: .* decimal comma"),
        (f"start,load,Load\n{T0},1,2", {}, "2 times"),
        (f"start,time,load\n{T0},{T1},2", {}, "Both"),
        (f"start,load,\n{T0},1,5", {}, "no header"),
        (f"start,load\n{T0},1", {"columns": "lode:wind"}, "no header of the file"),
        (f"start,load\n{T0},1", {"timezone": "../Oslo"}, "no timezone"),
        ("time (UTC),load\n2024-06-01 00:00,1", LOCAL, "contradicts"),
        ("time,load\n2024-03-31 01:00,\n2024-03-31 02:00,1", LOCAL, "Row 2: .* does not exist"),
        ("time,load\n2024-10-27 01:00,1\n2024-10-27 02:00,1\n2024-10-27 03:00,1", LOCAL, "Row 2: .* twice"),
        ("time,load\n2024-10-27 02:00,1\n2024-10-27 02:00,2", LOCAL, "twice"),
        (
            "time,load\n2024-06-01 00:00-01:00,1\n2024-06-01 01:00-02:00,1",
            LOCAL,
            "offset or the period's end",
        ),
        ("time,load\n13/04/2025 00:00,1\n04/13/2025 00:00,1", LOCAL, "date_order"),
        ("date,time,load\n2024-06-01,22:00,1\n2024-06-01,23:00,1\n2024-06-01,00:00,1", LOCAL, "midnight"),
        (f"start,Turbine 850 kW\n{T0},1", {"columns": "Turbine 850 kW:wind"}, "Set `unit`"),
        (f"start,load_W\n{T0},1", {}, "Set `unit`"),
        (f"start,Park,Park West\n{T0},1,2", {"columns": "Park:"}, "no series 'park_west'"),
        ("start,load\n2024-02-29T00:00:00Z,1\n2024-02-30T00:00:00Z,1", {}, "Row 2: .* ISO 8601"),
        ("start,load\n1970-02-01T00:00:00Z,1", {}, "1971 to 2198"),
        ("start,load\n2024-02-01T00:00:0éZ,1", {}, "ISO 8601"),
        ("date,hour,load\n2024-06-01,25,1", LOCAL, "no hour 25"),
        (text("date,hour,load", (f"2024-03-31,{hour},1" for hour in range(1, 25))), LOCAL, "does not exist"),
        (text("date,hour,load", (f"2024-10-27,{hour},1" for hour in range(1, 25))), LOCAL, "two ways"),
        (text("date,hour,load", (f"2024-10-27,{hour},1" for hour in (2, 3, 25, 4))), LOCAL, "two ways"),
        (zipped(a=f"start,load\n{T0},1", b=f"start,wind\n{T0},1"), {}, "one table at a time"),
        (workbook(*[[["start", "load"], [T0, 1]]] * 2), {}, "both hold"),
        (parquet(start=[T0], load=[np.inf]), {}, "not a finite"),
        (parquet(start=[T0], load=[[1]]), {}, "flat table"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', {}, "entities"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(table, options, words):
    with pytest.raises(InvalidInput, match=words):
        read(table, **options)


@pytest.mark.parametrize("write", [clean, as_json, as_xlsx, as_parquet])
@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_ROWS", 50), ("MAX_COLUMNS", 1), ("MAX_CELLS", 100), ("MAX_UNPACKED_BYTES", 500)]
)
def test_every_container_keeps_to_the_limits(monkeypatch, write, limit, most):
    content = write(truth(SUMMER))
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(TooLarge):
        read(zipped(table=content), **LOCAL)


@pytest.mark.parametrize("place", [b'r="XFD1048576"', b"s='0' r = 'xfd1048576'"])
def test_one_far_cell_cannot_stand_for_a_huge_sheet(place):
    with zipfile.ZipFile(io.BytesIO(workbook([["start", "load"], [T0, 1]]))) as book:
        parts = {name: book.read(name).replace(b'r="B2"', place) for name in book.namelist()}
    with pytest.raises(TooLarge):
        read(zipped(**parts))


def test_nesting_is_bounded():
    with pytest.raises(TooLarge, match="inside each other"):
        read(zipped(a=zipped(b=zipped(c=zipped(d="start")))))
    with pytest.raises(InvalidInput, match="nested"):
        _ = Source(b"<a>" * 33 + b"</a>" * 33).xml
    assert Source(b'["\\"' + b"[" * 40 + b'"]').json == ['"' + "[" * 40]


def test_a_csv_loads_no_reader_of_other_formats():
    script = (
        "import sys; from services.ingest import read_upload; from services.market import Area, AreaSettings;"
        f"read_upload(b'start,load\\n{T0},1', area=Area(AreaSettings().completed('DK1')), asset=None);"
        "sys.exit(bool({'pyarrow', 'python_calamine', 'xlrd'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def damaged(content, random):
    content = bytearray(content)
    for place in random.integers(len(content), size=random.integers(1, 4)):
        content[place : place + random.integers(3)] = [random.choice(list(b'01239,;-:./" \nabT[<\0\xff'))]
    return bytes(content)


@pytest.mark.parametrize("way", WAYS)
def test_a_damaged_file_ends_in_an_upload_or_a_problem(way):
    random, (write, options) = np.random.default_rng(0), WAYS[way]
    original = write(truth(AUTUMN)[22:30])
    original = original.encode() if isinstance(original, str) else original
    refused = 0
    for attempt in range(40):
        content = damaged(original, random)
        if way == "xlsx" and attempt % 4:  # Most damage to the archive only fails its checksum.
            with zipfile.ZipFile(io.BytesIO(original)) as book:
                parts = {name: book.read(name) for name in book.namelist()}
            sheet = "xl/worksheets/sheet1.xml"
            content = zipped(**parts | {sheet: damaged(parts[sheet], random)})
        try:
            upload = read(content, **options)
        except GatebidError as error:
            assert 400 <= error.status < 500 and json.dumps(error.problem(), ensure_ascii=False).encode()
            refused += 1
        else:
            assert all(
                np.isfinite(each.value).all() and (each.end > each.start).all()
                for each in upload.series.values()
            )
    assert refused
