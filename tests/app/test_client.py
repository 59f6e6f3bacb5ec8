import inspect
import json
import types
from datetime import date
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import httpx
import pandas as pd
import pytest

from app.api import spec
from gatebid import Client, NoAnswer, Owner, Refused, connection, replies
from services.errors import InvalidInput

SPEC = json.loads(spec.render())
SCHEMAS = SPEC["components"]["schemas"]
REPLIES = [name for name, each in vars(replies).items() if is_typeddict(each) and not name.startswith("_")]
SCALARS = {str: "string", int: "integer", float: "number", bool: "boolean", type(None): "null"}


def fits(hint, schema):
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        options = schema.get("anyOf", ())
        return len(options) == len(arguments) and all(map(fits, arguments, options))
    if hint in (replies.Document, replies.Result):
        return "$ref" in schema or schema.get("type") == "object"
    if is_typeddict(origin or hint):
        # A job's schema is named after its result, as `JobFor_CatchUp_`.
        named = schema.get("$ref", "").removeprefix("#/components/schemas/").partition("For_")[0]
        return named == (origin or hint).__name__
    if origin is Literal:
        return set(arguments) == set(schema.get("enum", [schema.get("const")]))
    if origin is list:
        return "items" in schema and fits(arguments[0], schema["items"])
    if origin is dict:
        return "additionalProperties" in schema and fits(arguments[1], schema["additionalProperties"])
    return schema.get("type") == SCALARS[hint]


@pytest.mark.parametrize("name", REPLIES)
def test_a_reply_is_typed_as_its_schema(name):
    reply, schema = getattr(replies, name), SCHEMAS[name]
    hints = get_type_hints(reply)
    assert hints.keys() == schema["properties"].keys()
    assert reply.__required_keys__ == set(schema["required"])
    assert [field for field, hint in hints.items() if not fits(hint, schema["properties"][field])] == []


@pytest.fixture
def server(monkeypatch):
    """Gives its `replies` in turn and repeats the last. It notes the requests and the waits."""
    server = types.SimpleNamespace(replies=[], requests=[], waits=[])

    def answer(_, request):
        request.read()
        server.requests.append(request)
        reply = server.replies[min(len(server.requests), len(server.replies)) - 1]
        if isinstance(reply, Exception):
            raise reply
        return reply

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
    monkeypatch.setattr(connection, "time", types.SimpleNamespace(sleep=server.waits.append))
    monkeypatch.delenv("GATEBID_URL", raising=False)
    monkeypatch.delenv("GATEBID_API_KEY", raising=False)
    return server


def busy(status, seconds=None):
    headers = {"Retry-After": seconds} if seconds else {}
    return httpx.Response(status, headers=headers, json={"status": status, "detail": "Busy."})


def test_each_typed_method_calls_a_route_that_gives_its_type(server):
    server.replies = [httpx.Response(200, json={"job": {}})]
    given = {"owner": Owner("asset", "{asset}"), "rows": [], "content": b"", "import_id": "{id}"}
    given["frame"] = pd.DataFrame({"start": []})
    checked = 0
    for method in filter(inspect.isfunction, vars(Client).values()):
        hint = get_type_hints(method, localns={"pd": pd})["return"]
        is_job = get_origin(hint) is replies.Job
        reply = get_args(hint)[0] if is_job else hint
        if not is_typeddict(reply):
            continue
        parameters = list(inspect.signature(method).parameters.values())[1:]
        names = [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
        method(Client(), *(given.get(name, f"{{{name}}}") for name in names))
        request = server.requests[-1]
        responses = SPEC["paths"][request.url.path][request.method.lower()]["responses"]
        name = f"AcceptedFor_{reply.__name__}_" if is_job else reply.__name__
        assert f'/{name}"' in json.dumps(responses[min(responses)]), method.__name__
        checked += 1
    assert checked > 20


def test_the_key_comes_from_the_argument_or_the_environment(server, monkeypatch):
    server.replies = [httpx.Response(200, json={})]
    Client().bid("farm")
    monkeypatch.setenv("GATEBID_API_KEY", "first\n")
    Client().bid("farm")
    Client(key="second").bid("farm")
    sent = [request.headers.get("Authorization") for request in server.requests]
    assert sent == [None, "Bearer first", "Bearer second"]
    with pytest.raises(InvalidInput) as refused:
        Client(key="secret\nø")
    assert "secret" not in str(refused.value)


def test_a_refused_upload_is_sent_again_whole_after_the_wait(server):
    server.replies = [busy(429, "7"), busy(503, "2"), httpx.Response(200, json={"stored": 1})]
    assert Client().upload(Owner("area", "DK1"), "prices.csv", b"start,spot_price") == {"stored": 1}
    assert server.waits == [7, 2]
    assert [b"start,spot_price" in request.content for request in server.requests] == [True] * 3


@pytest.mark.parametrize(
    ("reply", "error", "waits"),
    [
        (busy(503), Refused, [1, 2, 4]),
        (busy(429, "soon"), Refused, [1, 2, 4]),
        (busy(429, "3600"), Refused, []),
        (busy(409, "1"), Refused, []),
        (httpx.ReadTimeout("timed out"), NoAnswer, []),
    ],
)
def test_retries_are_bounded(server, reply, error, waits):
    server.replies = [reply]
    with pytest.raises(error):
        Client().bid("farm")
    assert (server.waits, len(server.requests)) == (waits, len(waits) + 1)


def test_dates_are_written_and_none_is_left_out(server):
    server.replies = [httpx.Response(202, json={"job": {}})]
    Client().start_backtest("a/b", date(2026, 1, 1), "2026-01-31", strategies=None)
    assert server.requests[0].url.raw_path == b"/v1/assets/a%2Fb/backtests"
    assert json.loads(server.requests[0].content) == {"from": "2026-01-01", "to": "2026-01-31"}


def test_a_post_whose_reply_was_lost_is_sent_again_under_the_same_key(server):
    server.replies = [httpx.ReadTimeout("timed out"), httpx.Response(200, json={"stored": 1})]
    for _ in range(2):
        assert Client().post_rows(Owner("area", "DK1"), []) == {"stored": 1}
    lost, retry, following = (request.headers["Idempotency-Key"] for request in server.requests)
    assert lost == retry != following
