import subprocess
import sys
from pathlib import Path

import pytest

from services import store
from tests.faults.scene import eventually


def test_a_job_that_always_fails_or_kills_its_worker_ends_and_spares_its_neighbour(api):
    with api.database.transaction() as connection:
        jobs = [
            store.add_job(
                connection,
                store.NewJob(kind="doomed", queue="evaluation", owner_id=None, parameters={"does": does}),
            )
            for does in ("raise", "kill", "work")
        ]
    command = [sys.executable, Path(__file__).with_name("doomed_worker.py"), api.database.url]
    workers = [subprocess.Popen(command)]

    def queue_is_empty():
        if workers[-1].poll() is not None:
            workers.append(subprocess.Popen(command))
        return not api.sql("SELECT 1 FROM procrastinate_jobs")

    try:
        eventually(queue_is_empty, 120)
    finally:
        workers[-1].kill()
        workers[-1].wait()
    raised, killer, neighbour = (api.read(f"/v1/jobs/{job.id}") for job in jobs)
    assert [job["status"] for job in (raised, killer, neighbour)] == ["failed", "failed", "succeeded"]
    assert "ZeroDivisionError" in raised["problem"]["detail"]
    assert "worker died 3 times" in killer["problem"]["detail"]
    assert len(workers) == 4


@pytest.mark.parametrize("pool", ["connection", "transaction"])
def test_a_pooled_connection_that_the_server_ended_fails_no_request(database, postgres, pool):
    def backend():
        with getattr(database, pool)() as connection:
            return connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one()

    first = backend()
    assert backend() == first
    postgres[1].execute("SELECT pg_terminate_backend(%s, 60000)", [first])
    assert backend() != first
