"""Generated requests, valid and not, against every route: no 500, and no reply that the spec does not give.

No job is run once the requests begin, so a feed that one sets up contacts nothing. For a longer search with
fresh requests, set GATEBID_FUZZ_EXAMPLES to the number to try on each route.
"""

import json
import os
import random
from datetime import date, timedelta
from urllib.parse import quote

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from app.api import spec
from services.market import stamps
from services.operations import simulate
from tests.harness import DK1, known_between, problem

EXAMPLES = int(os.environ.get("GATEBID_FUZZ_EXAMPLES", 0))
DAY = date(2026, 6, 2)
SPEC = json.loads(spec.render())
SCHEMA = schemathesis.openapi.from_dict(SPEC)
MODES = list(schemathesis.GenerationMode)
ABSENT = object()
METHODS = ("get", "post", "put", "delete")
AWKWARD = [
    *("a\0b", "\ud800", "", "x" * 5000, "0001-01-01", "9999-12-31", "1971-01-01", "2198-12-31"),
    *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00"),
    *(10**30, 10**400, 2**63, -1, 0, 1e308, 5e-324, float("nan"), float("inf"), None, [], {}),
]
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
RIVER = {
    "reservoirs": [{"id": "lake", "capacity_mm3": 100, "level_mm3": 50}],
    "plants": [{"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}],
}


def prepare(api):
    simulation = simulate(DK1, DAY - timedelta(days=30), DAY)
    api.feed(api.area(), known_between(simulation.market, until=DAY))
    api.feed(api.asset(), known_between(simulation.farm, until=DAY))
    api.ok("PUT", "/v1/assets/river", json={"kind": "hydro", "area": "DK1", "river": RIVER})
    api.ok("PUT", "/v1/networks/nordic", json={"zones": [{"id": "DK1"}]})
    api.ok("PUT", "/v1/mappings/scada", json={"unit": "kW"})
    api.ok(
        "POST",
        "/v1/assets/river/bids/next",
        json={"paths": [{"spot_price": [40] * DK1.day(DAY).starts.size}]},
    )
    api.run_jobs()
    api.feed("/v1/assets/river", [{"start": start, "commitment": 0} for start in stamps(DK1.day(DAY).starts)])
    # Only now, so that it is never run.
    api.ok("PUT", "/v1/areas/DK1/feeds/energinet", json={})


def stored(api, path):
    """Values of path parameters that lead to something, since random ones end at a 404."""
    jobs = [str(job.id) for job in api.sql("SELECT id FROM jobs ORDER BY created_at")]
    return {
        "area": ["DK1"],
        "asset": ["river"] if "/plans/" in path else ["farm", "river"],
        "network": ["nordic"],
        "day": ["next", str(DAY - timedelta(days=1)), "1971-01-01", "2198-12-31"],
        "name": ["spot_price" if "/areas/" in path else "production"],
        "source": ["energinet"],
        "mapping": ["scada"],
        "id": jobs if "/jobs/" in path else ["1", "2"],
    }


def paths(method):
    """Calls that disturb the others come last: posts of data, and changes to an area or an asset itself."""
    found = [path for path, methods in SPEC["paths"].items() if method in methods]
    return sorted(found, key=lambda path: (path.endswith("/data"), -path.count("/"), "/areas/" in path))


@pytest.mark.parametrize("method", METHODS)
def test_generated_requests(api, method, subtests):
    for path in paths(method):
        with subtests.test(path):
            search(api, SCHEMA[path][method], stored(api, path))


def search(api, operation, known):
    @hypothesis.settings(
        max_examples=EXAMPLES or 3,
        derandomize=not EXAMPLES,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(
        st.one_of([operation.as_strategy(generation_mode=mode) for mode in MODES]), st.integers(0, 4)
    )
    def check(case, choice):
        if choice < 4:
            case.path_parameters = {
                name: known[name][choice % len(known[name])] if name in known else value
                for name, value in (case.path_parameters or {}).items()
            }
        request = case.as_transport_kwargs(base_url="http://localhost")
        request.pop("cookies", None)
        if isinstance(request.get("data"), str | bytes):
            request["content"] = request.pop("data")
        case.validate_response(api.request(**request, follow_redirects=False), checks=CHECKS)

    check()


@pytest.mark.parametrize("method", METHODS)
def test_one_awkward_value_in_a_sound_request(api, method, subtests):
    """Generated requests mostly fail at their first field. These get past all but the one."""
    for path in paths(method):
        requests = list(awkward_requests(SPEC["paths"][path][method], path, stored(api, path)))
        if not EXAMPLES:
            requests = requests[:1] + random.Random(path).sample(requests, min(len(requests), 4))
        case = SCHEMA[path][method].Case(path_parameters=dict.fromkeys(stored(api, path), "any"))
        for url, body in requests:
            with subtests.test(f"{url:.150} {body!s:.400}"):
                reply = api.request(method, url, content=body, headers={"Content-Type": "application/json"})
                case.validate_response(reply, checks=CHECKS)


def awkward_requests(operation, path, known):
    """The spec's own example first, and then that with each value in each place."""
    media = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
    example = media.get("example") or media.get("schema", {}).get("examples", [None])[0]
    body = None if example is None else json.dumps(example)
    sound = {name: values[0] for name, values in known.items()}
    url = path.format(**sound)
    yield url, body
    for value in AWKWARD:
        text = quote(str(value), safe="", errors="surrogatepass")
        for parameter in operation.get("parameters", ()):
            if parameter["in"] == "query":
                yield f"{url}?{parameter['name']}={text}", body
            elif parameter["in"] == "path" and text:
                yield path.format(**sound | {parameter["name"]: text}), body
        if example is not None:
            for changed in with_value(dict.fromkeys(fields(media["schema"]), ABSENT) | example, value):
                yield url, json.dumps({name: each for name, each in changed.items() if each is not ABSENT})


def fields(schema):
    if "$ref" in schema:
        return fields(SPEC["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    return [
        *schema.get("properties", ()),
        *(name for each in schema.get("anyOf", ()) for name in fields(each)),
    ]


def with_value(document, value):
    """Copies of a JSON document, with the value in each of its places in turn."""
    if isinstance(document, dict):
        if isinstance(value, str):
            yield document | {value: 1}
        for name, part in document.items():
            yield from (document | {name: each} for each in (value, *with_value(part, value)))
    elif isinstance(document, list) and document:
        yield from ([each, *document[1:]] for each in (value, *with_value(document[0], value)))


def test_the_stored_data_is_enough_for_real_answers(api):
    """Otherwise the searches would check little but refusals."""
    for path in ("forecasts/spot", "forecasts/imbalance", "scenarios"):
        api.read(f"/v1/areas/DK1/{path}/next")
    for path in ("farm/forecasts", "farm/bids", "farm/orders", "river/bids", "river/plans"):
        api.read(f"/v1/assets/{path}/next")


def test_a_body_that_is_not_utf8_names_itself(api):
    reply = api.put("/v1/areas/DK1", content=b"\xff\xd8\xfe", headers={"Content-Type": "application/json"})
    assert problem(reply, 422)["field"] == "body"
