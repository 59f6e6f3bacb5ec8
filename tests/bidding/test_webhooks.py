import base64
import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from services.bidding import Watch, WebhookSettings, deliver_due
from services.bidding.webhooks.delivery import signed_headers
from services.errors import InvalidInput
from tests.app.api.test_access import enqueue
from tests.app.api.test_decisions import FARM, approve, post

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
GATE = datetime(2026, 6, 1, 10, tzinfo=UTC)


def prepare(api):
    api.area()
    post(api, api.asset(), production_forecast=40)
    api.asset("bare")


@pytest.fixture
def receiver(api, monkeypatch):
    """A server on the loopback that answers with `status`. `turn` looks, sends, and gives what has come."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            came.append({"id": self.headers["webhook-id"], **json.loads(body)})
            self.send_response(server.status)
            self.send_header("location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    def turn(minutes_to_gate):
        api.now = GATE - timedelta(minutes=minutes_to_gate)
        came.clear()
        watch.look()
        deliver_due(api.database, api.desk.clock, settings.endpoints[0], settings.secrets)
        return list(came)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("GATEBID_WEBHOOK_URLS", f"http://127.0.0.1:{server.server_port}/token")
        monkeypatch.setenv("GATEBID_WEBHOOK_SECRET", SECRET)
        settings, came = WebhookSettings.from_environment(), []
        watch, server.status, server.turn = Watch(api.database, api.desk.clock, settings), 204, turn
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def told(events):
    return {event["type"]: [each["asset"] for each in event["data"]["assets"]] for event in events}


def test_the_signature_is_that_of_openssl():
    # printf 'msg_1.1780308000.{}' | openssl dgst -sha256 -hmac key -binary | base64
    assert (
        signed_headers("msg_1", b"{}", [b"key"], GATE)["webhook-signature"]
        == "v1,U61mGmRu16vNdqe4MbRTInzY/uDFN8SEsOyocDf5Bnw="
    )


def test_each_reminder_comes_once_and_a_stale_order_at_once(api, receiver):
    assert receiver.turn(31) == []
    assert told(receiver.turn(30)) == {"order.blocked": ["bare"], "order.unapproved": ["bare", "farm"]}
    approve(api)
    assert receiver.turn(20) == []
    post(api, FARM, production_forecast=10)
    assert told(receiver.turn(19)) == {"order.stale": ["farm"]}
    assert told(receiver.turn(10)) == {"order.blocked": ["bare"], "order.unapproved": ["bare"]}


@pytest.mark.parametrize("status", [500, 307])
def test_a_message_is_sent_again_ever_more_slowly_until_the_gate(api, receiver, status, caplog):
    approve(api)
    api.delete("/v1/assets/bare")
    api.now = GATE - timedelta(minutes=2)
    post(api, FARM, production_forecast=10)
    receiver.status = status
    tries = {seconds: receiver.turn(2 - seconds / 60) for seconds in (0, 9, 10, 29, 30, 70, 150)}
    assert [seconds for seconds, events in tries.items() if events] == [0, 10, 30, 70]
    assert len({event["id"] for events in tries.values() for event in events}) == 1
    assert "token" not in " ".join(record.message for record in caplog.records if "webhook" in record.name)


def test_failed_jobs_and_feeds_are_told_once(api, receiver):
    enqueue(api, "outlook", ("area", "DK1"))
    for _ in range(2):
        enqueue(api, "sync", ("area", "DK1"), source="energinet")
    api.sql(
        """UPDATE jobs SET status = 'failed', problem = '{"detail": "No."}', created_at = :at
        WHERE status = 'queued'""",
        at=api.now,
    )
    assert {event["text"] for event in receiver.turn(100)} == {
        "The job outlook of DK1 failed. No.",
        "The feed energinet of DK1 failed. No.",
    }
    assert receiver.turn(99) == []


@pytest.mark.parametrize(
    "setting",
    [("SECRET", ""), ("SECRET", "short"), ("URLS", "desk"), ("EVENTS", "order"), ("MINUTES", "soon")],
)
def test_a_bad_setting_is_refused_by_name(monkeypatch, setting):
    for name, value in (("URLS", "https://desk.invalid/hook"), ("SECRET", SECRET), setting):
        monkeypatch.setenv(f"GATEBID_WEBHOOK_{name}", value)
    with pytest.raises(InvalidInput, match=setting[0]):
        WebhookSettings.from_environment()
