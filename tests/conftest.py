"""One real PostgreSQL for the whole run, and a fresh, migrated database for each test."""

import itertools
import os
import shutil
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import psycopg
import pytest
import sqlalchemy as sa

from services import store
from tests.harness import Gateway

_numbers = itertools.count()


def _url_of(server_url, name):
    return sa.make_url(server_url).set(database=name).render_as_string()


@pytest.fixture(scope="session")
def postgres():
    # Not pytest's folder: its path is too long for a socket, and closed to the server's user.
    folder = Path(tempfile.mkdtemp(prefix="gatebid-test-"))
    with store.embedded_database(folder) as url, psycopg.connect(url, autocommit=True) as admin:
        admin.execute("ALTER SYSTEM SET fsync = off")
        admin.execute("SELECT pg_reload_conf()")
        admin.execute("CREATE DATABASE migrated")
        template = store.Database(_url_of(url, "migrated"))
        template.migrate()
        template.close()
        yield url, admin
    shutil.rmtree(folder)


@pytest.fixture
def database(postgres):
    url, admin = postgres
    name = f"test_{next(_numbers)}"
    admin.execute(f"CREATE DATABASE {name} TEMPLATE migrated")
    database = store.Database(_url_of(url, name))
    yield database
    database.close()
    admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def api(database):
    with Gateway(database) as gateway:
        yield gateway
