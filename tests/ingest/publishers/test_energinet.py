"""Energi Data Service's formats. Every value is made up."""

import json

import pytest

from services.errors import InvalidInput
from services.ingest.publishers.piece import NoData
from tests.ingest.publishers.reading import found, lines, read

PRICES = lines(
    "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
    "2022-10-30 01:00;2022-10-30 02:00;DK1;1500,000000;201,125",
    "2022-10-30 01:00;2022-10-30 02:00;DK2;75,000000;10,000",
    "2022-10-30 00:00;2022-10-30 02:00;DK1;-7,500000;-1,000",
)


def reply(*records):
    return json.dumps({"dataset": "Any", "records": [{"PriceArea": "DK1"} | each for each in records]})


def test_prices_are_taken_in_the_areas_zone_and_currency():
    upload = read(PRICES, "DK1")
    assert found(upload, "spot_price") == [("00:00", 60, -1), ("01:00", 60, 201.125)]
    assert upload.reading.other_zones == ["DK2"]
    assert found(read(PRICES, "DK2", currency="DKK"), "spot_price") == [("01:00", 60, 75)]
    with pytest.raises(InvalidInput, match="NOK"):
        read(PRICES, "DK1", currency="NOK")


def test_danish_time_alone_is_placed_by_the_order_of_rows():
    rows = [f"2022-10-30 0{hour}:00;DK1;{price}" for hour, price in ((3, 4), (2, 3), (2, 2), (1, 1))]
    upload = read(lines("HourDK;PriceArea;SpotPriceEUR", *rows), "DK1")
    assert found(upload, "spot_price") == [
        ("23:00", 60, 1),
        ("00:00", 60, 2),
        ("01:00", 60, 3),
        ("02:00", 60, 4),
    ]


def test_the_imbalance_dataset_quotes_an_hourly_auction_once():
    quarters = [
        {"TimeUTC": f"2025-04-01T10:{minute}:00", "ImbalancePriceEUR": price, "SpotPriceEUR": 30}
        for minute, price in (("00", 5), ("15", None), ("30", 7))
    ]
    upload = read(reply(*quarters), "DK1")
    assert found(upload, "imbalance_price") == [("10:00", 15, 5), ("10:30", 15, 7)]
    assert found(upload, "spot_price") == [("10:00", 60, 30)]


def test_volumes_are_not_negative():
    upload = read(reply({"HourUTC": "2022-01-01T10:00:00", "mFRRDownActBal": -40}), "DK1")
    assert found(upload, "down_volume") == [("10:00", 60, 40)]


def test_the_day_ahead_forecasts_of_both_kinds_of_wind_are_added():
    records = [
        {
            "Minutes5UTC": "2024-01-01T10:05:00",
            "ForecastType": kind,
            "ForecastDayAhead": mw,
            "Forecast1Hour": 9,
        }
        for kind, mw in (("Onshore Wind", 100), ("Offshore Wind", 20), ("Solar", 3))
    ]
    upload = read(reply(*records), "DK1")
    assert found(upload, "wind_forecast") == [("10:05", 5, 120)]
    assert found(upload, "solar_forecast") == [("10:05", 5, 3)]
    assert upload.warnings[0].code == "published_after_gate"


def test_a_class_of_plant_is_zero_only_until_it_is_first_reported():
    header = "HourUTC;PriceArea;OnshoreWindLt50kW_MWh;OnshoreWindGe50kW_MWh"
    rows = [f"2020-01-01 0{hour}:00;DK1;{small};50" for hour, small in enumerate(("", "2", ""))]
    upload = read(lines(header, *rows), "DK1")
    assert found(upload, "wind") == [("00:00", 60, 50), ("01:00", 60, 52)]
    assert "counts as zero" in upload.warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1/2/2022 10:00;DK1;5", "month first"),
        ("2022-01-02 10:00;DK1", "2 cells"),
        ("soon;DK1;5", "not an ISO 8601 time"),
    ],
)
def test_a_changed_file_is_refused(row, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(lines("HourUTC;PriceArea;SpotPriceEUR", row), "DK1")


def test_an_empty_reply_has_no_data():
    with pytest.raises(NoData):
        read(reply(), "DK1")


def test_a_wide_quoted_table_is_left_to_the_table_reader():
    assert read(lines("start,note", '2022-01-02T10:00Z,"' + "x" * 20_000 + '"'), "DK1") is None
