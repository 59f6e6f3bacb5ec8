from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from services.errors import InvalidInput
from services.market import MOST_SITES, PRESETS, Area, AreaSettings, Rules, stamp

DAY = date(2024, 6, 1)


def area(name, **settings):
    return Area(AreaSettings(**settings).completed(name))


@pytest.mark.parametrize("name", sorted(set(PRESETS) - {"CH", "GB"}))
def test_every_coupled_zone_trades_in_euros_on_central_european_time(name):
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
        ("FR", "price_cap", date(2022, 5, 11), 3000, 4000),
        ("FI", "resolution", date(2025, 10, 1), "PT1H", "PT15M"),
        ("IE", "resolution", date(2025, 10, 1), "PT1H", "PT30M"),
        ("CH", "resolution", date(2025, 10, 1), "PT1H", "PT1H"),
        ("CH", "settlement", date(2026, 1, 1), "dual", "single"),
        ("CH", "two_sided", date(2026, 1, 1), True, False),
        ("GB", "settlement", date(2015, 11, 5), "dual", "single"),
        ("NL", "price_floor", date(2026, 5, 29), -500, -600),
    ],
)
def test_rules_change_on_their_day(name, rule, day, before, after):
    zone = area(name)
    assert [getattr(zone.rules(day - timedelta(back)), rule) for back in (1, 0)] == [before, after]


@pytest.mark.parametrize(
    ("name", "currency", "limits"),
    [("DK1", "DKK", (-4000, 24_000)), ("NO1", "NOK", (-4500, 27_000)), ("SE3", "SEK", (-5000, 30_000))],
)
def test_nordic_limits_are_the_exchanges_own_or_marked_as_assumed(name, currency, limits):
    zone = area(name, currency=currency)
    known, later = zone.rules(date(2017, 1, 1)), zone.rules(DAY)
    assert (known.price_floor, known.price_cap) == limits
    assert "price_cap" not in known.assumed
    assert later.price_cap > known.price_cap
    assert {"price_floor", "price_cap"} <= set(later.assumed)


def test_a_converted_amount_is_assumed_until_the_desk_sets_its_own():
    kroner = area("NO1", currency="NOK", eur_rate=10, price_cap=45_000).rules(DAY)
    assert (kroner.price_floor, kroner.price_cap, kroner.imbalance_fee) == (-5000, 45_000, 11.5)
    assert kroner.assumed == ("imbalance_fee", "price_floor")
    assert area("PL", currency="PLN").rules(DAY).price_cap is None


def test_a_settlement_without_a_source_is_marked():
    marked = {name: "settlement" in area(name).rules(DAY).assumed for name in ("PL", "DE-LU", "NL", "SE3")}
    assert marked == {"PL": True, "DE-LU": False, "NL": False, "SE3": False}
    assert "settlement" not in area("PL", settlement="single").rules(DAY).assumed


def test_switzerland_and_britain_close_earlier():
    assert stamp(area("ch").gate_closure(DAY)) == "2024-05-31T09:00:00Z"
    assert (stamp(area("GB").gate_closure(DAY)), area("GB").currency) == ("2024-05-31T08:20:00Z", "GBP")
    assert area("GB", gate="12:00").settings.gate == "12:00"


def test_an_area_that_was_defined_in_full_does_not_take_a_newer_preset_by_its_name():
    settings = area("GB", timezone="Europe/London", currency="GBP").settings
    assert (settings.preset, settings.gate) == (None, "12:00")


@pytest.mark.parametrize(
    ("name", "day", "is_off"),
    [
        ("DK1", "2024-12-24", True),
        ("DE-LU", "2024-12-31", True),
        ("SE3", "2025-06-20", True),
        ("SE3", "2021-06-25", True),
        ("NO1", "2025-06-20", False),
        ("DE-LU", "2025-06-19", True),
        ("DE-LU", "2025-01-06", False),
        ("ES", "2025-04-17", True),
        ("CH", "2025-04-21", True),
        ("GB", "2025-08-25", True),
        ("FR", "2024-12-23", False),
    ],
)
def test_days_that_behave_like_holidays(name, day, is_off):
    assert area(name).is_holiday(date.fromisoformat(day)) == is_off


def test_a_desk_can_add_days_off():
    assert area("DK1", holidays=None, extra_holidays=[str(DAY)]).is_holiday(DAY)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_has_weather_sites_in_europe(name):
    sites = area(name).weather_sites
    assert 2 <= len(sites) <= MOST_SITES
    assert all(36 < site.latitude < 72 and -10 < site.longitude < 30 for site in sites)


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
