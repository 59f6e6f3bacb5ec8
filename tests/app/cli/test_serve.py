import signal
import socket
import subprocess
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
import yaml

from app.client import Client, Owner
from benchmarks.server import GATEBID, Server
from services.store import QUEUES, Database, embedded_database


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def in_role(server, role):
    return [child for child in server.python_processes()[1:] if is_alive(child) and role in child.cmdline()]


def run(*arguments):
    return subprocess.run([GATEBID, *arguments], capture_output=True, text=True, timeout=120, env={})


@pytest.fixture
def start(tmp_path):
    """Starts servers on one data folder."""
    servers = []

    def start(*flags):
        servers.append(Server(tmp_path, *flags))
        servers[-1].wait_until_ready()
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


def test_a_killed_server_takes_its_children_along_and_a_stopped_one_leaves_nothing(start):
    killed = start("--no-worker")
    with Client(killed.url) as client:
        client.put(Owner("area", "DK1"), {"currency": "DKK"})
    orphans = killed.python_processes()[1:]
    workers = in_role(killed, "worker")
    killed.process.kill()
    killed.process.wait()

    server = start("--workers", "2")
    assert workers == []
    eventually(lambda: not any(map(is_alive, orphans)))
    assert len(in_role(server, "gateway")) == 2
    with Client(server.url) as client:
        assert client.get(Owner("area", "DK1"))["currency"] == "DKK"
    processes = server.python_processes() + server.database_processes()
    assert server.stop() == 0
    eventually(lambda: not any(map(is_alive, processes)))
    assert "Traceback" not in server.log.read_text()


def test_a_worker_that_dies_is_started_again(demo_server):
    [worker] = in_role(demo_server, "worker")
    worker.kill()
    [successor] = eventually(lambda: set(in_role(demo_server, "worker")) - {worker})
    assert successor.environ()["OPENBLAS_NUM_THREADS"] == "1"


def test_a_data_folder_takes_one_server(demo_server):
    ended = run("serve", "--port", "0", "--data-dir", demo_server.data_dir)
    assert ended.returncode == 1
    assert ended.stderr.startswith("Error:")
    with Client(demo_server.url) as client:
        assert client.is_ready()


@pytest.fixture
def binds(monkeypatch):
    """Records where the server would listen, and never lets it."""
    addresses = []

    def refuse(address, **_):
        addresses.append(address)
        raise PermissionError(13, "Not in a test")

    monkeypatch.setattr(socket, "create_server", refuse)
    return addresses


@pytest.mark.parametrize("host", ["0.0.0.0", "::"])
def test_listening_beyond_loopback_needs_the_flag(gatebid, binds, monkeypatch, host):
    status, _, err = gatebid("serve", "--host", host)
    assert (status, binds) == (1, [])
    assert "--allow-remote" in err

    monkeypatch.setenv("GATEBID_ALLOW_REMOTE", "true")
    monkeypatch.setenv("GATEBID_PORT", "8123")
    gatebid("serve", "--host", host)
    assert [address[:2] for address in binds] == [(host, 8123)]


def test_a_port_in_use_is_reported_before_anything_starts(gatebid, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, err = gatebid("serve", "--port", port, "--data-dir", tmp_path / "data")
    assert status == 1
    assert err.startswith(f"Error: Port {port} on 127.0.0.1 is in use.")
    assert not (tmp_path / "data").exists()


def test_an_unreachable_database_gives_one_line(tmp_path):
    ended = run(
        "serve", "--port", "0", "--database-url", f"postgresql://desk:secret@/gatebid?host={tmp_path}"
    )
    assert ended.returncode == 1
    assert ended.stderr.count("\n") == 1
    assert "secret" not in ended.stderr


def test_a_worker_refuses_an_unknown_service(gatebid):
    status, _, err = gatebid("worker", "--database-url", "unused", "--service", "weather")
    assert status == 1
    assert QUEUES[0] in err


def test_a_worker_waits_for_the_schema(tmp_path):
    with embedded_database(tmp_path / "data") as url, closing(Database(url)) as database:
        command = [GATEBID, "worker", "--database-url", url, "--service", QUEUES[0]]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env={}) as worker:
            try:
                assert "Waiting for" in worker.stderr.readline()
                database.migrate()
                assert f"Running the jobs of: {QUEUES[0]}." in worker.stderr.readline()
            finally:
                worker.send_signal(signal.SIGINT)
            assert worker.wait(60) == 0


def test_compose_has_a_worker_for_each_queue():
    services = yaml.safe_load((Path(__file__).parents[3] / "compose.yaml").read_text())["services"]
    commands = [service.get("command", [""]) for service in services.values()]
    assert sorted(command[-1] for command in commands if command[0] == "worker") == sorted(QUEUES)
