"""ENTSO-E's formats, and through them what all readers share. Every value is made up."""

import io
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from services.errors import GatebidError, InvalidInput, TooLarge
from services.ingest import ReadOptions
from services.ingest.parsing.numbers import read_values
from services.ingest.parsing.units import to_megawatts
from services.ingest.publishers.clock import to_instants
from services.ingest.publishers.export import read_export
from services.ingest.publishers.piece import NoData
from services.ingest.publishers.zones import EIC_CODES, known_zone
from services.ingest.source import sources
from services.market import PRESETS, Area, AreaSettings, AssetSettings, stamp

OLD_PRICES = ("MTU (CET/CEST)", "Day-ahead Price [EUR/MWh]", "Currency", "BZN|DK1")
NEW_PRICES = ("MTU (UTC)", "Area", "Sequence", "Day-ahead Price (EUR/MWh)", "Intraday Price (EUR/MWh)")
NEW_FORECAST = ("MTU (CET/CEST)", "Area", "Day-ahead (MW)", "Intraday (MW)", "Current (MW)", "Actual (MW)")
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def read(content, preset="DK1", *, filename="", currency="EUR", asset=None, area_id="home", **options):
    area = Area(AreaSettings(preset=preset, currency=currency, timezone="Europe/Brussels").completed(area_id))
    files = sources(content, filename)
    return read_export(
        files, area=area, asset=asset, name=area_id, options=ReadOptions(**options), known_at=None
    )


def found(upload, name="spot_price"):
    """Each value as its start in UTC, its minutes and itself."""
    series = upload.series[name]
    minutes = (series.end - series.start) // np.timedelta64(1, "m")
    return [(stamp(at)[11:16], *rest) for at, *rest in zip(series.start, minutes, series.value, strict=True)]


def csv(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows).encode()


def hour(first, day="10.01.2023"):
    return f"{day} {first:02}:00 - {day} {first + 1:02}:00"


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tags(fields):
    return "".join(f"<{name}>{text}</{name}>" for name, text in fields.items())


def curve(
    points,
    fields,
    *,
    amount="quantity",
    minutes=60,
    start="2023-01-10T00:00Z",
    end="2023-01-10T04:00Z",
    each=None,
):
    body = "".join(
        tags({"Point": tags({"position": at, amount: value} | (each or {}))}) for at, value in points.items()
    )
    period = tags({"timeInterval": tags({"start": start, "end": end}), "resolution": f"PT{minutes}M"}) + body
    return tags({"TimeSeries": tags(fields | {"Period": period})})


def prices(points, zone="DK1", fields=None, **period):
    own = {"in_Domain.mRID": EIC_CODES[zone], "currency_Unit.name": "EUR"}
    return curve(points, own | (fields or {}), amount="price.amount", **period)


def generation(points, kind, side="in", **period):
    fields = {f"{side}BiddingZone_Domain.mRID": EIC_CODES["DK1"], "MktPSRType": tags({"psrType": kind})}
    return curve(points, fields, **period)


def document(kind, *series, process=""):
    head = tags({"type": kind, "process.processType": process})
    return f'<GL_MarketDocument xmlns="urn:made-up">{head}{"".join(series)}</GL_MarketDocument>'.encode()


def acknowledgement(text):
    return tags({"Acknowledgement_MarketDocument": tags({"Reason": tags({"text": text})})}).encode()


@pytest.mark.parametrize("order", [1, -1])
def test_old_prices_place_the_repeated_hour(order):
    rows = [(hour(at, "29.10.2023"), price, "EUR") for at, price in [(1, 5), (2, 6), (2, -7.5), (3, 8)]]
    upload = read(csv(OLD_PRICES, *rows[::order]))
    assert found(upload) == [("23:00", 60, 5), ("00:00", 60, 6), ("01:00", 60, -7.5), ("02:00", 60, 8)]
    assert (upload.reading.format, upload.reading.timezone, upload.warnings) == (
        "entsoe-csv-old",
        "Europe/Brussels",
        [],
    )


