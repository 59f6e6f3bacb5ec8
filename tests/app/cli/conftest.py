import os
from typing import NamedTuple

import pytest

from app.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def gatebid(capsys, monkeypatch):
    """Runs a command in this process, with none of the developer's own settings."""
    for name in [name for name in os.environ if name.startswith("GATEBID_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("COLUMNS", "120")

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def desk(gatebid, demo_server, monkeypatch):
    """The same, pointed at the demo server."""
    monkeypatch.setenv("GATEBID_URL", demo_server.url)
    return gatebid
