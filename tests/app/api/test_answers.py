import csv
from datetime import date, timedelta

import pytest

from app.api import bids, forecasts
from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 10, 26)
SPOT, BID = f"/v1/areas/DK1/forecasts/spot/{DAY}", f"/v1/assets/farm/bids/{DAY}"
SCHEMAS = {
    SPOT: forecasts.SpotForecast,
    f"/v1/areas/DK1/forecasts/imbalance/{DAY}": forecasts.ImbalanceForecast,
    f"/v1/assets/farm/forecasts/{DAY}": forecasts.ProductionForecast,
    BID: bids.Bid,
}


def prepare(api):
    simulation = simulate(DK1, DAY - timedelta(44), DAY)
    api.feed(api.area(), known_between(simulation.market, until=DAY))
    api.feed(api.asset(), known_between(simulation.farm, until=DAY))


@pytest.fixture
def desk(api):
    return api


def test_every_answer_fits_its_schema_and_comes_as_csv_and_with_an_etag(desk):
    for path, schema in SCHEMAS.items():
        reply = desk.get(path)
        periods = reply.json()["periods"]
        assert (
            schema.model_validate_json(reply.content).model_dump(mode="json", exclude_unset=True)
            == reply.json()
        )
        assert (len(periods), periods[0]["start"]) == (100, "2025-10-25T22:00:00Z")

        table = desk.get(path, headers={"accept": "text/csv"})
        rows = list(csv.DictReader(table.text.splitlines()))
        assert [row["start"] for row in rows] == [period["start"] for period in periods]
        assert table.text == desk.get(path, params={"format": "csv"}).text
        assert table.headers["gatebid-origin"] == "replay"

        again = desk.get(path, headers={"if-none-match": reply.headers["etag"]})
        assert (again.status_code, again.content) == (304, b"")
        assert desk.get(path, headers={"if-none-match": table.headers["etag"]}).status_code == 200


def test_levels_periods_and_resolutions_can_be_chosen(desk):
    default = desk.read(SPOT)["periods"][0]["quantiles"]
    chosen = desk.read(SPOT, levels="0.999,0.1,0.001")["periods"][0]["quantiles"]
    assert list(default)[:3] == ["0.05", "0.1", "0.15"]
    assert list(chosen) == ["0.001", "0.1", "0.999"]
    assert chosen["0.001"] < default["0.05"] < chosen["0.1"] == default["0.1"] < chosen["0.999"]

    assert desk.read(BID, at="2025-10-26T02:20:00+01:00")["periods"] == [desk.read(BID)["periods"][13]]
    assert len(desk.read(BID, resolution="PT1H")["periods"]) == 25
    assert problem(desk.get(BID, params={"at": "2025-10-26T23:00:00Z"}), 422)["field"] == "at"
    assert problem(desk.get(BID, params={"strategy": "constrained"}), 422)["field"] == "value_band"


@pytest.mark.parametrize(
    ("path", "field"),
    [
        (f"{SPOT}?model=lear", "model"),
        (f"{SPOT}?levels=0.5,1", "levels"),
        (f"{SPOT}?levels=nan", "levels"),
        (f"{SPOT}?levels=", "levels"),
        (f"{BID}?stratgy=point", "stratgy"),
        ("/v1/assets/farm/bids/tomorrow", "day"),
        ("/v1/assets/farm/bids/2025-02-30", "day"),
        ("/v1/assets/farm/bids/9999-12-31", "day"),
    ],
)
def test_bad_parameters_are_named(api, path, field):
    assert problem(api.get(path), 422)["field"] == field


def test_contributions_add_up_to_the_point(desk):
    for model in ("ensemble", "two_step", "persistence"):
        for period in desk.read(SPOT, model=model, explain=True)["periods"]:
            assert sum(period["contributions"].values()) == pytest.approx(period["point"], abs=0.002)
    assert "from_wind_forecast" in desk.get(SPOT, params={"explain": True, "format": "csv"}).text


def test_the_models_route_scores_what_the_forecast_route_gave(desk):
    models = {model["id"]: model for model in desk.read("/v1/areas/DK1/models")["items"]}
    assert (models["ensemble"]["last_step"], models["ensemble"]["last_day_learnt"]) == (
        "2025-10-26",
        "2025-10-25",
    )
    assert "wind_forecast" in models["ensemble"]["inputs"]
    assert models["holt_winters"]["components"]

    prices = {
        value["start"]: value["value"] for value in desk.read("/v1/areas/DK1/series/spot_price")["values"]
    }
    days = [desk.read(f"/v1/areas/DK1/forecasts/spot/{DAY - timedelta(back)}") for back in range(1, 29)]
    errors = [abs(prices[period["start"]] - period["point"]) for day in days for period in day["periods"]]
    assert models["ensemble"]["recent"]["periods"] == len(errors)
    assert models["ensemble"]["recent"]["mae"] == pytest.approx(sum(errors) / len(errors), abs=1e-3)
    assert desk.read("/v1/assets/farm/models")["items"][0]["recent"]["coverage_90"] > 0.7
