"""Fingrid's formats. Every value is made up."""

import json

import pytest

from services.errors import InvalidInput
from services.ingest.publishers.piece import NoData
from tests.ingest.publishers.reading import found, lines, read

START, END = "2024-05-01T10:00:00.000Z", "2024-05-01T10:15:00.000Z"


def reply(values):
    rows = [
        {"datasetId": key, "startTime": START, "endTime": END, "value": value}
        for key, value in values.items()
    ]
    return json.dumps({"data": rows, "pagination": {}})


@pytest.mark.parametrize(
    ("header", "filename", "series"),
    [
        ("Start time UTC;End time UTC;Electricity consumption in Finland", "", "load"),
        ("Alkuaika UTC;Lopetusaika UTC;Sähkönkulutus Suomessa", "", "load"),
        ("startTime;endTime;Solar power generation forecast - updated once a day", "", "solar_forecast"),
        ("startTime;endTime;Imbalance price", "", "imbalance_price"),
        ("startTime;endTime;Uusi nimi", "244_2024-05-01T0000_2024-05-02T0000.csv", "up_price"),
    ],
)
def test_the_title_or_the_file_name_names_the_series(header, filename, series):
    upload = read(lines(header, f"{START};{END};12.125"), "FI", filename=filename)
    assert found(upload, series) == [("10:00", 15, 12.125)]


def test_a_reply_holds_several_datasets():
    upload = read(reply({75: 900, 106: -4.5, 188: 4000, 245: 1, 246: 800}), "FI")
    assert {name: values.value.tolist() for name, values in upload.series.items()} == {
        "wind": [900],
        "down_price": [-4.5],
        "wind_forecast": [800],
    }
    assert ["188" in upload.warnings[0], "245" in upload.warnings[1]] == [True, True]


def test_a_rolling_forecast_comes_with_a_warning():
    upload = read(reply({166: 9000}), "FI")
    assert found(upload, "load_forecast") == [("10:00", 15, 9000)]
    assert "not known at the gate" in upload.warnings[0]


def test_the_last_hour_ends_where_the_quarters_begin():
    edges = (("09:00", "10:00"), ("10:00", "11:00"), ("10:30", "10:45"))
    rows = [f"2023-01-05T{start}:00Z,2023-01-05T{end}:00Z,7" for start, end in edges]
    upload = read(lines("Start time UTC,End time UTC,Wind power generation - 15 min data", *rows), "FI")
    assert found(upload, "wind") == [("09:00", 60, 7), ("10:00", 30, 7), ("10:30", 15, 7)]


@pytest.mark.parametrize("values", [{}, {181: 900}])
def test_no_stored_dataset_is_no_data(values):
    with pytest.raises(NoData):
        read(reply(values), "FI")


def test_another_zone_or_currency_is_refused():
    with pytest.raises(InvalidInput, match="FI"):
        read(reply({75: 900}), "SE1")
    with pytest.raises(InvalidInput, match="EUR"):
        read(reply({319: 9}), "FI", currency="SEK")


@pytest.mark.parametrize("column", ["production", "value", "Imbalance price"])
def test_a_desks_table_is_not_taken_for_fingrids(column):
    assert read(lines(f"start_time,end_time,{column}", f"{START},{END},5"), "FI", filename="75.csv") is None
