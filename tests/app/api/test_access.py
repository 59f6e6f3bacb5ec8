import re
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

import pytest
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from app.access_settings import AccessSettings
from app.api import create_app
from app.api.access import keyring, rules
from services import bidding, store
from services.access import KeyRequest, Keys
from services.engine import JOB_KINDS
from services.errors import DatabaseUnavailable, NotFound
from services.market import Network
from tests.harness import problem

PUBLIC = {"/healthz", "/readyz", "/", "/dashboard/plotly.min.js", "/dashboard/{name:path}"}
DOCS = {"/docs", "/docs/oauth2-redirect", "/openapi.json", "/static-offline-docs"}
FILTERED = {"/v1/desk/{day}", "/v1/desk/{day}/orders", "/v1/areas", "/v1/assets", "/v1/networks"}
STUDY = "/v1/networks/west/simulations"
FARM = {"kind": "wind", "area": "DK1", "capacity_mw": 50}


def prepare(api):
    api.area("DK1")
    api.area("DK2", preset="DK2")
    api.asset("farm")
    api.asset("farm-rival")
    api.asset("farm-east", area="DK2")
    api.ok(
        "PUT", "/v1/assets/pool", json={"kind": "portfolio", "area": "DK1", "members": ["farm", "farm-rival"]}
    )
    for name, zone in (("east", "DK2"), ("west", "DK1")):
        api.ok("PUT", f"/v1/networks/{name}", json={"zones": [{"id": zone}]})


def new_key(api, scope="admin", **limits):
    """Its headers. The gateway is told, so that no test has to wait."""
    _, secret = Keys(api.database).create(KeyRequest(name=scope, scope=scope, **limits))
    api.app.state.keyring.outdate()
    return {"Authorization": f"Bearer {secret}"}


def sign_in(api, scope="admin", **limits):
    api.headers.update(new_key(api, scope, **limits))


def id_of(headers):
    return headers["Authorization"].split("_")[1]


def gateway(api, headers=None, url="http://localhost", **settings):
    return TestClient(
        create_app(api.desk, settings=AccessSettings(**settings)), base_url=url, headers=headers
    )


def enqueue(api, kind, owner=None, **parameters):
    with api.database.transaction() as connection:
        owner_id = owner and store.find_owner(connection, *owner).id
        new = store.NewJob(kind=kind, queue=JOB_KINDS[kind].queue, owner_id=owner_id, parameters=parameters)
        return f"/v1/jobs/{store.add_job(connection, new).id}"


def every_route(api):
    """Method, template, and a path that names what belongs to DK2."""
    job = enqueue(api, "outlook", ("area", "DK2"))
    values = {"area": "DK2", "asset": "farm-east", "network": "east", "day": "next"}
    found = []
    for route in iter_route_contexts(api.app.routes):
        path = re.sub(
            r"{(\w+).*?}", lambda name: values.get(name[1], "1"), route.path.replace("/v1/jobs/{id}", job)
        )
        found += [(method, route.path, path) for method in (route.methods or {"GET"}) - {"HEAD"}]
    assert {template for _, template, _ in found} > PUBLIC | DOCS | FILTERED
    return [route for route in found if route[1] not in PUBLIC]


def test_every_route_needs_a_key_once_one_exists(api):
    routes = every_route(api)
    assert api.get("/v1/areas").status_code == 200
    wrong = {"Authorization": new_key(api)["Authorization"][:-1] + "x"}
    for method, _, path in [*routes, ("GET", "", "/v1/no-such-route")]:
        for headers in ({}, wrong):
            reply = api.request(method, path, headers=headers)
            assert (reply.status_code, "www-authenticate" in reply.headers) == (401, True), (method, path)
    assert {api.get(path).status_code for path in ("/healthz", "/readyz", "/", "/dashboard/api.js")} == {200}


def test_every_route_refuses_a_key_for_other_owners(api):
    routes = every_route(api)
    sign_in(api, "write", areas=["DK1"], assets=["farm"])
    for method, template, path in routes:
        if template not in DOCS | FILTERED | {"/v1/data", "/v1/bids"}:
            assert api.request(method, path).status_code == 403, (method, path)


