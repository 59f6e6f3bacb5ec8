"""Whatever looks like a unit is converted or refused."""

import pytest

from services.errors import InvalidInput
from tests.ingest.posting import FARM, PARK, T0, codes, post, values


def half_hours(header, name, asset=FARM, **options):
    table = f'time,"{header}"\n{T0},18\n2025-01-15T00:30Z,18'
    return post(table, None if name.endswith("price") else asset, columns=f"{header}:{name}", **options)


@pytest.mark.parametrize(
    ("name", "headers", "expected"),
    [
        ("wind_speed_forecast", "ws_80m_km_h|ws (km/h)|ws kph|wsKmh|ws [km h-1]|ws (km/t)", 5),
        ("wind_speed_forecast", "ws (kn)|ws_kt|WindSpeedKnots", 9.26),
        ("wind_speed_forecast", "ws (mp/h)|ws_mph", 8.04672),
        ("wind_speed_forecast", "ws_100m|ws (m/s)|ws_ms|Site K", 18),
        ("production", "ActivePowerKW|powerkw|P [kWel]|P in kilowatts|P (kWh/h)", 0.018),
        ("production", "energykWh|E (kW h)|E (kWh/30min)|E_kwh|E (kWhe)", 0.036),
        ("production", "P (W)", 0.000018),
        ("production", "P (MW)|Park W|Turbine C|Kiel|P (avg)|Power (DE/AT)", 18),
        ("available", "Free (kW)", 0.018),
        ("spot_price", "Preis (ct/kWh)|price_cent_per_kwh|Prix (c€/kWh)|Hinta (snt/kWh)", 180),
        ("spot_price", "Price (€/kWh)|price_eur_kwh|price_per_kWh", 18_000),
        (
            "spot_price",
            "Price[Currency/MWh]|PriceEUR|P (EUR/MWhe)|Price (EUR/MWh, EUR/tCO2)|Price (DE-LU)",
            18,
        ),
    ],
)
def test_a_unit_is_converted(name, headers, expected):
    for header in headers.split("|"):
        assert values(half_hours(header, name))[name][0] == pytest.approx(expected), header


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [
        ("temperature_forecast", "T (°F)", -70 / 9),
        ("temperature_forecast", "t2m_K", -255.15),
        ("cloud_cover_forecast", "Clouds (%)", 0.18),
        ("irradiance_forecast", "GHI (Wh/m²)", 36),
    ],
)
def test_weather_is_converted(name, header, expected):
    assert values(half_hours(header, name, PARK))[name][0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        (
            "production",
            "P (MWt)|kwavg|P (kVA)|P (%)|P (p.u.)|Yield (kWh/kWp)|E (GJ)|kW_avg|PowerW|E (1000 kWh)|P (m/s)",
        ),
        ("wind_speed_forecast", "ws (Bft)|ws (cm/s)|ws_kmh_100m|ws (kW)"),
        (
            "spot_price",
            "price (cent)|price (øre)|SpotPriceDKK|price (EUR/MW)|price (EUR/t)|price (kEUR/MWh)|p (p/kWh)",
        ),
    ],
)
def test_any_other_is_refused(name, headers):
    for header in headers.split("|"):
        with pytest.raises(InvalidInput, match=name):
            half_hours(header, name)


@pytest.mark.parametrize(
    ("header", "name", "options", "expected"),
    [
        ("P", "production", {"unit": "w"}, 0.000018),
        ("P (MWt)", "production", {"unit": "kWh"}, 0.036),
        ("price (cent)", "spot_price", {"price_unit": "ct/kWh"}, 180),
        ("pris", "spot_price", {"price_unit": "øre/kWh", "currency": "DKK"}, 180),
        ("ws", "wind_speed_forecast", {"speed_unit": "km/h"}, 5),
    ],
)
def test_an_option_settles_the_unit(header, name, options, expected):
    upload = half_hours(header, name, **options)
    assert (values(upload)[name][0], codes(upload)) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (f"start,spot_price (EUR/MWh)\n{T0},1", {"price_unit": "ct/kWh"}, "in EUR/MWh and in ct/kWh"),
        (f"start,spot_price,Currency\n{T0},1,DKK", {"columns": "Currency:"}, "currency is EUR"),
        (f"start,load,Unit\n{T0},1,kW", {"others": "ignore"}, "Set `unit`"),
        (f'{{"unit": "kW", "data": [{{"start": "{T0}", "load": 1}}]}}', {}, "Set `unit`"),
        (f"start,load\n,Forecast (MW)\n{T0},1", {}, "no series"),
    ],
)
def test_what_stands_beside_the_values_is_heeded(table, options, words):
    with pytest.raises(InvalidInput, match=words):
        post(table, **options)


@pytest.mark.parametrize(
    "option", [{"zone": "DK1"}, {"price_unit": "ct/kWh"}, {"timezone": "UTC"}, {"date_order": "dmy"}]
)
def test_an_option_without_effect_draws_a_notice(option):
    (notice,) = post(f"start,load\n{T0},1", **option).warnings
    assert notice.code == "option_unused" and f"`{next(iter(option))}`" in notice
