"""Nord Pool's formats. Every value is made up."""

import json
import random
from contextlib import suppress
from datetime import date

import numpy as np
import pytest

from services.errors import GatebidError, InvalidInput
from services.ingest import ReadOptions
from services.ingest.publishers.export import read_export
from services.ingest.publishers.nordpool_hours import read_periods
from services.ingest.publishers.piece import NoData
from services.ingest.source import sources
from services.market import Area, AreaSettings, stamp

DAY_AHEAD = "AuctionPrice_2025_DayAhead_NO2_EUR_None.csv"
HOUR = "10.01.2025 00:00:00;10.01.2025 01:00:00"
QUARTER = "10.01.2025 01:00:00;10.01.2025 01:15:00"
EDGES = {"deliveryStart": "2025-11-03T23:00:00Z", "deliveryEnd": "2025-11-03T23:15:00Z"}


def read(content, filename="", preset="NO2", currency="EUR", **options):
    area = Area(AreaSettings(preset=preset, currency=currency).completed("home"))
    files = sources(content, filename)
    return read_export(
        files, area=area, asset=None, name="home", options=ReadOptions(**options), known_at=None
    )


def found(upload, name="spot_price"):
    """Each value as its start in UTC, its minutes and itself."""
    series = upload.series[name]
    minutes = (series.end - series.start) // np.timedelta64(1, "m")
    return [(stamp(at)[11:16], *rest) for at, *rest in zip(series.start, minutes, series.value, strict=True)]


def values(upload):
    return {name: series.value.tolist() for name, series in upload.series.items()}


def portal(headers, *rows, clock="CET"):
    return "\n".join([f"Delivery Start ({clock});Delivery End ({clock});{headers}", *rows]).encode()


def old(title, *rows):
    lines = [title, "Data was last updated 05-01-2020", *rows]
    body = "".join(f"<tr><td>{line.replace(';', '</td><td>')}</td></tr>" for line in lines)
    return f"<html><body><table>{body.replace(' - ', '&nbsp;-&nbsp;')}</table></body></html>".encode()


def reply(member="multiAreaEntries", **changes):
    entries = [{**EDGES, "entryPerArea": {"NO1": 5, "NO2": -7.5}}]
    return json.dumps({"market": "DayAhead", "currency": "EUR", member: entries, **changes}).encode()


def test_portal_prices_cross_both_clock_changes():
    content = portal(
        "NO1 Price (EUR);NO2 Price (EUR)",
        "30.03.2025 01:00:00;30.03.2025 03:00:00;9;1.5",
        "26.10.2025 02:45:00;26.10.2025 02:00:00;9;-2",
        "26.10.2025 02:00:00;26.10.2025 02:15:00;9;3",
    )
    upload = read(content, DAY_AHEAD)
    assert found(upload) == [("00:00", 60, 1.5), ("00:45", 15, -2), ("01:00", 15, 3)]
    assert upload.warnings == ["Only NO2 was taken. The file also has NO1."]


def test_the_portal_header_gives_the_clock_and_the_currency():
    content = portal("NO2 Price (NOK)", f"{HOUR};410,5", clock="EET")
    assert found(read(content, DAY_AHEAD, currency="NOK")) == [("22:00", 60, 410.5)]
    with pytest.raises(InvalidInput, match="NOK"):
        read(content, DAY_AHEAD)


@pytest.mark.parametrize("market", ["SIDC_IntradayAuction1", "IDA2"])
def test_an_intraday_auction_has_its_own_series(market):
    name = f"ida{market[-1]}_price"
    assert values(read(portal("NO2 Price (EUR)", f"{HOUR};1"), DAY_AHEAD.replace("DayAhead", market))) == {
        name: [1]
    }
    assert values(read(reply(market=market))) == {name: [-7.5]}


@pytest.mark.parametrize("market", ["GbHalfHour_DayAhead", "Evening"])
def test_another_auction_is_not_the_spot_price(market):
    with pytest.raises(NoData, match="another auction"):
        read(portal("NO2 Price (EUR)", f"{HOUR};1"), DAY_AHEAD.replace("DayAhead", market))
    with pytest.raises(NoData, match="another auction"):
        read(reply(market=market))


