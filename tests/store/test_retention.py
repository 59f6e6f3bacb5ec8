from datetime import timedelta

import pytest

from services import store
from services.access import KeyRequest, Keys
from services.engine import input_fingerprint
from services.errors import InvalidInput
from services.operations import periodic_tasks
from tests.harness import problem

AREA = "/v1/areas/DK1"
WEEK = store.Retention(audit_days=7, writes_days=7, issued_days=7)


def prepare(api):
    api.area()


def post(api, name, hour, value, **options):
    rows = [{"start": f"2026-05-30T0{hour}:00Z", "end": f"2026-05-30T0{hour + 1}:00Z", name: value}]
    return api.feed(AREA, rows, **options)["import_id"]


def imports(api):
    return [each["id"] for each in api.read(f"{AREA}/imports")["items"]]


def state(api):
    """All that must not depend on whether a write is remembered."""
    with api.database.connection() as connection:
        area = store.find_owner(connection, "area", "DK1")
        last_write = input_fingerprint(connection, area).rpartition(" ")[2]
    values = [api.read(f"{AREA}/series/{name}") for name in ("load", "spot_price")]
    return (
        last_write,
        values,
        api.read(f"{AREA}/series"),
        api.sql("SELECT * FROM arrivals ORDER BY 1, 2, 3, 4"),
    )


def test_forgetting_writes_changes_no_value_and_later_ones_can_be_undone(api):
    old = [post(api, "load", 0, 900), *(post(api, "spot_price", hour, 40) for hour in range(3))]
    old.append(post(api, "spot_price", 0, 41, correct=True))
    before = state(api)
    api.now += timedelta(days=8)
    store.forget_expired(api.database, WEEK, api.now)
    assert state(api) == before
    assert imports(api) == []
    assert api.sql("SELECT id FROM writes ORDER BY id") == [(old[0],), (old[-1],)]
    for import_id in old:
        problem(api.delete(f"{AREA}/imports/{import_id}"), 404)

    new = post(api, "load", 0, 950, correct=True)
    store.forget_expired(api.database, WEEK, api.now)
    assert imports(api) == [new]
    api.ok("DELETE", f"{AREA}/imports/{new}")
    assert state(api)[:3] == before[:3]


def test_a_write_with_a_slow_clock_stays_while_an_earlier_one_can_be_undone(api):
    first = post(api, "load", 0, 900)
    second = post(api, "load", 1, 900)
    api.sql("UPDATE writes SET written_at = written_at - interval '30 days' WHERE id = :id", id=second)
    store.forget_expired(api.database, WEEK, api.now)
    assert imports(api) == [second, first]


def test_the_audit_and_issued_answers_go_only_when_asked_and_only_when_old(api, monkeypatch):
    key, _ = Keys(api.database).create(KeyRequest(name="desk"))
    with api.database.transaction() as connection:
        area = store.find_owner(connection, "area", "DK1")
        for age in (7, 8):
            then = api.now - timedelta(days=age)
            store.issue(connection, store.AnswerKey(area.id, then.date(), "spot", {}), b"{}", {}, then)
    for age in (7, 8):
        api.sql(
            "INSERT INTO audit (at, key_id, method, path, asks_for_job)"
            " VALUES (:at, :key, 'PUT', :age, false)",
            at=api.now - timedelta(days=age),
            key=key.id,
            age=str(age),
        )

    def kept():
        return api.sql("SELECT path FROM audit ORDER BY 1"), [
            row.day.day for row in api.sql("SELECT day FROM issued ORDER BY 1")
        ]

    store.forget_expired(api.database, store.Retention.from_environment(), api.now)
    assert kept() == ([("7",), ("8",)], [24, 25])
    store.forget_expired(api.database, WEEK, api.now)
    assert kept() == ([("7",)], [25])

    api.sql("UPDATE audit SET at = '2000-01-01'")
    monkeypatch.setenv("GATEBID_KEEP_AUDIT_DAYS", "30")
    for task in periodic_tasks(api.database, ["pipeline"]):
        task.do()
    assert kept() == ([], [25])


@pytest.mark.parametrize("days", ["0", "6", "-30", "1.5", "30d", "99999999999"])
def test_a_retention_that_is_no_sane_number_of_days_is_refused(monkeypatch, days):
    monkeypatch.setenv("GATEBID_KEEP_ISSUED_DAYS", days)
    with pytest.raises(InvalidInput, match="GATEBID_KEEP_ISSUED_DAYS"):
        store.Retention.from_environment()
