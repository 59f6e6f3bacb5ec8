"""ENTSO-E's workbooks and File Library, OMIE, Energy-Charts, Open-Meteo and Solcast. Values are made up."""

import json
from contextlib import suppress

import numpy as np
import pytest

from services.errors import GatebidError, InvalidInput
from services.ingest import read_upload
from services.market import Area, AreaSettings
from tests.ingest.posting import FARM, PARK, codes, periods, post, values
from tests.ingest.publishers.reading import lines, read
from tests.ingest.publishers.test_entsoe import SEQUENCE, document, prices
from tests.ingest.test_tables import damaged, workbook

HOUR = "15/01/2025 00:00:00 - 15/01/2025 01:00:00"
LIBRARY = "DateTime(UTC)\tResolutionCode\tAreaCode\tAreaTypeCode\tAreaMapCode"
DK1 = "2025-01-15 00:00:00\tPT15M\t10YDK-1--------W\tBZN\tDK1"
LIBRARY_PRICES = lines(
    f"{LIBRARY}\tContractType\tSequence\tPrice[Currency/MWh]\tCurrency",
    f"{DK1}\tDay-ahead\t \t41.5\tEUR",
    f"{DK1}\tIntraday\t2\t44\tEUR",
    "2025-01-15 00:00:00\tPT60M\t10YPL-AREA-----S\tBZN\tPL\tDay-ahead\t\t400\tPLN",
)
MARGINAL = lines("MARGINALPDBC;", "2024;10;27;3;1;2;", "2024;10;27;4;3;.5;", "2025;10;02;2;5;6;", "*")
REPORT = lines(
    "OMIE - Mercado de electricidad;Fecha Emisión :01/10/2025 - 13:00;;02/10/2025;Precio del mercado diario;",
    "",
    ";H1Q1;H1Q2;",
    "Precio marginal en el sistema español (EUR/MWh);  1.035,50;  7,00;",
    "Potencia total de compra sistema español (MW);1,0;2,0;",
)
CHART = lines(
    "Datum (MEZ),Last,Wind Onshore,Wind Offshore,Kernenergie,Day Ahead Auktion (DE-LU)",
    ',Leistung (GW),Leistung (MW),Leistung (MW),Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"',
    "2025-01-15T00:00+01:00,40.5,10,1,0,75.5",
    "2025-01-15T00:15+01:00,41,20,2,0,",
    "2025-01-15T01:00+01:00,,,,,70",
)
SITE = {
    "latitude": 55.0,
    "utc_offset_seconds": 3600,
    "hourly_units": {
        "wind_speed_10m": "km/h",
        "wind_speed_100m": "km/h",
        "shortwave_radiation": "W/m²",
        "cloud_cover": "%",
    },
    "hourly": {
        "time": ["2025-01-15T12:00", "2025-01-15T13:00"],
        "wind_speed_10m": [9, 9],
        "wind_speed_100m": [36, 18],
        "shortwave_radiation": [100, 200],
        "cloud_cover": [101, None],
    },
}
WEATHER = lines(
    "latitude,longitude,utc_offset_seconds,timezone",
    "55,9,3600,Europe/Berlin",
    "",
    "time,wind_speed_100m_previous_day1 (kn),wind_speed_100m_previous_day2 (km/h)",
    "2025-01-15T12:00,1,36",
    "2025-01-15T13:00,1,18",
    "",
    "time,sunrise (iso8601)",
    "2025-01-15,2025-01-15T08:40",
)
SOLCAST = json.dumps(
    {
        "forecasts": [
            {
                "pv_estimate": 900,
                "pv_estimate10": 500,
                "period_end": "2025-01-15T12:00:00.0000000Z",
                "period": "PT30M",
            }
        ]
    }
)


def test_a_workbook_dates_each_block_of_hours():
    rows = [
        ["Day-ahead Prices"], ["26.10.2024 00:00 - 28.10.2024 00:00 - CET"], [],
        ["MTU", "BZN|DK1"], ["", "Day-ahead Price"], ["", "[EUR/MWh]"], ["23:00 - 00:00", "1.50"], [],
        ["27.10.2024"], [], ["02:00 - 03:00", 2], ["02:00 - 03:00", "3.00"], ["03:00 - 04:00", "n/e"],
    ]  # fmt: skip
    assert periods(read(workbook(rows), "DK1"), "spot_price") == [
        ("21:00", 60, 1.5),
        ("00:00", 60, 2),
        ("01:00", 60, 3),
    ]