def test_every_write_refuses_a_read_key_and_is_audited(api):
    writes = [
        (method, path)
        for method, _, path in every_route(api)
        if method != "GET" and not path.endswith(("/v1/bids", "/nordpool"))
    ]
    sign_in(api, "read")
    assert {api.request(*write).status_code for write in writes} == {403}
    problem(api.post("/v1/bids", json={}), 422)
    entries = api.get("/v1/audit", headers=new_key(api)).json()["items"]
    assert [(entry["method"], entry["path"]) for entry in reversed(entries)] == writes


def test_every_route_has_a_rule_and_every_field_that_names_an_owner_is_checked(api):
    """A route or a field that fails here needs a line in `app/api/access/rules.py`."""
    document = api.app.openapi()
    schemas = document["components"]["schemas"]
    names_no_owner = {"area_code", "portfolio", "zone"}  # The exchange's own names, and a filter on a file.
    for path, operations in document["paths"].items():
        assert path in PUBLIC or rules.subject_of(path), path
        for operation in operations.values():
            assert "400" in operation["responses"]
            assert path in PUBLIC or (
                operation["security"] and {"401", "403", "429"} < set(operation["responses"])
            )
            fields = {each["name"] for each in operation.get("parameters", []) if each["in"] == "query"}
            for name in re.findall(r"schemas/([^']+)'", str(operation.get("requestBody"))):
                fields |= set(schemas[name].get("properties", []))
            owner_like = {f for f in fields if re.search("area|asset|river|member|neighbo|zone|portfolio", f)}
            checked = {
                "area": rules.OWNER_FIELDS,
                "asset": rules.OWNER_FIELDS,
                "nothing": ["area"],
                "network": ["zones", "neighbours"],
            }
            if rules.subject_of(path) == "keys":
                continue
            assert owner_like - names_no_owner - {"timezone"} <= set(
                checked.get(rules.subject_of(path), ())
            ), path


def test_a_route_without_a_rule_is_for_admins(api):
    api.app.get("/v1/forgotten")(lambda: {})
    problem(api.get("/v1/forgotten", headers=new_key(api, "write")), 403)
    assert api.get("/v1/forgotten", headers=new_key(api)).status_code == 200


def test_lists_hold_only_what_the_key_reaches(api):
    sign_in(api, "read", assets=["farm", "pool", "unborn"])
    ids = lambda path: [item["id"] for item in api.read(path)["items"]]  # noqa: E731
    assert (ids("/v1/areas"), ids("/v1/assets"), ids("/v1/networks")) == (["DK1"], ["farm", "pool"], ["west"])
    first = api.read("/v1/assets", limit=1)
    assert (first["items"][0]["id"], ids(first["next"])) == ("farm", ["pool"])
    assert api.read("/v1/networks", limit=1)["next"] is None


def test_no_indirect_way_leads_to_another_owner(api):
    sign_in(api, "write", areas=["DK1"], assets=["farm", "mine"])
    line = {"from_zone": "DK1", "to_zone": "DK2", "forward_mw": 1, "backward_mw": 1}
    for method, path, body in [
        ("GET", "/v1/assets/farm-rival/bids/next", None),
        ("GET", "/v1/assets/pool", None),
        ("GET", "/v1/areas/DK1/scenarios/next?asset=farm-rival&asset=farm", None),
        ("POST", "/v1/areas/DK1/simulations/added-wind", {"added_mw": [100], "river": "farm-rival"}),
        ("PUT", "/v1/assets/mine", {"kind": "portfolio", "area": "DK1", "members": ["farm", "farm-rival"]}),
        ("PUT", "/v1/assets/mine", FARM | {"area": "DK2"}),
        ("PUT", "/v1/assets/mine/river?area=DK2", None),
        ("PUT", "/v1/areas/DK1", {"neighbours": ["DK2"]}),
        ("PUT", "/v1/networks/new", {"zones": [{"id": "DK2"}]}),
        (
            "PUT",
            "/v1/networks/new",
            {"zones": [{"id": "DK1"}], "neighbours": [{"id": "DK2"}], "lines": [line]},
        ),
        ("PUT", "/v1/networks/east", {"zones": [{"id": "DK1"}]}),
        ("GET", "/v1/networks/eastt", None),
        ("GET", "/v1/networks/%00", None),
        ("GET", enqueue(api, "simulate_added_wind", ("area", "DK1"), river="farm-rival"), None),
        ("GET", enqueue(api, "simulate_network", settings={"zones": [{"id": "DK2"}]}), None),
        ("GET", enqueue(api, "asset_backtest", ("asset", "farm-rival")), None),
    ]:
        assert api.request(method, path, json=body).status_code == 403, (path, body)
    api.ok("PUT", "/v1/assets/mine", json={"kind": "portfolio", "area": "DK1", "members": ["farm"]})
    api.ok("PUT", "/v1/networks/new", json={"zones": [{"id": "DK1"}]})
    api.ok("POST", enqueue(api, "asset_backtest", ("asset", "farm")) + "/cancel")
    api.read(enqueue(api, "simulate_network", settings={"zones": [{"id": "DK1"}]}))


