import io
import json
import logging
import re

import pytest
from fastapi.testclient import TestClient

from app.api import request_log
from app.server.logs import JsonLines, TextLines, start_logging
from services.errors import InvalidInput
from services.store import Database


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO, "app")
    handler = logging.StreamHandler(stream := io.StringIO())
    handler.setFormatter(JsonLines())
    logging.getLogger("app").addHandler(handler)
    yield lambda: [json.loads(line) for line in stream.getvalue().splitlines()]
    logging.getLogger("app").removeHandler(handler)


@pytest.mark.parametrize("given", ["", "two words", "x" * 129, 'a"b'])
def test_an_id_is_made_unless_a_sane_one_is_given(api, given):
    made = {api.get("/healthz", headers={"X-Request-Id": given}).headers["x-request-id"] for _ in range(2)}
    assert len(made) == 2
    assert all(re.fullmatch("[0-9a-f]{16}", each) for each in made)


def test_writes_errors_and_slow_requests_are_logged_without_their_content(api, lines, monkeypatch):
    api.get("/healthz")
    api.put("/v1/areas/DK1", json={"imbalance_fee": 77.7}, headers={"X-Request-Id": "desk-1"})
    api.get("/v1/assets/farm/bids/next?value_band=0.123")
    monkeypatch.setattr(request_log, "SLOW_SECONDS", 0)
    api.get("/healthz")
    write, error, slow = lines()
    assert (write["request_id"], write["method"], write["path"]) == ("desk-1", "PUT", "/v1/areas/DK1")
    assert (error["path"], error["status"]) == ("/v1/assets/farm/bids/next", 404)
    assert (slow["level"], slow["route"]) == ("WARNING", "check_liveness")
    assert not re.search("imbalance_fee|value_band", str(lines()))


def test_the_id_reaches_a_handlers_thread_and_the_reply_to_a_crash(api, lines):
    @api.app.get("/crash")
    def crash():
        logging.getLogger("app.handler").info("Working", extra={"steps": 3})
        raise ValueError

    client = TestClient(api.app, base_url="http://localhost", raise_server_exceptions=False)
    reply = client.get("/crash", headers={"X-Request-Id": "desk-2"})
    assert (reply.status_code, reply.headers["x-request-id"]) == (500, "desk-2")
    inner, request = lines()
    assert (inner["request_id"], inner["steps"]) == ("desk-2", 3)
    assert (request["request_id"], request["level"]) == ("desk-2", "ERROR")


def test_a_failed_statement_is_logged_without_its_values(api, lines):
    try:
        api.sql("INSERT INTO networks (name) VALUES (:name)", name="bid" + "-of-41-MW")
    except Exception:
        logging.getLogger("app").exception("Failed")
    assert "NotNullViolation" in lines()[0]["exception"]
    assert "bid-of-41-MW" not in lines()[0]["exception"]


@pytest.mark.parametrize("formatter", [JsonLines(), TextLines()])
@pytest.mark.parametrize(
    "fields",
    [
        {"msg": "Authorization: Bearer hush"},
        {"msg": "postgresql://desk:hush@localhost/gatebid"},
        {"msg": "postgresql://desk:a@hush@localhost/gatebid"},
        {"msg": "host=localhost password='a hush' user=desk"},
        {"msg": "Called", "url": "/api?securityToken=hush&day=1"},
        {"msg": "Called", "feed_token": "hush"},
    ],
)
def test_secrets_are_hidden(formatter, fields):
    line = formatter.format(logging.makeLogRecord({"name": "app", **fields}))
    assert "***" in line
    assert "hush" not in line


@pytest.mark.parametrize("spelling", ["it's a hush", "it%27s%20a%20hush", "it%27s+a+hush", r"it\'s a hush"])
def test_the_databases_password_is_hidden_whoever_logs_it(spelling):
    Database("postgresql://desk:it's a hush@localhost/gatebid").close()
    error = ValueError(f"Unexpected spaces in <{spelling}>")
    record = {"name": "library", "msg": "%s", "args": (error,), "exc_info": (ValueError, error, None)}
    line = JsonLines().format(logging.makeLogRecord(record))
    assert (line.count("<***>"), "hush" in line) == (2, False)


def test_a_key_in_the_wrong_place_is_logged_by_its_id_alone(api, lines):
    key = f"gatebid_{'1' * 12}_{'ab' * 32}"
    api.delete(f"/v1/keys/{key}", headers={"X-Request-Id": key})
    assert lines()[0]["path"] == f"/v1/keys/gatebid_{'1' * 12}_***"
    assert "abab" not in str(lines())


def test_an_unknown_format_is_refused(monkeypatch):
    monkeypatch.setenv("GATEBID_LOG_FORMAT", "xml")
    with pytest.raises(InvalidInput, match="json or text"):
        start_logging()