def test_a_workbooks_merged_headers_name_each_column():
    rows = [
        ["15/01/2025 00:00 - 16/01/2025 00:00 (UTC)"],
        ["MTU", "BZN|DK1"],
        ["", "Solar", "", "Wind Onshore", "", "Actual Total Load"],
        ["", "Day Ahead", "Intraday", "Actual Aggregated", "Actual Consumption"],
        ["", *["[MW]"] * 5],
        [HOUR, 1, 2, 3, 4, 5],
    ]
    assert values(read(workbook(rows), "DK1")) == {
        "solar_forecast": [1],
        "solar_forecast_intraday": [2],
        "wind": [3],
        "load": [5],
    }


def test_a_workbooks_prices_go_by_their_sequence():
    rows = [
        ["MTU (UTC)", "BZN|AT"],
        ["", "Sequence 1", "Sequence 2"],
        ["", *["Day-ahead (EUR/MWh)"] * 2],
        [HOUR, 4, 9],
    ]
    assert values(read(workbook(rows), "AT")) == {"spot_price": [4]}


def test_intraday_prices_go_by_their_sequence():
    header = [
        "MTU (UTC)",
        "Area",
        "Sequence",
        "Day-ahead Price (EUR/MWh)",
        "Intraday Period (UTC)",
        "Intraday Price (EUR/MWh)",
    ]
    row = [HOUR, "BZN|DK1", "Sequence 3", "", "15/01/2025 00:15:00 - 15/01/2025 00:30:00", "44"]
    fields = {"contract_MarketAgreement.type": "A07", SEQUENCE: 3}
    xml = document(
        "A44", prices({2: 44}, fields=fields, minutes=15, start="2025-01-15T00:00Z", end="2025-01-15T01:00Z")
    )
    for content in (lines(",".join(header), ",".join(row)), workbook([header, row]), xml):
        upload = read(content, "DK1")
        assert (list(upload.series), periods(upload, "ida3_price")) == (["ida3_price"], [("00:15", 15, 44)])


def test_columns_that_are_not_read_may_share_a_name():
    header = "Imbalance settlement period (UTC),"
    header += "+ Imbalance Price [EUR/MWh] - SCA|DK1,- Imbalance Price [EUR/MWh] - SCA|DK1,Status,Status"
    assert values(read(lines(header, f"{HOUR},48,48,Final,Final"), "DK1")) == {"imbalance_price": [48]}


def test_the_library_gives_one_zones_auctions():
    assert values(read(LIBRARY_PRICES, "DK1")) == {"spot_price": [41.5], "ida2_price": [44]}


def test_the_library_prefers_the_bidding_zone_and_needs_the_name_of_a_load():
    rows = (
        f"2025-01-15 00:00:00\tPT60M\t10YFR-RTE------C\t{kind}\tFR\t{load}"
        for kind, load in [("CTY", 9), ("BZN", 5)]
    )
    content = lines(f"{LIBRARY}\tTotalLoad[MW]", *rows)
    assert values(read(content, "FR", filename="2025_01_ActualTotalLoad_6.1.A_r3.csv")) == {"load": [5]}
    assert values(read(content, "FR", columns="*:load_forecast")) == {"load_forecast": [5]}
    with pytest.raises(InvalidInput, match="Neither the file nor its name"):
        read(content, "FR")


def test_the_librarys_forecasts_come_with_a_notice():
    header = f"{LIBRARY}\tProductionType\tDayAheadGenerationForecast[MW]\tIntradayGenerationForecast[MW]"
    upload = read(lines(header, f"{DK1}\tSolar\t1\t2"), "DK1", unit="kW")
    assert values(upload) == {"solar_forecast": [1], "solar_forecast_intraday": [2]}
    assert codes(upload) == ["published_after_gate", "option_unused"]


def test_omies_periods_count_from_midnight_in_madrid():
    assert periods(read(MARGINAL, "ES"), "spot_price") == [
        ("00:00", 60, 2),
        ("01:00", 60, 0.5),
        ("22:15", 15, 6),
    ]
    assert values(read(MARGINAL, "PT")) == {"spot_price": [1, 3, 5]}
    assert periods(read(REPORT.encode("latin-1"), "ES"), "spot_price") == [
        ("22:00", 15, 1035.5),
        ("22:15", 15, 7),
    ]


