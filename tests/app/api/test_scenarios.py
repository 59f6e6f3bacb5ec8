import csv
from datetime import date

import numpy as np
import pytest

from services.operations import FARM_CAPACITY_MW, simulate
from tests.harness import DK1, known_between, problem, rows_of

FIRST, DAY, LAST = date(2025, 9, 28), date(2025, 10, 24), date(2025, 10, 28)
SIMULATION = simulate(DK1, FIRST, LAST)
PATH = f"/v1/areas/DK1/scenarios/{DAY}"


def column(reply, name):
    return np.array([scenario[name] for scenario in reply["scenarios"]])


def trading(api, until=DAY, **rules):
    area, farm = api.area(preset="DK1", **rules), api.asset(capacity_mw=FARM_CAPACITY_MW)
    api.feed(area, known_between(SIMULATION.market, until=until))
    api.feed(farm, known_between(SIMULATION.farm, until=until))
    return area, farm


@pytest.mark.parametrize("settlement", ["dual", "single"])
def test_any_path_keeps_the_rules_and_the_forecasts(api, settlement):
    area, _ = trading(api, settlement=settlement, price_floor=40, price_cap=90)
    for seed, days in enumerate((1, 3, 7)):
        reply = api.read(PATH, count=40, seed=seed, days=days, asset="farm")
        spot, production = column(reply, "spot_price"), column(reply, "production")
        assert spot.shape == (40, 96 * days + 4 * (days >= 3))
        assert 40 <= spot.min() < spot.max() <= 90
        assert 0 <= production.min() < production.max() <= FARM_CAPACITY_MW
        assert column(reply, "wind").min() >= 0
        if settlement == "dual":
            up, down = column(reply, "up_price") - spot, spot - column(reply, "down_price")
            assert (np.minimum(up, down) == 0).all()
        else:
            assert column(reply, "imbalance_price").max() > 90
    reply = api.read(PATH, count=1500, asset="farm")
    spot = column(reply, "spot_price")
    names = ["up_price", "down_price"] if settlement == "dual" else ["imbalance_price"]
    spread = sum(column(reply, name) - spot for name in names)
    forecast = api.read(f"{area}/forecasts/imbalance/{DAY}")["periods"]
    for direction, side in ((1, "up"), (-1, "down")):
        chance = [period[f"p_{side}"] for period in forecast]
        assert (direction * spread > 0).mean(axis=0) == pytest.approx(chance, abs=0.05)
        expected = np.mean([period[f"expected_{side}_penalty"] for period in forecast])
        assert np.maximum(direction * spread, 0).mean() == pytest.approx(expected, rel=0.1)
    # The simulated system is short when the wind falls short.
    wind = column(reply, "wind")
    assert np.corrcoef((wind - wind.mean(axis=0)).ravel(), np.sign(spread).ravel())[0, 1] < -0.1


def test_polling_forms_and_repeatability(api):
    area, _ = trading(api)
    first = api.get(PATH, params={"count": 30})
    held = {"if-none-match": first.headers["etag"]}
    assert api.get(PATH, params={"count": 30}, headers=held).status_code == 304
    other = api.get(PATH, params={"count": 30, "seed": 1}, headers=held)
    assert other.json()["scenarios"] != first.json()["scenarios"]
    spot = column(first.json(), "spot_price")
    alone, with_asset = (api.read(PATH, count=30, days=3, **more) for more in ({}, {"asset": "farm"}))
    for name in ("spot_price", "imbalance_price", "wind", "load"):
        assert (column(with_asset, name) == column(alone, name)).all()
    rows = list(csv.DictReader(api.get(PATH, params={"count": 30, "format": "csv"}).text.splitlines()))
    assert [float(row["spot_price"]) for row in rows] == spot.ravel().tolist()
    assert (rows[97]["scenario"], rows[97]["start"]) == ("2", first.json()["starts"][1])
    assert api.read(PATH, count=30, summary=True)["fan"]["spot_price"]["0.25"] == np.sort(spot, 0)[7].tolist()
    assert len(api.get(PATH, params={"summary": True, "format": "csv"}).text.splitlines()) == 1 + 19 * 96
    few, more = (api.read(PATH, count=30, reduce_to=keep) for keep in (3, 10))
    assert column(few, "probability").sum() == pytest.approx(1)
    assert few["distance_lost"] > more["distance_lost"] > 0
    api.feed(area, known_between(SIMULATION.market, after=DAY))
    assert api.get(PATH, params={"count": 30}, headers=held).status_code == 200


def test_later_days_use_nothing_from_after_the_first_gate(api):
    area, farm = trading(api, until=LAST)
    before = api.read(PATH, count=5, days=4, asset="farm")
    assert any("follows recent days" in warning for warning in before["warnings"])
    for owner, series, name in (
        (area, SIMULATION.market, "spot_price"),
        (farm, SIMULATION.farm, "production"),
    ):
        rows = rows_of(known_between({name: series[name]}, after=DAY, until=LAST))
        assert api.feed(owner, [row | {name: row[name] / 2} for row in rows], correct=True)["revised"]
    assert api.read(PATH, count=5, days=4, asset="farm") == before


def test_an_asset_learns_its_link_to_the_areas_wind(api):
    area, farm = api.area(), api.asset(capacity_mw=10_000)
    market = known_between(SIMULATION.market, until=DAY)
    api.feed(farm, {"production": market["wind"], "production_forecast": market["wind_forecast"]})
    alone = api.read(PATH, count=5, asset="farm", days=2)
    assert set(alone["scenarios"][0]) == {"probability", "production"}
    assert any("no prices" in warning for warning in alone["warnings"])
    api.feed(area, market)
    reply = api.read(PATH, count=300, asset="farm")
    assert np.corrcoef(*(column(reply, name).mean(axis=1) for name in ("wind", "production")))[0, 1] > 0.5


def test_bad_input_names_its_cause(api):
    api.area()
    api.area("DK2", preset="DK2")
    api.asset(area="DK2")
    assert problem(api.get(PATH), 422)["type"].endswith("no-forecast")
    for field, query in [
        ("reduce_to", {"count": 5, "reduce_to": 6}),
        ("count", {"count": 10_001}),
        ("count", {"count": 3001, "reduce_to": 5}),
        ("count", {"count": 10_000, "days": 2}),
        ("days", {"days": 8}),
        ("asset", {"asset": "farm"}),
    ]:
        assert problem(api.get(PATH, params=query), 422)["field"] == field
