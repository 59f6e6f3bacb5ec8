from tests.harness import problem

FILE = "Stamp,Mill,P,Note\n2025-01-15 00:00,A,1500,ok\n2025-01-15 00:00,B,500,ok\n"
OPTIONS = {
    "timezone": "UTC",
    "unit": "kW",
    "columns": "Stamp:start,P:production",
    "others": "ignore",
    "sum_over": "Mill",
}


def test_a_saved_mapping_reads_the_next_file_and_a_posts_own_options_win(api):
    api.ok("PUT", "/v1/areas/DK1", json={})
    api.ok("PUT", "/v1/assets/farm", json={"kind": "wind", "area": "DK1", "capacity_mw": 10})
    refusal = problem(api.post("/v1/assets/farm/data", content=FILE), 422)
    assert [column["name"] for column in refusal["columns"]] == ["start", None, None, None]
    assert [api.put("/v1/mappings/scada", json=OPTIONS).status_code for _ in range(2)] == [201, 200]

    def most(**query):
        reply = api.ok("POST", "/v1/assets/farm/data", params={"dry_run": True, **query}, content=FILE)
        return reply["preview"]["series"][0]["most"]

    assert (most(mapping="scada"), most(mapping="scada", unit="W")) == (2, 0.002)
    assert "'scada'" in problem(api.post("/v1/assets/farm/data?mapping=skada", content=FILE), 404)["mend"]


def test_mappings_are_checked_listed_and_deleted(api):
    for wrong in ({"timezone": "Mars"}, {"columns": "a:x,a:y"}, {"price_unit": "kW"}, {"dry_run": True}):
        assert problem(api.put("/v1/mappings/bad", json=wrong), 422)["field"] == next(iter(wrong))
    api.ok("PUT", "/v1/mappings/scada", json=OPTIONS)
    (item,) = api.read("/v1/mappings")["items"]
    assert item == api.read("/v1/mappings/scada") and OPTIONS.items() <= item["options"].items()
    assert [api.delete("/v1/mappings/scada").status_code for _ in range(2)] == [204, 404]