def test_old_load_skips_the_spring_hour_of_eastern_time():
    header = (
        "Time (EET/EEST)",
        "Day-ahead Total Load Forecast [MW] - BZN|FI",
        "Actual Total Load [MW] - BZN|FI",
    )
    rows = [(hour(at, "26.03.2023"), *cells) for at, *cells in [(2, 10, "N/A"), (3, "", ""), (4, 12, 13)]]
    upload = read(csv(header, *rows), "FI")
    assert found(upload, "load_forecast") == [("00:00", 60, 10), ("01:00", 60, 12)]
    assert found(upload, "load") == [("01:00", 60, 13)]


def test_old_generation_sums_wind_only_where_both_kinds_are_known():
    kinds = ("Wind Offshore  - Actual Aggregated [MW]", "Wind Onshore  - Actual Aggregated [MW]")
    header = ("Area", "MTU", *kinds, "Wind Onshore  - Actual Consumption [MW]")
    rows = [
        ("BZN|DK1", f"{hour(at, '10.07.2023')} (CET)", *cells)
        for at, *cells in [(5, 1, 2, 9), (6, "N/A", 4, 9)]
    ]
    upload = read(csv(header, *rows))
    assert found(upload, "wind") == [("03:00", 60, 3)]
    assert "missing in 1 periods" in upload.warnings[0]


def test_a_rows_currency_wins_over_the_headers():
    content = csv(OLD_PRICES, (hour(1), 300, "DKK"), (hour(2), 40, "EUR"))
    upload = read(content)
    assert found(upload) == [("01:00", 60, 40)]
    assert "no price in EUR" in upload.warnings[0]
    with pytest.raises(InvalidInput, match="currency is NOK"):
        read(content, currency="NOK")


def test_new_stamps_carry_their_offset_at_a_clock_change():
    intervals = [
        "26/03/2023 01:45:00 (CET) - 26/03/2023 03:00:00 (CEST)",
        "29/10/2023 02:45:00 (CEST) - 29/10/2023 02:00:00 (CET)",
        "29/10/2023 02:00:00 (CET) - 29/10/2023 02:15:00 (CET)",
    ]
    content = csv(NEW_FORECAST, *[(cell, "BZN|DK1", at, 7, 8, "-") for at, cell in enumerate(intervals)])
    upload = read(content, filename="GUI_WIND_SOLAR_GENERATION_FORECAST_SOLAR_2023.csv")
    assert found(upload, "solar_forecast") == [("00:45", 15, 0), ("00:45", 15, 1), ("01:00", 15, 2)]
    assert upload.series["solar_forecast_intraday"].value.tolist() == [7, 7, 7]


def test_new_forecasts_take_their_kind_from_the_files_name():
    content = csv(NEW_FORECAST, (hour(1), "BZN|DK1", 3, 7, 8, 4))
    names = [f"GUI_WIND_SOLAR_GENERATION_FORECAST_{kind}_2023.csv" for kind in ("ONSHORE", "OFFSHORE", "")]
    assert "onshore wind alone" in read(content, filename=names[0]).warnings[0]
    both = read(zipped(dict.fromkeys(names[:2], content)))
    assert (found(both, "wind_forecast"), found(both, "wind"), [each.code for each in both.warnings]) == (
        [("00:00", 60, 6)],
        [("00:00", 60, 8)],
        ["published_after_gate"],
    )
    with pytest.raises(InvalidInput, match="original name"):
        read(content, filename=names[2])


def test_new_generation_has_a_row_for_each_type():
    rows = [
        (hour(1), "Finland (FI)", *cells)
        for cells in [("Nuclear", 9), ("Wind Onshore", 2), ("Wind Offshore", "n/e")]
    ]
    upload = read(csv(("MTU (UTC)", "Area", "Production Type", "Generation (MW)"), *rows), "FI")
    assert found(upload, "wind") == [("01:00", 60, 2)]


def test_only_the_coupled_auction_gives_the_spot_price():
    rows = [
        (hour(0), "BZN|AT", f"Sequence Sequence {number}", price, 77) for number, price in [(2, 99), (1, 10)]
    ]
    quarters = {"points": {1: 98, 2: 99}, "zone": "AT", "minutes": 15}
    for content in (
        csv(NEW_PRICES, *rows),
        document("A44", prices({1: 10}, "AT", {SEQUENCE: 1}), prices({2: 99}, "AT", {SEQUENCE: 2})),
        document(
            "A44", prices({1: 10}, "AT"), prices({2: 99}, "AT", {"contract_MarketAgreement.type": "A07"})
        ),
        document("A44", prices({1: 10}, "AT"), prices(**quarters)),
    ):
        upload = read(content, "AT")
        assert found(upload) == [("00:00", 60, 10)]
        assert "another auction" in upload.warnings[0]
    with pytest.raises(NoData, match="another auction"):
        read(document("A44", prices(**quarters)), "AT")