@pytest.mark.parametrize("header", ["Price (EUR)", "System Price (EUR)", "SYS Price (EUR)"])
def test_the_system_price_is_no_zones_price(header):
    with pytest.raises(InvalidInput, match="SYS"):
        read(portal(header, f"{HOUR};1"), "SystemPrice_2025_EUR_None.csv")


def test_prices_of_an_unnamed_auction_come_with_a_warning():
    assert "which auction" in read(portal("NO2 Price (EUR)", f"{HOUR};1"), "prices.csv").warnings[0]


def test_balancing_takes_the_activated_volumes_as_power():
    headers = (
        "NO2 Accepted Up Volume (MWh);NO2 Activated Down Volume (MWh);NO2 Activated Up Volume (MWh);"
        "NO2 Down Price (EUR);NO2 Imbalance Price (EUR);NO2 Up Price (EUR)"
    )
    assert values(read(portal(headers, f"{QUARTER};99;-2;3;10;20;30"))) == {
        "down_volume": [8], "up_volume": [12], "down_price": [10], "imbalance_price": [20], "up_price": [30],
    }  # fmt: skip


def test_a_bare_volume_is_named_by_the_file_or_the_sender():
    content = portal("NO2 Volume (MW)", f"{QUARTER};400")
    assert values(read(content, "Consumption_2025_NO2_None_MW.csv")) == {"load": [400]}
    assert values(read(content, "ConsumptionForecast_2025_NO2_None_MW.csv")) == {"load_forecast": [400]}
    assert values(read(content, columns="*:load")) == {"load": [400]}
    with pytest.raises(InvalidInput, match="Neither the file nor its name"):
        read(content, "download.csv")
    with pytest.raises(NoData, match="not the load"):
        read(content, "IntradayHourlyStatistics_2025_NO2_None.csv")


def test_production_sums_the_wind_and_is_told_from_its_forecast():
    winds = "NO2 Wind Offshore (MW);NO2 Wind Onshore (MW)"
    assert values(read(portal(f"NO2 Waste (MW);{winds}", f"{HOUR};1;20;300"))) == {"wind": [320]}
    bare = portal(winds, f"{HOUR};20;300")
    assert values(read(bare, "ProductionForecast_2025_NO2_None_MW.csv")) == {"wind_forecast": [320]}
    both = portal("NO2 Solar Day-ahead (MW);NO2 Solar Intraday (MW)", f"{HOUR};4;5")
    assert values(read(both)) == {"solar_forecast": [4]}
    with pytest.raises(InvalidInput, match="Neither the file nor its name"):
        read(bare)


def test_portal_headers_in_two_rows():
    assert values(read(portal("Price (EUR);", ";;NO1;NO2", f"{HOUR};1;2"), DAY_AHEAD)) == {"spot_price": [2]}
    content = portal("NO2;", ";;Waste (Average MWh);Solar (Average MWh)", f"{HOUR};1;2")
    assert values(read(content)) == {"solar": [2]}


def test_json_of_both_apis():
    assert found(read(reply())) == found(read(reply("multiIndexEntries"))) == [("23:00", 15, -7.5)]
    replies = [
        {"market": "DayAhead", "deliveryArea": zone, "currency": "EUR", "unit": "EUR/MWh"}
        | {"status": "Preliminary", "prices": [{**EDGES, "price": price}]}
        for zone, price in (("NO1", 1), ("NO2", 2), ("NO3", None))
    ]
    upload = read(json.dumps(replies).encode())
    assert found(upload) == [("23:00", 15, 2)]
    assert "preliminary" in upload.warnings[0]
    with pytest.raises(InvalidInput, match="EUR/kWh"):
        read(reply(unit="EUR/kWh"))


