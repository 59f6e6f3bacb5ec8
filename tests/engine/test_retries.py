"""A post with an Idempotency-Key is carried out once."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from tests.harness import problem

START = "2026-01-15T10:00:00Z"


def post(api, area, price, key, **params):
    rows = [{"start": START, "spot_price": price}]
    return api.post(f"{area}/data", json={"rows": rows}, params=params, headers={"Idempotency-Key": key})


def price(api, area):
    return api.read(f"{area}/series/spot_price")["values"][0]["value"]


def test_a_late_retry_gets_the_first_reply_and_restores_nothing(api):
    area = api.area()
    first = post(api, area, 99_999, "one").json()
    post(api, area, 8, "two")
    assert first["notices"]
    assert (post(api, area, 99_999, "one").json(), price(api, area)) == (first, 8)


def test_a_retry_gets_the_first_job(api):
    area = api.area()
    rows = [{"start": f"2026-01-{day}T10:00:00Z", "spot_price": day} for day in range(10, 20)]
    first, again = (
        api.post(f"{area}/data", json={"rows": rows}, headers={"Idempotency-Key": "one"}) for _ in range(2)
    )
    assert (again.status_code, again.json()) == (202, first.json())
    assert again.headers["location"] == first.headers["location"]


def test_retries_at_the_same_time_all_get_one_reply(api):
    area = api.area()
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: post(api, area, 7, "one").json(), range(4)))
    assert replies == 4 * replies[:1]
    assert replies[0]["stored"] == 1


def test_a_key_names_one_post_of_one_sender_to_one_area_for_a_week(api):
    area = api.area()
    post(api, area, 7, "one")
    for reply in (post(api, area, 8, "one"), post(api, area, 7, "one", correct=True)):
        assert problem(reply, 422)["field"] == "Idempotency-Key"
    assert post(api, api.area("other"), 8, "one").json()["stored"] == 1
    table = f"start,spot_price\n{START},9\n".encode()
    assert api.desk.data.post("area", "DK1", table, idempotency_key="one", sender="another").revised == 1
    api.now += timedelta(days=7)
    assert post(api, area, 8, "one").json()["revised"] == 1