def test_the_zone_is_the_option_the_preset_the_id_or_the_only_one():
    one, two = document("A44", prices({1: 1})), document("A44", prices({1: 1}), prices({1: 2}, "CH"))
    upload = read(two)
    assert (found(upload)[0][2], upload.reading.zone, upload.reading.other_zones) == (1, "DK1", ["CH"])
    assert found(read(two, zone="Switzerland"))[0][2] == found(read(two, None, area_id="ch"))[0][2] == 2
    assert read(one, None).reading.zone == "DK1"
    for content, preset in [(two, None), (one, "DK2")]:
        with pytest.raises(InvalidInput, match="zone=DK1"):
            read(content, preset)


def test_every_preset_has_an_eic_code_with_a_right_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for preset in PRESETS:
        code = EIC_CODES[preset]
        weighted = sum(alphabet.index(letter) * (16 - place) for place, letter in enumerate(code[:15]))
        assert (code[15:], known_zone(code)) == (alphabet[36 - (weighted - 1) % 37], preset)


@pytest.mark.parametrize(("kind", "values"), [("A01", [5, 7]), ("A03", [5, 5, 7, 7])])
def test_only_variable_blocks_are_filled(kind, values):
    assert (
        read(document("A44", prices({1: 5, 3: 7}, fields={"curveType": kind})))
        .series["spot_price"]
        .value.tolist()
        == values
    )


def test_repeats_count_once_and_clashes_are_refused():
    upload = read(document("A44", prices({1: 5}), prices({1: 5}), prices({4: 6, 5: 7}, minutes=15)))
    assert found(upload) == [("00:00", 60, 5), ("01:00", 15, 7)]
    with pytest.raises(InvalidInput, match="two values"):
        read(document("A44", prices({1: 5}), prices({1: 6})))


def test_generation_sums_across_resolutions_and_leaves_consumption_out():
    series = (
        generation({1: 10}, "B18"),
        generation({1: 1, 2: 2}, "B19", minutes=30),
        generation({1: 9}, "B19", "out"),
    )
    assert found(read(document("A75", *series, process="A16")), "wind") == [
        ("00:00", 30, 11),
        ("00:30", 30, 12),
    ]


@pytest.mark.parametrize(("kind", "process"), [("A69", "A18"), ("A65", "A31"), ("A68", "A33")])
def test_other_horizons_are_not_day_ahead(kind, process):
    with pytest.raises(NoData, match="neither a forecast"):
        read(document(kind, generation({1: 1}, "B16"), process=process))


def test_imbalance_prices_are_single_where_both_sides_agree():
    fields = {"area_Domain.mRID": EIC_CODES["DK1"], "currency_Unit.name": "EUR"}
    sides = [
        curve(points, fields, amount="imbalance_Price.amount", each={"imbalance_Price.category": category})
        for category, points in [("A04", {1: 30, 2: 20}), ("A05", {1: 30, 2: 50})]
    ]
    old = (
        "Imbalance settlement period (UTC)",
        *[f"{sign} Imbalance Price [EUR/MWh] - IPA|DK1" for sign in "+-"],
    )
    new = ("ISP (UTC)", *[f"{sign}Imbalance Price (EUR/MWh)" for sign in "+-"], "Area")
    rows = [(hour(0), 30, 30), (hour(1), 20, 50)]
    for content in document("A85", *sides), csv(old, *rows), csv(new, *[(*row, "IPA|DK1") for row in rows]):
        upload = read(content)
        assert {name: found(upload, name) for name in upload.series} == {
            "imbalance_price": [("00:00", 60, 30)],
            "down_price": [("01:00", 60, 20)],
            "up_price": [("01:00", 60, 50)],
        }
    assert found(read(csv(old, (hour(0, "10.01.2020"), 30, 30))), "up_price") == [("00:00", 60, 30)]