def test_an_assets_key_reads_its_area_but_cannot_change_it(api):
    sign_in(api, "write", assets=["farm"])
    job = enqueue(api, "outlook", ("area", "DK1"))
    assert api.read("/v1/areas/DK1")["id"] == "DK1"
    assert api.read(job)["status"] == "queued"
    for path in (f"{job}/cancel", "/v1/areas/DK1/data", "/v1/networks/west/simulations"):
        problem(api.post(path, json={}), 403)
    row = {"start": "2026-06-01T22:00:00Z", "production_forecast": 20}
    assert api.feed("/v1/assets/farm", [row])["stored"] == 1


def test_errors_name_no_other_owner(api):
    limited, admin = new_key(api, "write", areas=["DK1", "DK3"], assets=["farm", "farm-rivel"]), new_key(api)
    for method, path, body, secret in [
        ("GET", "/v1/assets/farm-rivel", None, "farm-rival"),
        ("GET", "/v1/areas/DK3", None, "DK2"),
        ("PUT", "/v1/networks/new", {"zones": [{"id": "DK3"}]}, "DK2"),
        ("DELETE", "/v1/assets/farm", None, "pool"),
    ]:
        ask = partial(api.request, method, path, json=body)
        assert secret in ask(headers=admin).text
        assert secret not in str(problem(ask(headers=limited), ask(headers=admin).status_code))


def test_a_failed_job_suggests_no_other_owner(api):
    limited, admin = new_key(api, "write", areas=["DK3"]), new_key(api)
    api.headers.update(limited)
    api.area("DK3", preset="DK1")
    api.ok("PUT", "/v1/networks/mine", json={"zones": [{"id": "DK3"}]})
    job = api.post("/v1/networks/mine/simulations", json={}).headers["location"]
    assert api.delete("/v1/areas/DK3").status_code == 204
    api.run_jobs()
    assert "DK2" in api.get(job, headers=admin).json()["problem"]["detail"]
    assert "DK2" not in str(api.read(job)["problem"])


def test_an_error_suggests_the_nearest_name_that_the_key_reaches(api):
    sign_in(api, "read", assets=["farm", "farm-rivel"])
    refused = problem(api.get("/v1/assets/farm-rivel"), 404)
    assert refused["mend"].startswith("Did you mean 'farm'? Create it")
    assert "rival" not in str(refused)


def test_an_areas_key_reads_no_assets_name_in_the_scheduled_run(api):
    api.asset("hidden-farm")
    bidding.start_due_runs(api.database, api.now.replace(hour=9, minute=40))
    api.run_jobs()
    ((job_id,),) = api.sql(
        "SELECT j.id FROM jobs j JOIN owners o ON o.id = owner_id WHERE j.kind = 'issue' AND name = 'DK1'"
    )
    job, feeder = f"/v1/jobs/{job_id}", new_key(api, "write", areas=["DK1"])
    assert "hidden-farm" in api.get(job, headers=new_key(api)).text
    assert "hidden-farm" in api.get(job, headers=new_key(api, "read", assets=["hidden-farm"])).text
    for reply in (api.get(job, headers=feeder), api.post(f"{job}/cancel", headers=feeder)):
        assert reply.json()["result"]["day"] == "2026-06-02"
        assert not re.search("farm|pool", reply.text)


