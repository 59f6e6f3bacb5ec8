"""One real PostgreSQL for the whole run, and a fresh, migrated database for each test."""

import gc
import itertools
import os
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import psycopg
import pytest
import sqlalchemy as sa

from benchmarks.server import running_server
from services import store
from tests.harness import Gateway

_numbers = itertools.count()
_LONG = ("tests/faults", "tests/forecasting/test_contract", "tests/engine/test_replay")
_STARTING_PROCESSES = ("tests/app/cli/test_serve", "tests/app/cli/test_keys", "tests/app/test_client_package")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process runs a whole file, and one all tests of the demo, so that neither is set up twice."""
    for item in items:
        group = "demo" if "demo_server" in item.fixturenames else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))
        if {"demo_server", "browser"} & set(item.fixturenames) or item.nodeid.startswith(_STARTING_PROCESSES):
            item.add_marker(pytest.mark.end_to_end)
    # The longest groups start first, so that no process is left with one at the end.
    items.sort(key=lambda item: not ("demo_server" in item.fixturenames or item.nodeid.startswith(_LONG)))
    # Otherwise every full collection walks all that was imported.
    gc.freeze()
    gc.set_threshold(20_000)


def _url_of(server_url, name):
    return sa.make_url(server_url).set(database=name).render_as_string()


@pytest.fixture(scope="session")
def postgres():
    # Not pytest's folder: its path is too long for a socket, and closed to the server's user.
    folder = Path(tempfile.mkdtemp(prefix="gatebid-test-"))
    with store.embedded_database(folder) as url, psycopg.connect(url, autocommit=True) as admin:
        for setting in ("fsync", "full_page_writes", "synchronous_commit", "autovacuum"):
            admin.execute(f"ALTER SYSTEM SET {setting} = off")
        admin.execute("SELECT pg_reload_conf()")
        admin.execute("CREATE DATABASE migrated")
        template = store.Database(_url_of(url, "migrated"))
        template.migrate()
        template.close()
        yield url, admin
    shutil.rmtree(folder)


def _copy(postgres, template):
    url, admin = postgres
    name = f"test_{next(_numbers)}"
    admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    return name, store.Database(_url_of(url, name))


@pytest.fixture(scope="module")
def template(postgres, request):
    """A module's tests start from what its `prepare(api)`, if it has one, leaves. That runs once."""
    if not hasattr(request.module, "prepare"):
        return "migrated"
    name, database = _copy(postgres, "migrated")
    with closing(database), Gateway(database) as gateway:
        request.module.prepare(gateway)
    return name


@pytest.fixture
def database(postgres, template):
    name, database = _copy(postgres, template)
    yield database
    database.close()
    postgres[1].execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def api(database):
    with Gateway(database) as gateway:
        yield gateway


@pytest.fixture(scope="session")
def demo_server():
    with running_server("--demo") as server:
        yield server