def test_no_data_differs_from_a_refused_query():
    with pytest.raises(NoData):
        read(acknowledgement("No matching data found for Data item"))
    with pytest.raises(InvalidInput, match="Too long") as refusal:
        read(acknowledgement("Too long: securityToken=made-up"))
    assert not isinstance(refusal.value, NoData)
    assert "made-up" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (document("A44", prices({5: 1})), "outside its period"),
        (document("A44", prices({1: "1e99"})), "beyond"),
        (document("A44", prices({1: 1}, start="2023-01-10T00:10Z")), "off the grid"),
        (csv(OLD_PRICES, (hour(1), "1,234", "EUR")), "two ways"),
        (csv(("MTU", *OLD_PRICES[1:]), (hour(1), 1, "EUR")), "timezone"),
        (csv(OLD_PRICES, ("10.01.2023 00:00 - 11.01.2023 00:00", 1, "EUR")), "does not last"),
        (zipped({"a.xml": document("A44", prices({1: 1})), "b.csv": b"start,load\n"}), "mixes"),
    ],
)
def test_refusals_name_their_cause(content, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(content)


def test_one_point_cannot_fill_decades():
    series = prices({1: 1}, fields={"curveType": "A03"}, minutes=5, end="2090-01-01T00:00Z")
    with pytest.raises(TooLarge):
        read(document("A44", series))


def test_an_asset_takes_no_publishers_file():
    with pytest.raises(InvalidInput, match="Post it to the area"):
        read(document("A44", prices({1: 1})), asset=AssetSettings.model_construct())


def test_a_desks_own_table_is_not_claimed():
    assert read(csv(("MTU (UTC)", "production"), (hour(1), 4))) is None
    assert read(csv(("start", "Day-ahead Price [EUR/MWh]"), ("2023-01-10T00:00Z", 4))) is None


@pytest.mark.parametrize(
    ("wall", "utc"),
    [
        ("01:30 02:00 02:30 02:00 02:30", "23:30 00:00 00:30 01:00 01:30"),
        ("02:00 02:00 02:30 02:30", "00:00 01:00 00:30 01:30"),
        ("02:00 03:00", "01:00 02:00"),
        ("01:00 02:00", "23:00 00:00"),
        ("01:00 02:00 03:00", "23:00 ? 02:00"),
    ],
)
def test_order_places_autumn_stamps(wall, utc):
    instants = to_instants(np.array([f"2023-10-29T{at}" for at in wall.split()], "M8[us]"), "Europe/Oslo")
    assert [str(at)[11:16] or "?" for at in instants] == utc.split()


def test_numbers_keep_to_their_style_and_energy_becomes_power():
    assert read_values(["1.234,5", "-2", "1.000"], "load", "comma").tolist() == [1234.5, -2, 1000]
    with pytest.raises(InvalidInput, match="decimal comma"):
        read_values(["12.5"], "load", "comma")
    start = np.array(["2023-01-10T00:00"], "M8[us]")
    assert to_megawatts(np.array([500.0]), "kWh", start, start + np.timedelta64(15, "m")).tolist() == [2]


@pytest.mark.parametrize(
    "content",
    [
        csv(OLD_PRICES, *[(hour(at, "29.10.2023"), at, "EUR") for at in (1, 2, 2, 3)]),
        csv(NEW_FORECAST, *[(f"{hour(at)} (CET)", "BZN|DK1", at, 7, 8, "-") for at in (1, 2)]),
        document("A44", prices({1: 5, 3: 7}, fields={"curveType": "A03"})),
        document("A75", generation({1: 10}, "B18"), generation({1: 1}, "B19", minutes=30), process="A16"),
    ],
    ids=["old", "new", "prices", "generation"],
)
def test_a_damaged_file_ends_in_values_or_a_refusal(content):
    chance, survivors = random.Random(5), 0
    for _ in range(400):
        at = chance.randrange(len(content))
        patch = chance.choice(
            [b"", b"0", b"9", b"-", b",", b'"', b"\n", b"\xff", b"e99", content[at // 2 : at]]
        )
        with suppress(GatebidError):
            upload = read(content[:at] + patch + content[at + chance.randrange(3) :], filename="onshore.csv")
            for values in upload.series.values() if upload else ():
                assert np.isfinite(values.value).all()
                assert (values.end[:-1] <= values.start[1:]).all()
                survivors += 1
    assert survivors
