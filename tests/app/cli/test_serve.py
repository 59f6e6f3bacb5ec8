import signal
import socket
import subprocess
from pathlib import Path

import pytest
import yaml

from benchmarks.server import GATEBID
from services.store import SERVICES


def run(*arguments):
    return subprocess.run([GATEBID, *arguments], capture_output=True, text=True, timeout=120, env={})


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


def test_an_unreachable_database_gives_the_remedy_and_the_cause(tmp_path):
    ended = run(
        "serve", "--port", "0", "--database-url", f"postgresql://desk:secret@/gatebid?host={tmp_path}"
    )
    assert ended.returncode == 1
    remedy, cause = ended.stderr.splitlines()
    assert remedy.startswith("Error: The database did not answer.") and str(tmp_path) in cause
    assert "secret" not in ended.stderr


def test_a_worker_refuses_an_unknown_service(gatebid):
    status, _, err = gatebid("worker", "--database-url", "unused", "--service", "weather")
    assert status == 1
    assert SERVICES[0] in err


def test_a_worker_waits_for_the_schema(api):
    [(revision,)] = api.sql("DELETE FROM alembic_version RETURNING version_num")
    command = [GATEBID, "worker", "--database-url", api.database.url, "--service", SERVICES[0]]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env={}) as worker:
        try:
            assert "Waiting for" in worker.stderr.readline()
            api.sql("INSERT INTO alembic_version VALUES (:revision)", revision=revision)
            assert f"Running the jobs of: {SERVICES[0]}." in worker.stderr.readline()
        finally:
            worker.send_signal(signal.SIGINT)
        assert worker.wait(60) == 0


def test_compose_has_a_worker_for_each_service():
    services = yaml.safe_load((Path(__file__).parents[3] / "compose.yaml").read_text())["services"]
    commands = [service.get("command", [""]) for service in services.values()]
    assert sorted(command[-1] for command in commands if command[0] == "worker") == sorted(SERVICES)
