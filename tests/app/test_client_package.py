"""The client and the command in someone else's project, and under their released names."""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import gatebid
from services import errors


@pytest.fixture
def run_in_project(tmp_path):
    for package in ("app", "services", "migrations"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("OWNER = 'the desk'")

    def run(program):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_client_leaves_a_projects_own_packages_alone(run_in_project):
    program = """
import sys, gatebid
gatebid.Client().close()
print(sorted({"app", "services", "numpy", "pandas"} & set(sys.modules)))
import app, services
print(app.OWNER, services.OWNER)
"""
    assert run_in_project(program) == "[]\nthe desk the desk\n"


def test_the_command_and_its_children_find_gatebids_packages(run_in_project):
    program = """
import atexit, subprocess, sys, gatebid_command
atexit.register(subprocess.run, [sys.executable, "-P", "-c", "import app.blas; print('child')"])
sys.argv = ["gatebid", "--version"]
gatebid_command.main()
"""
    assert {"gatebid", "child"} < set(run_in_project(program).split())


def test_a_released_program_catches_the_clients_errors():
    released = import_module("app.client")
    assert released.Client is gatebid.Client
    assert import_module("app.client.replies").Bid is gatebid.replies.Bid
    assert issubclass(released.Refused, errors.GatebidError)
    with pytest.raises(errors.InvalidInput):
        released.Client("no URL")


def test_nothing_inside_uses_the_clients_released_name():
    root = Path(gatebid.__file__).parents[1]
    sources = [
        path for package in ("app", "benchmarks", "services") for path in root.glob(f"{package}/**/*.py")
    ]
    used = re.compile(r"app\.client|from app import .*\bclient\b")
    assert [path for path in sources if used.search(path.read_text(encoding="utf-8"))] == []