def test_omies_intraday_auction_is_in_the_files_name():
    content = MARGINAL.replace("PDBC", "PIBC")
    assert list(read(content, "ES", filename="marginalpibc_2025100202.1").series) == ["ida2_price"]
    with pytest.raises(InvalidInput, match="Only its name"):
        read(content, "ES")


def test_a_chart_has_its_units_in_a_row_and_each_series_its_own_length():
    upload = read(CHART, "DE-LU")
    assert values(upload) == {"load": [40_500, 41_000], "wind": [11, 22], "spot_price": [75.5, 70]}
    assert periods(upload, "spot_price")[0] == ("23:00", 60, 75.5)


def test_the_senders_names_win_on_a_publishers_file():
    upload = read(CHART, "DE-LU", columns="Last:load_forecast", others="ignore")
    assert values(upload) == {"load_forecast": [40_500, 41_000]}
    assert values(post(CHART, columns="Kernenergie:generation", others="ignore")) == {"generation": [0, 0]}


@pytest.mark.parametrize(
    ("members", "name"),
    [
        ({"price": [1, 2], "unit": "EUR / MWh"}, "spot_price"),
        (
            {"production_types": [{"name": "Solar", "data": [1, 2]}, {"name": "Biomass", "data": [0, 0]}]},
            "solar",
        ),
        (
            {"forecast_values": [1, 2], "production_type": "load", "forecast_type": "day-ahead"},
            "load_forecast",
        ),
    ],
)
def test_the_charts_api(members, name):
    upload = read(json.dumps({"unix_seconds": [1736899200, 1736900100], **members}), "DE-LU")
    assert periods(upload, name) == [("00:00", 15, 1), ("00:15", 15, 2)]


@pytest.mark.parametrize("content", [json.dumps(SITE), WEATHER])
def test_a_wind_farm_takes_open_meteos_speed_at_hub_height(content):
    upload = post(content, FARM)
    assert (periods(upload, "wind_speed_forecast"), codes(upload)) == (
        [("11:00", 60, 10), ("12:00", 60, 5)],
        [],
    )


def test_open_meteos_radiation_is_that_of_the_hour_before():
    upload = post(json.dumps(SITE), PARK)
    assert periods(upload, "irradiance_forecast") == [("10:00", 60, 100), ("11:00", 60, 200)]
    assert periods(upload, "cloud_cover_forecast") == [("11:00", 60, 1)]


def test_one_of_open_meteos_sites_is_picked_and_a_late_run_is_named():
    sites = json.dumps([SITE, SITE | {"utc_offset_seconds": 0}])
    assert periods(post(sites, FARM, where="location_id:1"), "wind_speed_forecast")[0] == ("12:00", 60, 10)
    late = post(WEATHER, FARM, columns="wind_speed_100m_previous_day1:wind_speed_forecast")
    assert codes(late) == ["published_after_gate"]


def test_solcast_gives_ends_and_lengths_in_kilowatts():
    upload = post(SOLCAST, PARK)
    assert (periods(upload, "production_forecast"), values(upload)["q10"]) == ([("11:30", 30, 0.9)], [0.5])
    assert codes(upload) == ["meaning_assumed"]
    with pytest.raises(InvalidInput, match="no series"):
        post(SOLCAST.replace("forecasts", "estimated_actuals"), PARK)


@pytest.mark.parametrize(
    ("content", "zone", "asset"),
    [
        (LIBRARY_PRICES, "DK1", None),
        (MARGINAL, "ES", None),
        (REPORT, "ES", None),
        (CHART, "DE-LU", None),
        (
            json.dumps({"unix_seconds": [1736899200, 1736900100], "price": [1, 2], "unit": "EUR/MWh"}),
            "AT",
            None,
        ),
        (json.dumps(SITE), "DK1", PARK),
        (WEATHER, "DK1", FARM),
        (SOLCAST, "DK1", PARK),
    ],
    ids=["library", "marginal", "report", "chart", "charts api", "meteo json", "meteo csv", "solcast"],
)
def test_a_damaged_file_ends_in_values_or_a_refusal(content, zone, asset):
    random, area = np.random.default_rng(0), Area(AreaSettings(currency="EUR").completed(zone))
    assert read_upload(content.encode(), area=area, asset=asset).series
    for _ in range(80):
        with suppress(GatebidError):
            upload = read_upload(damaged(content.encode(), random), area=area, asset=asset)
            for series in upload.series.values():
                assert np.isfinite(series.value).all() and (series.end[:-1] <= series.start[1:]).all()
