"""A bid that is served from its bytes must be the one that the handler would give."""

from datetime import UTC, date, datetime

import pytest

from services.access import KeyRequest, Keys
from services.bidding import Bidding
from services.market import stamps
from tests.harness import DK1, Gateway

FARM = "/v1/assets/farm"
BID = f"{FARM}/bids/next?strategy=point"


def forecast(mw, day=date(2026, 6, 2)):
    return [{"start": start, "production_forecast": mw} for start in stamps(DK1.day(day).starts)]


def prepare(api):
    api.area()
    api.feed(api.asset(), forecast(50) + forecast(70, date(2026, 6, 3)))


@pytest.fixture
def kept(api, monkeypatch):
    """The reply, once it comes without a call of the service."""
    first, _ = api.get(BID), api.get(BID)
    with monkeypatch.context() as patch:
        patch.delattr(Bidding, "bid")
        again = api.get(BID)
        assert api.get(BID, headers={"If-None-Match": first.headers["etag"]}).status_code == 304
    del again.headers["x-request-id"], first.headers["x-request-id"]
    assert (again.content, again.headers) == (first.content, first.headers)
    return again


def volume(api):
    return api.read(BID)["periods"][0]["bid_mw"]


def test_it_follows_another_gateways_post_settings_and_deletion(api, kept):
    with Gateway(api.database) as other:
        other.feed(FARM, forecast(20))
        assert [volume(api) for _ in range(3)] == [20] * 3
        other.area(preset="DK1", lot_mw=3)
        other.run_jobs()
        assert [volume(api) for _ in range(3)] == [21] * 3
        other.delete(FARM)
    assert api.get(BID).status_code == 404


def test_next_moves_on_at_the_gate(api, kept):
    api.now = datetime(2026, 6, 1, 10, 0, 1, tzinfo=UTC)
    assert volume(api) == 70


def test_the_answer_goes_back_on_record_if_another_has_taken_its_place(api, kept):
    api.sql(
        "UPDATE issued SET digest = 'other', answer = '{}', current_since = current_since - interval '1 s'"
    )
    assert volume(api) == 50
    assert api.sql("SELECT count(*) FROM issued") == [(2,)]


def test_a_key_for_another_asset_is_still_refused(api, kept):
    _, secret = Keys(api.database).create(KeyRequest(name="rival", assets=["rival"]))
    api.app.state.keyring.outdate()
    assert api.get(BID).status_code == 401
    assert api.get(BID, headers={"Authorization": f"Bearer {secret}"}).status_code == 403
