"""Faults, one after another, on one real `gatebid serve`. The last test stops it."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from app.server.children import WORKERS
from benchmarks.server import GATEBID, Server, server_environment
from services import store
from services.engine import enqueue
from tests.faults.disks import full_tmpfs, raised_by_trigger
from tests.faults.scene import LAST_DAY, LONG, SHORT, Scene, eventually, is_alive
from tests.harness import DK1, problem

ROLES = ("gateway", *WORKERS)


def another_catch_up(connection, owner):
    """Even if one is waiting already."""
    return store.add_job(
        connection, store.NewJob(kind="catch_up", queue="pipeline", owner_id=owner.id, parameters={})
    )


@pytest.fixture(scope="module")
def scene():
    with tempfile.TemporaryDirectory(prefix="gatebid-") as folder, closing(Scene(Path(folder))) as scene:
        scene.prepare()
        yield scene


def test_killed_children_are_replaced_and_their_work_is_resumed(scene):
    with scene.in_the_middle_of_everything("children"):
        for role in ROLES:
            scene.in_role(role).kill()
    assert scene.in_role("pipeline-worker").environ()["OPENBLAS_NUM_THREADS"] == "1"


def test_the_server_after_a_killed_one_takes_over_and_mends_a_damaged_record(scene):
    next_day = DK1.next_day(datetime.now(UTC))
    damage = """UPDATE records SET forecast = 'rubbish', refusal = NULL
        WHERE day >= %s AND owner_id = (SELECT id FROM owners WHERE name = 'long') RETURNING day"""
    with scene.in_the_middle_of_everything("server"):
        assert scene.sql(damage, next_day)
        orphans, postmaster = scene.server.python_processes()[1:], scene.server.database_processes()[0]
        scene.server.process.kill()
        scene.server.process.wait()
        scene.server = Server(scene.folder)
        scene.server.wait_until_ready()
        eventually(lambda: not any(map(is_alive, orphans)))
        assert scene.server.database_processes()[0] == postmaster
    eventually(lambda: scene.state("long") == scene.clean.long)


def test_a_killed_database_gives_503_and_is_started_again_under_the_same_processes(scene):
    processes = scene.server.python_processes()
    listeners = "SELECT query FROM pg_stat_activity WHERE query LIKE 'LISTEN %' ORDER BY query"
    listening = scene.sql(listeners)
    with scene.in_the_middle_of_everything("database") as post:
        # The supervisor is paused so that the outage lasts until it has been seen.
        processes[0].suspend()
        try:
            database = scene.server.database_processes()
            database[0].kill()
            eventually(lambda: not any(map(is_alive, database)))
            problem(post.result(60), 503)
            for path in ("/readyz", f"/v1/assets/long/bids/{LAST_DAY}"):
                # No pool's timeout, of a minute, is waited for.
                reply = scene.request("GET", path, timeout=10)
                assert problem(reply, 503)["type"].endswith("database-unavailable")
                assert reply.headers["retry-after"]
            scene.ok("GET", "/healthz")
        finally:
            processes[0].resume()
        eventually(lambda: scene.request("GET", "/readyz").is_success)
    assert scene.server.python_processes() == processes
    eventually(lambda: listening and scene.sql(listeners) == listening)


@pytest.mark.parametrize("no_space", [full_tmpfs, raised_by_trigger])
def test_a_full_disk_refuses_a_post_whole(scene, no_space):
    farm = scene.farm(no_space.__name__.replace("_", "-"))
    with no_space(scene):
        assert "disk is full" in problem(scene.post(farm, SHORT), 503)["detail"]
        assert (scene.values(farm), scene.rows("step", "checkpoints", farm)) == (0, [])
        assert scene.state("short") == scene.clean.short
    assert scene.post(farm, SHORT).status_code == 200
    assert scene.state(farm) == scene.clean.short


def test_a_data_folder_takes_one_server(scene):
    command = [GATEBID, "serve", "--port", "0", "--data-dir", scene.server.data_dir]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, env={})
    assert ended.returncode == 1
    assert ended.stderr.startswith("Error: Another Gatebid uses")
    assert scene.state("short") == scene.clean.short


def test_bids_and_the_run_before_the_gate_wait_for_no_replay_and_no_solve(scene):
    """The replay is that of a farm whose every state is damaged."""
    scene.sql("""UPDATE state_parts SET content = set_byte(content, 0, 255 - get_byte(content, 0))
        WHERE owner_id = (SELECT id FROM owners WHERE name = 'long')""")
    before = scene.bid("long")
    with closing(store.Database(scene.database_url)) as database, scene.holding() as until_held:
        with database.transaction() as connection:
            farm = store.find_owner(connection, "asset", "long")
            store.rewind(connection, farm.id, LAST_DAY)
            catch_ups = [another_catch_up(connection, farm) for _ in range(8)]
        solve = scene.solve("slow-river")
        until_held(2)
        during = scene.bid("long")
        assert during["periods"] == before["periods"]
        assert "catching up" in during["warnings"][0]
        with database.transaction() as connection:
            run = enqueue(connection, "issue", farm.area_id, {"day": str(LAST_DAY), "minutes": 5})
        scene.succeeds({"id": run.id})
        assert (scene.status({"id": catch_ups[-1].id}), scene.status(solve)) == ("queued", "running")
    scene.settle()
    assert scene.state("long") == scene.clean.long
    assert scene.in_role("heavy-worker").nice() > scene.in_role("pipeline-worker").nice()


def test_two_gateways_and_two_workers_give_one_clean_result(scene, tmp_path):
    with ExitStack() as stack:
        other = Server(tmp_path, "--no-worker", database_url=scene.database_url)
        stack.callback(other.stop)
        command = [GATEBID, "worker", "--database-url", scene.database_url, "--service", "pipeline"]
        worker = subprocess.Popen(command, env=server_environment())
        stack.callback(worker.wait, 60)
        stack.callback(worker.terminate)
        other.wait_until_ready()
        assert len(other.python_processes()) == 2

        # Each gateway has answered for the farm before the other one changes it.
        farm, gateways = scene.farm("shared"), [scene.server, other]
        assert scene.post(farm, SHORT).status_code == 200
        assert [scene.state(farm, via) for via in gateways] == [scene.clean.short] * 2
        size = len(LONG) // 6 + 1
        parts = [(farm, LONG[part * size :][:size], gateways[part % 2]) for part in range(6)]
        threads = stack.enter_context(ThreadPoolExecutor(6))
        database = stack.enter_context(closing(store.Database(scene.database_url)))
        busy = "SELECT DISTINCT worker_id FROM procrastinate_jobs WHERE status = 'doing' AND queue_name = %s"
        with database.transaction() as held:
            # Catch-ups that wait for the farm's lock fill the first worker, so the second takes some.
            owner = store.lock_owner(held, store.find_owner(held, "asset", farm).id)
            with database.transaction() as connection:
                for _ in range(6):
                    another_catch_up(connection, owner)
            eventually(lambda: len(scene.sql(busy, "pipeline")) == 2)
            replies = threads.map(lambda part: scene.post(*part), parts)
        assert [reply.is_success for reply in replies] == [True] * 6
        scene.settle()
        assert [scene.state(farm, via) for via in gateways] == [scene.clean.long] * 2


def test_a_stopped_server_leaves_nothing(scene):
    processes = scene.server.python_processes() + scene.server.database_processes()
    seen = len(scene.server.log.read_text())
    assert scene.server.stop() == 0
    eventually(lambda: not any(map(is_alive, processes)))
    errors = [line for line in scene.server.log.read_text()[seen:].splitlines() if "Traceback" in line]
    # asyncio reports the jobs that the database's outage broke off only when their worker ends.
    assert [line for line in errors if "name='process job" not in line] == []
