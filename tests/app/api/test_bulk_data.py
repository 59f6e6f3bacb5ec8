import pytest

from services.ingest.bulk import posting
from tests.app.api.test_access import sign_in
from tests.harness import problem

FIRST, SECOND = "2026-06-02T00:00:00Z", "2026-06-02T01:00:00Z"
TABLES = {
    "a row for each period": (
        f"asset,start,production_forecast\nnorth,{FIRST},1\nsouth,{FIRST},3\nnorth,{SECOND},2\nsouth,{SECOND},4",
        {},
    ),
    "a row for each value": (
        "asset,series,start,value (kW)\n"
        + "".join(
            f"{asset},production_forecast,{start},{kw}\n{asset},available,{start},9000\n"
            for asset, start, kw in (
                ("north", FIRST, 1000),
                ("north", SECOND, 2000),
                ("south", FIRST, 3000),
                ("south", SECOND, 4000),
            )
        ),
        {},
    ),
    "the sender's own headers": (
        "Park;Zeit;Prognose\nnorth;02.06.2026 02:00;1,0\nnorth;02.06.2026 03:00;2,0\n"
        "south;02.06.2026 02:00;3,0\nsouth;02.06.2026 03:00;4,0",
        {"columns": "Park:asset,Prognose:production_forecast", "timezone": "Europe/Berlin"},
    ),
    "a column for each asset": (
        f"start,north,south (kW),Total\n{FIRST},1,3000,4\n{SECOND},2,4000,6",
        {"columns": "*:production_forecast"},
    ),
    "a column for each asset's series": (
        f"start,north:production_forecast,south:production_forecast,south:available\n{FIRST},1,3,9\n{SECOND},2,4,9",
        {},
    ),
}


def prepare(api):
    api.area()
    api.asset("north")
    api.asset("south")


def stored(api, owner, series="production_forecast"):
    reply = api.get(f"/v1/{owner}/series/{series}")
    return [value["value"] for value in reply.json().get("values", ())]


def rows(*names, value=5):
    return [
        {"asset": name, "start": start, "production_forecast": value}
        for name in names
        for start in (FIRST, SECOND)
    ]


@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_gives_each_asset_its_values(api, layout):
    table, options = TABLES[layout]
    receipt = api.ok("POST", "/v1/data", content=table, params=options)
    assert [stored(api, "assets/north"), stored(api, "assets/south")] == [[1, 2], [3, 4]]
    assert (receipt["job"], api.read("/v1/assets/south")["up_to_date"]) == (None, True)


def test_areas_and_assets_share_a_table(api):
    of_area = [{"area": "DK1", "start": start, "wind_forecast": 900} for start in (FIRST, SECOND)]
    receipt = api.ok(
        "POST", "/v1/data", json={"rows": [*of_area, *(row | {"area": "DK1"} for row in rows("north"))]}
    )
    assert [(item["id"], item["stored"]) for item in receipt["items"]] == [("DK1", 2), ("north", 2)]
    assert (stored(api, "areas/DK1", "wind_forecast"), stored(api, "assets/north")) == ([900, 900], [5, 5])


def test_one_bad_row_stores_nothing_and_is_named(api):
    for bad, said in (
        ({"asset": "soutj"}, "Did you mean 'south'?"),
        ({"asset": None}, "names no asset"),
        ({"production_forecast": "many"}, "'south'"),
        ({"start": "2026-06-02T01:07:00Z"}, "'south'"),
    ):
        table = [*rows("north"), *rows("south")]
        table[3] |= bad
        refusal = problem(api.post("/v1/data", json={"rows": table}), 422)
        assert (refusal["row"], said in refusal["detail"]) == (4, True)
    assert problem(api.post("/v1/data", content=f"start,production\n{FIRST},1"), 422)["field"] == "asset"
    assert api.ok("POST", "/v1/data", json={"rows": rows("north")}, params={"dry_run": True})["stored"] == 2
    assert stored(api, "assets/north") == []


def test_a_late_retry_does_not_bring_back_older_values(api):
    def send(value, key):
        return api.ok(
            "POST", "/v1/data", json={"rows": rows("north", value=value)}, headers={"Idempotency-Key": key}
        )

    first, _ = send(5, "first"), send(6, "second")
    assert (send(5, "first")["items"], stored(api, "assets/north")) == (first["items"], [6, 6])


def test_a_limited_key_posts_to_its_own_and_follows_the_job(api, monkeypatch):
    monkeypatch.setattr(posting, "UPDATED_IN_A_POST", 0)
    sign_in(api, "write", assets=["north"])
    assert problem(api.post("/v1/data", json={"rows": rows("north", "south")}), 403)["row"] == 3
    reply = api.post("/v1/data", json={"rows": rows("north")})
    assert (reply.status_code, api.read("/v1/assets/north")["up_to_date"]) == (202, False)
    api.run_jobs()
    assert api.read(reply.headers["location"])["status"] == "succeeded"
    assert api.read("/v1/assets/north")["up_to_date"]
