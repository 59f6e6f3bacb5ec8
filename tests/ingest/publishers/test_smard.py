"""SMARD's formats. Every value is made up."""

import io

import pytest
import xlsxwriter

from services.errors import InvalidInput
from tests.ingest.publishers.reading import found, lines, read

HOUR = "10.01.2024 13:00;10.01.2024 14:00"
WINDS = ("Wind Offshore", "Wind Onshore")


def german(*names, row):
    return lines(
        ";".join(["Datum von;Datum bis", *(f"{name} [MWh] Originalauflösungen" for name in names)]), row
    )


def test_english_prices_across_the_repeated_hour():
    header = "Start date;End date;Germany/Luxembourg [€/MWh];∅ DE/LU neighbours [€/MWh];Denmark 1 [€/MWh]"
    rows = [
        f"Oct 30, 2022 {start}:00 AM;Oct 30, 2022 {end}:00 AM;{price};9.00;7.00"
        for start, end, price in ((12, 1, "1,200.50"), (1, 2, "-"), (2, 3, "-2.00"), (2, 3, "3.00"))
    ]
    upload = read(lines(header, *rows), "DE-LU")
    assert found(upload, "spot_price") == [("22:00", 60, 1200.5), ("00:00", 60, -2), ("01:00", 60, 3)]
    assert upload.reading.other_zones == ["DK1"]
    assert found(read(lines(header, *rows), "DK1"), "spot_price")[0] == ("22:00", 60, 7)


def test_an_hourly_price_in_its_first_quarter_lasts_the_hour():
    rows = [f"10.01.2020;13:{minute};{price}" for minute, price in (("00", "1.030,25"), ("15", "-"))]
    upload = read(lines("Datum;Uhrzeit;Dänemark 1[€/MWh]", *rows), "DK1")
    assert found(upload, "spot_price") == [("12:00", 60, 1030.25)]


@pytest.mark.parametrize(
    ("header", "rows", "start"),
    [
        ("Datum;Uhrzeit;Gesamt (Netzlast)[MWh]", ["10.01.2024;23:45;10.100", "11.01.2024;00:00;-"], "22:45"),
        ("Datum;Uhrzeit;Gesamt[MWh]", ["10.01.2024;23:30;-", "10.01.2024;23:45;10.100"], "22:45"),
        ("Datum;Anfang;Ende;Netzlast [MWh]", ["10.01.2024;23:45;00:00;10.100,00"], "22:45"),
        ("Datum von;Datum bis;Netzlast [MWh]", ["31.03.24 01:45;31.03.24 03:00;10.100"], "00:45"),
        ("Date;Start;End;Total (grid load) [MWh]", ["Jul 1, 2024;12:00 PM;12:15 PM;10,100"], "10:00"),
        (
            "Start date;End date;grid load [MWh]",
            ["Jul 1, 2024 11:45 PM;Jul 2, 2024 12:00 AM;10,100.00"],
            "21:45",
        ),
    ],
)
def test_energy_in_a_quarter_becomes_power_in_every_layout(header, rows, start):
    name = "Realisierter_Stromverbrauch_202401010000_202412312359.csv"
    assert found(read(lines(header, *rows), "DE-LU", filename=name), "load") == [(start, 15, 40_400)]


@pytest.mark.parametrize(
    ("beside", "filename", "suffix"),
    [
        (("Biomasse", "Wasserkraft"), "", ""),
        (("Gesamt", "Sonstige"), "", "_forecast"),
        (("Photovoltaik und Wind", "Gesamt"), "Prognostizierte_Erzeugung_Day-Ahead.csv", "_forecast"),
    ],
)
def test_the_other_columns_or_the_name_tell_forecasts_from_outcomes(beside, filename, suffix):
    text = german(*WINDS, "Photovoltaik", *beside, row=f"{HOUR};1.000;200,5;30;4;5")
    upload = read(text, "DE-LU", filename=filename)
    assert {name: found(upload, name) for name in upload.series} == {
        f"wind{suffix}": [("12:00", 60, 1200.5)],
        f"solar{suffix}": [("12:00", 60, 30)],
    }


