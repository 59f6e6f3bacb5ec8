import sys
from datetime import datetime

import httpx
import pandas as pd
import pytest

from gatebid import Client, GatebidError, InvalidInput, Owner, Refused, to_frame

AREA, FARM = Owner("area", "DK1"), Owner("asset", "farm")
FIRST, SECOND, THIRD = (f"2024-01-01T0{hour}:00:00Z" for hour in range(3))


@pytest.fixture
def client(api, monkeypatch):
    def answer(_, request):
        reply = api.request(
            request.method,
            request.url.raw_path.decode(),
            content=request.read(),
            headers=dict(request.headers),
        )
        return httpx.Response(reply.status_code, content=reply.content)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
    with Client("http://localhost") as client:
        client.put(AREA, {})
        yield client


def test_a_frame_comes_back_as_it_was_posted_across_a_clock_change(client):
    starts = pd.date_range("2023-10-29", periods=5, freq="h", tz="Europe/Copenhagen")
    frame = pd.DataFrame({"spot_price": [1.5, 2, None, 4, 5], "load": pd.array([6, None, 8, 9, 10])}, starts)
    assert client.post_frame(AREA, frame)["stored"] == 8
    back = client.series_frame(AREA, "spot_price", "load", limit=2)
    assert list(back.index) == list(starts.tz_convert("UTC"))
    assert back.fillna(-1).to_dict("list") == {"spot_price": [1.5, 2, -1, 4, 5], "load": [6, -1, 8, 9, 10]}
    assert client.post_rows(AREA, back)["unchanged"] == 8
    assert client.series_frame(AREA, "load", since="2023-11-05").empty


def test_stamps_without_a_zone_are_not_guessed(client):
    prices = pd.Series([1.0, 2.0], pd.date_range("2023-01-02", periods=2, freq="h"), name="spot_price")
    with pytest.raises(Refused, match="timezone"):
        client.post_frame(AREA, prices)
    client.post_frame(AREA, prices, timezone="Europe/Oslo")
    assert client.series(AREA, "spot_price")[0]["start"] == "2023-01-01T23:00:00Z"
    with pytest.raises(InvalidInput, match="no stamps"):
        client.post_frame(AREA, prices.reset_index(drop=True))


def test_an_outage_is_entered_on_the_areas_clock(client):
    client.put(FARM, {"kind": "wind", "area": "DK1", "capacity_mw": 50})
    client.outage("farm", datetime.fromisoformat("2023-01-02T08:00"), "2023-01-02T09:00", 20)
    first = client.series(FARM, "available")[0]
    assert (first["start"], first["value"]) == ("2023-01-02T07:00:00Z", 20)


def test_an_order_has_a_row_for_each_point_and_keeps_its_notices():
    points = [{"price": -500, "volume": 0}, {"price": 0, "volume": 7}]
    periods = [{"start": FIRST, "end": SECOND, "points": points}]
    frame = to_frame({"periods": periods, "notices": [{"code": "stale"}]})
    assert frame[["price", "volume"]].to_dict("records") == points
    assert list(frame.index) == [pd.Timestamp(FIRST)] * 2
    assert frame.attrs == {"notices": [{"code": "stale"}]}


def test_quantiles_scenarios_and_fans_become_columns():
    forecast = to_frame({"periods": [{"start": FIRST, "quantiles": {"0.1": 3, "0.9": 8}}]})
    assert forecast.to_dict("list") == {"quantiles.0.1": [3], "quantiles.0.9": [8]}
    day = {"starts": [FIRST, SECOND], "ends": [SECOND, THIRD]}
    paths = [{"probability": 0.25, "wind": [1, 2], "load": None}, {"probability": 0.75, "wind": [3, 4]}]
    scenarios = to_frame(day | {"scenarios": paths}).drop(columns="end")
    assert scenarios.to_numpy().tolist() == [[0, 0.25, 1], [0, 0.25, 2], [1, 0.75, 3], [1, 0.75, 4]]
    fan = to_frame(day | {"scenarios": None, "fan": {"wind": {"0.5": [5, 6]}}})
    assert fan["wind.0.5"].tolist() == [5, 6]


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(GatebidError, match="pip install pandas"):
        to_frame([])
