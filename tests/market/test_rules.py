from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from services.errors import InvalidInput
from services.market import PRESETS, Area, AreaSettings, Rules, stamp

DAY = date(2024, 6, 1)


def area(name, **settings):
    return Area(AreaSettings(**settings).completed(name))


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_trades_in_euros_on_central_european_time(name):
    zone = area(name.lower())
    assert (zone.settings.preset, zone.currency) == (name, "EUR")
    assert stamp(zone.gate_closure(DAY)) == "2024-05-31T10:00:00Z"
    assert zone.is_holiday(date(2024, 1, 1))


@pytest.mark.parametrize(
    ("name", "rule", "day", "before", "after"),
    [
        ("DK1", "settlement", date(2021, 11, 1), "dual", "single"),
        ("DK1", "imbalance_fee", date(2021, 11, 1), 0, 0),
        ("SE3", "imbalance_fee", date(2021, 11, 1), 0, 1.15),
        ("DE-LU", "settlement", date(2021, 11, 1), "single", "single"),
        ("FR", "price_cap", date(2022, 5, 10), 3000, 4000),
        ("FI", "resolution", date(2025, 10, 1), "PT1H", "PT15M"),
        ("NL", "price_floor", date(2026, 5, 29), -500, -600),
    ],
)
def test_rules_change_on_their_day(name, rule, day, before, after):
    zone = area(name)
    assert [getattr(zone.rules(day - timedelta(back)), rule) for back in (1, 0)] == [before, after]


def test_limits_are_converted_where_a_rate_is_known():
    assert area("DK1", currency="DKK").rules(DAY).price_cap == 29_840
    assert area("NO1", currency="NOK").rules(DAY).price_cap is None
    kroner = area("NO1", currency="NOK", eur_rate=10).rules(DAY)
    assert (kroner.price_floor, kroner.imbalance_fee) == (-5000, 11.5)


def test_an_area_without_a_preset_has_no_limits_and_no_dated_rules():
    zone = area("DK1", preset=None, timezone="UTC", currency="USD", gate="09:30")
    assert zone.rules(date(2015, 1, 1)) == zone.rules(date(2030, 1, 1)) == Rules()
    assert stamp(zone.gate_closure(DAY)) == "2024-05-31T09:30:00Z"


def test_dated_overrides_win_over_undated_ones_and_those_over_the_preset():
    changes = [{"from": "2024-01-01", "price_cap": 700}, {"from": "2023-01-01", "price_cap": 800}]
    zone = area("west", preset="DK1", price_cap=900, rule_changes=changes)
    assert [zone.rules(date(year, 6, 1)).price_cap for year in range(2021, 2025)] == [900, 900, 800, 700]
    assert zone.rules(date(2026, 6, 1)).price_floor == -600


def test_completed_settings_survive_a_round_trip():
    zone = area("DK1", currency="DKK", holidays=None, rule_changes=[{"from": "2024-01-01", "lot_mw": 1}])
    assert AreaSettings.model_validate_json(zone.settings.model_dump_json()).completed("FI") == zone.settings


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ({"preset": "dk1"}, "preset", "Did you mean 'DK1'"),
        ({}, "timezone", "needs `timezone`"),
        ({"timezone": "UTC"}, "currency", "needs `currency`"),
        ({"preset": "DK1", "timezone": "Europe/Olso"}, "timezone", "Europe/Oslo"),
        ({"preset": "DK1", "holidays": "Denmark"}, "holidays", "ISO code"),
        ({"preset": "DK1", "price_floor": 3500}, "price_floor", "not below the cap 3000"),
    ],
)
def test_bad_settings_name_the_field(settings, field, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        area("west", **settings)
    assert refusal.value.field == field


@pytest.mark.parametrize("settings", [{"gate": "24:00"}, {"lot_mw": 0}, {"imbalance_fee": -1}, {"zone": "x"}])
def test_malformed_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        AreaSettings(**settings)
