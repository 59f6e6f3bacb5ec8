import logging
import traceback
from contextlib import closing
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import quote, quote_plus

import pytest

from services.errors import FeedFailed
from services.ingest.feeds import calls
from tests.feeds.mock_services import TOKEN

FINE = (200, {}, b"fine")


def call(mock, *replies, check=lambda: None, spacing=0.1):
    """The last reply repeats."""
    left = list(replies)
    mock.intercept = lambda *_: left.pop(0) if len(left) > 1 else left[0]
    with closing(calls.Caller("Mock", mock.url, check, TOKEN)) as caller:
        return caller.get("/api", {}, {"all": spacing})


@pytest.mark.parametrize(
    ("header", "waited"), [("40", 40), ("soon", 2), ("-5", 2), (timedelta(minutes=10), 600)]
)
def test_retry_after_is_honoured(mock, stopwatch, header, waited):
    if isinstance(header, timedelta):
        header = format_datetime(datetime.now(UTC) + header, usegmt=True)
    assert call(mock, (429, {"Retry-After": header}, b""), FINE).content == b"fine"
    assert stopwatch.seconds == pytest.approx(waited, rel=0.05)


def test_back_off_is_bounded(mock, stopwatch):
    with pytest.raises(FeedFailed, match="503, after 6 tries"):
        call(mock, (503, {}, b""))
    assert stopwatch.seconds == 2 + 4 + 8 + 16 + 32
    with pytest.raises(FeedFailed, match="pause of 86400 seconds"):
        call(mock, (429, {"Retry-After": "86400"}, b""))
    assert len(mock.requests) == 7


def test_a_wait_notices_that_it_must_stop(mock, stopwatch):
    def check():
        if stopwatch.seconds >= 3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        call(mock, (429, {"Retry-After": "600"}, b""), check=check)
    assert stopwatch.seconds == 3


def test_callers_share_a_rate_limit(mock, stopwatch):
    for _ in range(3):
        call(mock, FINE, spacing=5)
    assert stopwatch.seconds == 10


def test_a_large_reply_is_refused(mock, monkeypatch):
    monkeypatch.setattr(calls, "MAX_REPLY_BYTES", 3)
    with pytest.raises(FeedFailed, match="larger than 3 bytes"):
        call(mock, FINE)


def test_a_redirect_is_not_followed(mock):
    with pytest.raises(FeedFailed, match="redirect"):
        call(mock, (302, {"Location": f"{mock.url}/elsewhere"}, b""), FINE)
    assert len(mock.requests) == 1


@pytest.mark.parametrize(
    "reply",
    [
        (500, {}, f"No such token: {TOKEN}".encode()),
        (500, {}, f"Bad query: token%3D{quote_plus(TOKEN)}".encode()),
        (
            500,
            {},
            f"{quote(quote(TOKEN, safe=''))} {quote(TOKEN).lower()} {TOKEN.replace('+', ' ')}".encode(),
        ),
        (500, {}, TOKEN.replace("/", "\\/").replace("+", "&#43;").replace("=", "\\u003d").encode()),
        (302, {"Location": f"/login?next={quote_plus('/api?t=' + quote_plus(TOKEN))}"}, b""),
        (401, {}, TOKEN.encode()),
        (301, {"Location": f"/new?securityToken={TOKEN}"}, b""),
        (200, {"Content-Length": 100}, b"cut short"),
    ],
)
def test_the_token_is_in_no_log_or_traceback(mock, caplog, reply):
    caplog.set_level(logging.DEBUG)
    with pytest.raises(FeedFailed) as raised:
        call(mock, reply)
    assert mock.requests[0][1]["securityToken"] == TOKEN
    assert "securityToken=***" in caplog.text
    shown = caplog.text + "".join(traceback.format_exception(raised.value))
    assert TOKEN[:8] not in shown and TOKEN[-8:] not in shown
    assert raised.value.__context__ is None
