"""`gatebid area set` reaches every setting."""

from app.cli import areas
from services.market import Area, AreaSettings

FLAGS = """--preset none
--timezone Europe/Sofia --gate 11:30 --holidays BG --extra-holiday 2026-01-02 --currency EUR
--eur-rate 1 --currency-change 2026-01-01,BGN,1.95583 --resolution PT15M --settlement dual --two-sided
--imbalance-fee 2 --price-floor -500 --price-cap 4000 --lot-mw 1 --tick 0.1 --neighbour RO --simulated
--residual-model holt_winters --weather-site 43.5,-8.3
--rule-change 2027-01-01,price-cap=5000,two_sided=false"""


def test_every_setting_has_a_flag(gatebid, monkeypatch):
    sent = {}
    monkeypatch.setattr(
        areas,
        "put_settings",
        lambda _, settings, *__, cleared: sent.update(settings, **dict.fromkeys(cleared)),
    )
    assert gatebid("area", "set", "BG", *FLAGS.split()).status == 0
    assert sent.keys() == AreaSettings.model_fields.keys()
    area = Area(AreaSettings(**sent).completed("BG"))
    assert (area.settings.preset, area.settings.currency_change.rate) == (None, 1.95583)
    assert area.weather_sites[0].longitude == -8.3
    limits = [(rules.price_cap, rules.two_sided) for rules in area.timeline.values()]
    assert limits == [(4000, True), (5000, False)]


def test_a_malformed_flag_shows_its_form(gatebid):
    assert "price_cap=5000" in gatebid("area", "set", "BG", "--rule-change", "2027-01-01").err
    assert gatebid("area", "set", "BG", "--weather-site", "43.5").status == 2