def test_old_prices_have_towns_a_blank_spring_hour_and_a_repeated_autumn_one():
    content = old(
        "Elspot Prices in EUR/MWh",
        ";Hours;SYS;Molde;Tr.heim;TromsÃ\N{CEDILLA}",
        "31-03-2019;02 - 03;;;;",
        "31-03-2019;03 - 04;9;8;8;1,25",
        "27-10-2019;02 - 03;9;8;8;2,50",
        "27-10-2019;02 - 03;9;8;8;1 003,00",
        "27-10-2019;23 - 00;9;8;8;-4",
    )
    upload = read(content, preset="NO4")
    assert found(upload) == [("01:00", 60, 1.25), ("00:00", 60, 2.5), ("01:00", 60, 1003), ("22:00", 60, -4)]
    assert values(read(content, preset="NO3")) == {"spot_price": [8] * 4}


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Regulating prices in EUR/MWh", {"up_price": [3], "down_price": [-4]}),
        ("Regulating volumes in MWh", {"up_volume": [3], "down_volume": [4]}),
    ],
)
def test_old_regulating_power(title, expected):
    content = old(title, ";;NO1;;NO2;", ";Hours;Up;Down;Up;Down", "05-01-2019;00 - 01;1;2;3;-4")
    assert values(read(content)) == expected


@pytest.mark.parametrize(
    ("subject", "series"),
    [
        ("Consumption NO areas", "load"),
        ("Consumption per country", "load"),
        ("Consumption prognosis SE", "load_forecast"),
        ("Wind power DK", "wind"),
        ("Wind power SE prognosis", "wind_forecast"),
    ],
)
def test_the_old_title_names_the_series(subject, series):
    assert values(read(old(f"{subject} in MWh", ";Hours;NO2", "05-01-2019;00 - 01;7"))) == {series: [7]}


def test_an_old_file_without_its_title_goes_by_its_name():
    content = b",Hours,NO2\n5/1/2019,00 - 01,7\n"
    assert values(read(content, "elspot-prices_2019_hourly_nok.csv", currency="NOK")) == {"spot_price": [7]}


def test_old_files_of_other_things_are_refused():
    with pytest.raises(NoData, match="Production prognosis"):
        read(old("Production prognosis in MWh", ";Hours;NO2", "05-01-2019;00 - 01;7"))
    with pytest.raises(InvalidInput, match="Hours"):
        read(old("Elspot Prices in EUR/MWh", ";NO2", "05-01-2019;7"))


@pytest.mark.parametrize(
    "days",
    [
        [date(2019, 1, 11), date(2019, 1, 12), date(2019, 1, 13)],
        [date(2019, 11, 1), date(2019, 12, 1), "13-01-2019"],
        ["11/1/2019", "12/1/2019", "13-01-2019"],
        ["1/11/2019", "1/12/2019", "1/13/2019"],
    ],
)
def test_dates_that_a_spreadsheet_rewrote(days):
    start, _ = read_periods(days, ["01 - 02"] * 3, ReadOptions())
    assert [stamp(at)[:13] for at in start] == ["2019-01-11T00", "2019-01-12T00", "2019-01-13T00"]


def test_dates_in_no_order_are_refused():
    with pytest.raises(InvalidInput, match="swapped"):
        read_periods(["01-11-2019", "01-12-2019", "13-01-2019"], ["01 - 02"] * 3, ReadOptions())


@pytest.mark.parametrize(
    "content",
    [
        portal("spot_price", f"{HOUR};1"),
        portal("Wind (MW)", f"{HOUR};1"),
        b"Wind power in MWh\nDate,Hours,wind\n05-01-2019,00 - 01,7\n",
        b'{"prices": [1, 2]}',
    ],
)
def test_a_desks_own_table_is_left_alone(content):
    assert read(content) is None


def test_damaged_files_end_in_values_or_a_refusal():
    chance = random.Random(5)
    files = [
        portal("NO2 Price (EUR);NO2 Solar (MWh);NO2 Waste (MW)", f"{HOUR};1;2;3", f"{QUARTER};1;2;3"),
        old("Regulating volumes in MWh", ";;NO2;", ";Hours;Up;Down", "05-01-2019;00 - 01;1;2"),
        reply(),
    ]
    accepted = 0
    for content in files * 150:
        at = chance.randrange(len(content))
        patch = chance.choice([b"", b";", b"\n", b"0", b"9", b"-", b'"'])
        with suppress(GatebidError):
            accepted += read(content[:at] + patch + content[at + chance.randrange(4) :]) is not None
    assert 0 < accepted < 450
