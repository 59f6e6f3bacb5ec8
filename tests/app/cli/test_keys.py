import json
import os
import socket
import tempfile
import time
from pathlib import Path

import httpx
import pytest

from app.api.access.keyring import FRESH_SECONDS
from app.server import supervisor
from app.server.listener import is_remote
from benchmarks.server import Server


def test_keys_are_created_listed_audited_and_revoked(gatebid, api, monkeypatch):
    monkeypatch.setenv("GATEBID_DATABASE_URL", api.database.url)
    status, out, err = gatebid("keys", "create", "feeder", "--scope", "write", "--area", "DK1")
    secret, key_id = out.strip(), out.split("_")[1]
    assert (status, key_id in err) == (0, True)
    api.headers["Authorization"] = f"Bearer {secret}"
    api.area("DK1")
    [entry] = json.loads(gatebid("keys", "audit", "--key", key_id, "--json").out)
    assert (entry["key_name"], entry["path"], entry["status"]) == ("feeder", "/v1/areas/DK1", 201)
    assert gatebid("keys", "revoke", key_id).status == 0
    listed = gatebid("keys", "list", "--json").out
    assert [(key["areas"], bool(key["revoked_at"])) for key in json.loads(listed)] == [(["DK1"], True)]
    assert secret not in listed
    assert key_id in gatebid("keys", "list").out
    for wrong in (["revoke", "0" * 12], ["revoke", secret], ["create", "two words"]):
        status, _, err = gatebid("keys", *wrong)
        assert (status, secret in err) == (1, False)


def test_a_mistyped_folder_is_not_made(gatebid, tmp_path):
    assert gatebid("keys", "list", "--data-dir", tmp_path / "none").status == 1
    assert not (tmp_path / "none").exists()


@pytest.mark.parametrize("flag", [["--allowed-host", "https://a.example"], ["--cors-origin", "*"]])
def test_a_wrong_host_or_origin_is_refused_at_the_start(gatebid, flag):
    status, _, err = gatebid("serve", *flag)
    assert (status, flag[0] in err) == (1, True)


def test_a_key_lets_the_server_listen_beyond_loopback(gatebid, database, monkeypatch):
    class Unbound(socket.socket):
        def getsockname(self):
            return "0.0.0.0", 8000

    started = []
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: Unbound())
    monkeypatch.setattr(
        supervisor, "supervise", lambda listener, *_, **__: started.append(is_remote(listener))
    )
    serve = ("serve", "--host", "0.0.0.0", "--database-url", database.url)
    assert (gatebid(*serve).status, started) == (1, [])
    gatebid("keys", "create", "first", "--database-url", database.url)
    assert (gatebid(*serve).status, started) == (0, [True])
    assert os.environ["GATEBID_KEY_REQUIRED"] == "True"


def test_a_folder_takes_keys_before_its_server_starts_and_while_it_runs(gatebid, short_folder):
    data_dir = ("--data-dir", short_folder / "data")
    first = gatebid("keys", "create", "first", *data_dir).out.strip()
    server = Server(short_folder, "--no-worker", "--allowed-host", "bids.example.com")

    def status(secret):
        headers = {"Authorization": f"Bearer {secret}", "Host": "bids.example.com"}
        return httpx.get(f"{server.url}/v1/areas", headers=headers, trust_env=False).status_code

    try:
        server.wait_until_ready()
        assert (status(first), status("wrong")) == (200, 401)
        second = gatebid("keys", "create", "second", *data_dir).out.strip()
        gatebid("keys", "revoke", first.split("_")[1], *data_dir)
        time.sleep(FRESH_SECONDS)
        assert (status(first), status(second)) == (401, 200)
    finally:
        server.stop()


@pytest.fixture
def short_folder():
    """Pytest's own is too long for a socket, and closed to the database's user."""
    with tempfile.TemporaryDirectory(prefix="gatebid-") as folder:
        yield Path(folder)