def test_a_network_is_listed_if_the_key_reaches_every_area_whose_prices_it_reads(api):
    for name, neighbour in {"priced": {"id": "DK2", "price": 40}, "reading": {"id": "DK2"}}.items():
        with api.database.connection() as connection:
            store.put_network(connection, name, Network(zones=[{"id": "DK1"}], neighbours=[neighbour]))
    sign_in(api, "read", areas=["DK1"])
    assert {each["id"] for each in api.read("/v1/networks")["items"]} & {"priced", "reading"} == {"priced"}


def test_the_released_ways_to_limit_a_desk_still_work(api):
    released = import_module("services.pipeline")
    key = store.Key("id", "desk", b"", "read", (), ["farm", "farm-rivel"], api.now)
    desk = released.as_seen_by(api.desk, lambda: key)
    assert [each.name for each in desk.owners.page("asset", after="", limit=9)] == ["farm"]
    with pytest.raises(NotFound) as missing:
        desk.owners.get("asset", "farm-rivel")
    assert "rival" not in str(released.without_other_names(missing.value, key).problem())


def test_a_key_is_shown_once_stored_hashed_and_its_writes_are_audited(api):
    problem(api.post("/v1/keys", json={"name": "first", "scope": "admin"}), 403)
    sign_in(api)
    problem(api.post("/v1/keys", json={"name": "boss", "scope": "admin", "areas": ["DK1"]}), 422)
    made = api.ok("POST", "/v1/keys", json={"name": "feeder", "scope": "write"})
    assert made["secret"][-64:] not in api.get("/v1/keys").text + str(api.sql("SELECT * FROM keys"))
    feeder = {"Authorization": f"Bearer {made['secret']}"}
    job = api.post(STUDY, json={}, headers=feeder).json()["job"]
    problem(api.delete("/v1/assets/none?why=typo", headers=feeder), 404)
    problem(api.get("/v1/audit", headers=feeder), 403)
    entries = api.read("/v1/audit", key=made["id"])["items"]
    assert [(each["key_name"], each["path"], each["status"], each["job_id"]) for each in entries] == [
        ("feeder", "/v1/assets/none?why=typo", 404, None),
        ("feeder", STUDY, 202, job["id"]),
    ]


def test_another_gateway_follows_new_and_revoked_keys_and_never_reopens(api):
    other = gateway(api)
    assert other.get("/v1/areas").status_code == 200
    sign_in(api)
    time.sleep(keyring.FRESH_SECONDS)
    problem(other.get("/v1/areas"), 401)
    assert other.get("/v1/areas", headers=api.headers).status_code == 200
    assert api.ok("POST", f"/v1/keys/{id_of(api.headers)}/revoke")["revoked_at"]
    problem(api.get("/v1/areas"), 401)
    time.sleep(keyring.FRESH_SECONDS)
    problem(other.get("/v1/areas", headers=api.headers), 401)
    problem(other.get("/v1/areas"), 401)


def test_a_server_that_listens_because_of_keys_stays_closed_without_them(api):
    problem(gateway(api, key_required=True).get("/v1/areas"), 401)


def test_an_outage_refuses_all_but_the_metrics(api, monkeypatch):
    def fail(_):
        raise DatabaseUnavailable("It is down.", mend="Wait.")

    sign_in(api, "read")
    api.read("/v1/areas")
    monkeypatch.setattr(Keys, "valid", fail)
    api.app.state.keyring.outdate()
    problem(api.get("/v1/areas"), 503)
    assert api.get("/metrics").status_code == 200
    problem(api.get("/metrics", headers={"Authorization": "Bearer wrong"}), 401)


def test_a_browsers_password_opens_the_docs_alone(api):
    secret = new_key(api, "read")["Authorization"].split()[1]
    assert api.get("/docs").headers["www-authenticate"].startswith("Basic")
    assert api.get("/docs", auth=("me", secret)).status_code == 200
    problem(api.get("/v1/areas", auth=("me", secret)), 401)
    problem(api.get("/docs", headers={"Authorization": "Basic %%"}), 401)