@pytest.mark.parametrize(
    ("text", "filename", "cause"),
    [
        (german("Netzlast", row=f"{HOUR};5"), "load.csv", "do not settle"),
        (german("Netzlast", "Pumpspeicher", row=f"{HOUR};5;1"), "forecast.csv", "do not settle"),
        (german(*WINDS, row=f"{HOUR};5;1"), "Installierte_Erzeugungsleistung.csv", "installed"),
        (german("Netzlast", row=f"{HOUR};11.82"), "actual.csv", "decimal comma"),
        (german("Netzlast", row=f"{HOUR};11,821"), "actual.csv", "decimal comma"),
        (german("Netzlast", row=f"{HOUR};5"), "actual_50Hertz.csv", "50hertz"),
        (german("Netzlast", row="10.01.2024;11.01.2024;5"), "actual.csv", "does not last"),
        (
            lines("Datum;Anfang;Ende;Netzlast [MWh]", "10.01.2024;00:00;00:00;5"),
            "actual.csv",
            "does not last",
        ),
        (
            lines("Datum;Uhrzeit;Netzlast[MWh]", "10.01.2024;00:00;5", "11.01.2024;00:00;6"),
            "actual",
            "spacing",
        ),
        (german("Netzlast", row="1/2/2024 10:00;1/2/2024 11:00;5"), "actual.csv", "month first"),
    ],
)
def test_what_could_be_misread_is_refused(text, filename, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text, "DE-LU", filename=filename)


def test_a_garbled_end_at_the_spring_change_gives_way_to_its_neighbours():
    rows = [
        "30.03.2025 01:30;30.03.2025 01:45;1",
        "30.03.2025 01:45;29.03.2025 02:00;2",
        "30.03.2025 03:00;30.03.2025 03:15;3",
    ]
    upload = read(lines("Datum von;Datum bis;Netzlast [MWh]", *rows), "DE-LU", filename="actual.csv")
    assert found(upload, "load") == [("00:30", 15, 4), ("00:45", 15, 8), ("01:00", 15, 12)]
    on_another_day = [row.replace(".03.", ".04.") for row in rows]
    with pytest.raises(InvalidInput, match="does not last"):
        read(lines("Datum von;Datum bis;Netzlast [MWh]", *on_another_day), "DE-LU", filename="actual.csv")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Datum von;Datum bis;Volumen (+) [MWh];Volumen (-) [MWh];Preis [€/MWh];Nettoerlöse [€]",
            "10.01.2024 13:00;10.01.2024 13:15;50,00;0,00;-1.200,50;9",
        ),
        (
            "Start date;End date;Volume (+) [MWh];Volume (-) [MWh];Price [€/MWh];Net income [€]",
            "Jan 10, 2024 1:00 PM;Jan 10, 2024 1:15 PM;50.00;0.00;-1,200.50;9",
        ),
    ],
)
def test_balancing_energy_gives_the_imbalance_price(header, row):
    upload = read(lines(header, row), "DE-LU")
    assert {name: found(upload, name)[0] for name in upload.series} == {
        "up_volume": ("12:00", 15, 200),
        "down_volume": ("12:00", 15, 0),
        "imbalance_price": ("12:00", 15, -1200.5),
    }


def test_an_intraday_forecast_is_no_day_ahead_one():
    upload = read(
        german(*WINDS, row=f"{HOUR};5;1"), "DE-LU", filename="Prognostizierte_Erzeugung_Intraday.csv"
    )
    assert list(upload.series) == ["wind_forecast_intraday"]


def test_german_load_is_not_another_zones():
    with pytest.raises(InvalidInput, match="DK1"):
        read(german("Netzlast", "Pumpspeicher", row=f"{HOUR};5;1"), "DK1")


def test_a_workbook_names_its_series_above_the_header():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Datenkategorie: Prognostizierter Stromverbrauch")
        sheet.write_row(9, 0, ["Datum von", "Datum bis", "Netzlast [MWh]"])
        sheet.write_row(10, 0, [*HOUR.split(";"), "50.000"])
    assert found(read(buffer.getvalue(), "DE-LU"), "load_forecast") == [("12:00", 60, 50_000)]


@pytest.mark.parametrize("column", ["Photovoltaik [MWh]", "DK1 [€/MWh]", "load"])
def test_a_desks_table_is_not_taken_for_smards(column):
    assert read(lines(f"Datum;Uhrzeit;{column}", "10.01.2024;13:00;5"), "DK1") is None
