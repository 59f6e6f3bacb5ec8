import pytest

from services import store
from services.engine import enqueue
from services.errors import InvalidInput


@pytest.fixture
def job(api):
    api.area()
    with api.database.transaction() as connection:
        return enqueue(connection, "catch_up", api.desk.owners.get("area", "DK1").id)


def run(api, job, handler, stopping=False):
    store.run_job(api.database, {"catch_up": handler}, job.id, lambda: stopping)
    return api.read(f"/v1/jobs/{job.id}")


def test_a_job_is_queued_only_if_its_transaction_commits(api, job):
    with pytest.raises(ZeroDivisionError), api.database.transaction() as connection:
        enqueue(connection, "catch_up", job.owner_id)
        raise ZeroDivisionError
    assert api.sql("SELECT queue_name, args FROM procrastinate_jobs") == [
        ("pipeline", {"job_id": str(job.id)})
    ]


def test_progress_shows_while_a_job_runs(api, job):
    def handler(_, report):
        report(0.25)
        return {"seen": api.read(f"/v1/jobs/{job.id}")}

    ended = run(api, job, handler)
    assert (ended["status"], ended["progress"]) == ("succeeded", 1)
    assert (ended["result"]["seen"]["status"], ended["result"]["seen"]["progress"]) == ("running", 0.25)


@pytest.mark.parametrize(
    ("error", "status"), [(InvalidInput("No.", mend="Mend it."), 422), (KeyError("secret"), 500)]
)
def test_a_failing_job_ends_and_says_why(api, job, error, status):
    def handler(*_):
        raise error

    ended = run(api, job, handler)
    assert (ended["status"], ended["problem"]["status"]) == ("failed", status)
    assert "secret" not in ended["problem"]["detail"]


def test_a_stopping_worker_hands_its_job_back(api, job):
    assert run(api, job, lambda _, report: report(0.5), stopping=True)["status"] == "queued"
    assert api.sql("SELECT count(*) FROM procrastinate_jobs") == [(2,)]


def test_a_cancelled_job_stops_at_its_next_report(api, job):
    assert api.post(f"/v1/jobs/{job.id}/cancel").status_code == 409
    api.sql("UPDATE jobs SET kind = 'long'")
    reached = []

    def handler(_, report):
        reached.append(api.ok("POST", f"/v1/jobs/{job.id}/cancel")["status"])
        report(0.5)
        reached.append("the end")

    store.run_job(api.database, {"long": handler}, job.id, lambda: False)
    assert reached == ["cancelled"]
    assert api.read(f"/v1/jobs/{job.id}")["status"] == "cancelled"