def test_gateways_share_a_keys_rate_and_a_keyless_server_has_none(api, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(keyring, "monotonic", lambda: clock[0])
    monkeypatch.setattr(keyring, "BURST_SECONDS", 30)
    one, two = gateway(api, rate_limit=1), gateway(api, rate_limit=1)
    assert {one.get("/v1/none").status_code for _ in range(35)} == {404}
    busy, idle = new_key(api), new_key(api)
    clock[0] += 1
    assert [one.get("/v1/none", headers=busy).status_code for _ in range(31)] == [404] * 30 + [429]
    assert one.get("/v1/none", headers=busy).headers["retry-after"] == "1"
    clock[0] += 0.6
    assert one.get("/v1/none", headers=idle).status_code == 404
    # The database's clock runs on, so the key has earned a little back, but far from a burst of its own.
    assert 429 in [two.get("/v1/none", headers=busy).status_code for _ in range(15)]
    api.sql("UPDATE key_usage SET spent_until = now()")
    clock[0] += 60
    assert one.get("/v1/none", headers=busy).status_code == 404


def test_a_keys_jobs_are_limited_even_when_asked_for_at_once(api):
    with gateway(api, new_key(api, "write"), job_limit=2) as client, ThreadPoolExecutor(6) as pool:
        # Each has a seed of its own, since equal requests would share a job.
        replies = list(pool.map(lambda seed: client.post(STUDY, json={"seed": seed}), range(6)))
        replies.sort(key=lambda reply: reply.status_code)
        assert [reply.status_code for reply in replies] == [202] * 2 + [429] * 4
        assert int(replies[-1].headers["retry-after"]) > 0
        assert client.put("/v1/assets/farm", json=FARM).status_code == 200
        assert client.post(replies[0].headers["location"] + "/cancel").status_code == 200
        assert [client.post(STUDY, json={"seed": seed}).status_code for seed in (6, 7)] == [202, 429]
        other = new_key(api, "write")
        client.app.state.keyring.outdate()
        assert client.post(STUDY, json={}, headers=other).status_code == 202


def test_only_the_servers_own_hosts_are_answered(api):
    client = gateway(api, url="http://192.0.2.7", allowed_hosts=("bids.example.com", "*.desk.example"))
    for host in (
        "localhost:80",
        "127.0.0.1",
        "[::1]:8000",
        "192.0.2.7",
        "Bids.Example.com.",
        "a.desk.example",
    ):
        assert client.get("/healthz", headers={"Host": host}).status_code == 200, host
    for host in ("other.example", "localhost.other.example", "192.0.2.8", "0.0.0.0", "a@localhost", "[", ""):
        problem(client.get("/healthz", headers={"Host": host}), 400)


@pytest.mark.parametrize("is_keyed", [False, True])
def test_only_own_and_listed_sites_write(api, is_keyed):
    client = gateway(api, new_key(api) if is_keyed else None, cors_origins=("https://desk.example",))
    for status, headers in [
        (200, {}),
        (200, {"Origin": "http://localhost"}),
        (200, {"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}),
        (200, {"Origin": "https://desk.example", "Sec-Fetch-Site": "cross-site"}),
        (400, {"Origin": "https://other.example"}),
        (400, {"Origin": "null"}),
        (400, {"Origin": "http://localhost:3000"}),
        (400, {"Origin": "http://localhost:3000", "Sec-Fetch-Site": "same-site"}),
        (400, {"Sec-Fetch-Site": "cross-site"}),
    ]:
        assert client.put("/v1/assets/farm", json=FARM, headers=headers).status_code == status, headers
    client.headers.pop("Authorization", None)
    for origin, allowed in (
        ("https://desk.example", "https://desk.example"),
        ("https://other.example", None),
    ):
        preflight = {"Origin": origin, "Access-Control-Request-Method": "PUT"}
        for reply in (
            client.options("/v1/areas", headers=preflight),
            client.get("/v1/areas", headers=preflight),
        ):
            assert reply.headers.get("access-control-allow-origin") == allowed
