import asyncio
import tempfile
import traceback
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from services import store
from services.errors import DatabaseUnavailable, InvalidInput
from services.store import worker
from services.store.database_url import read_database_url

DESK = {"user": "desk", "host": "db", "dbname": "bids"}


@pytest.mark.parametrize(
    "password",
    ["two words", "a@b", "a/b", "12/b", "a@b/c", "a?b=c#d", "50%", "a:b", "a+b", "blå'\"\\", "[a]&b"],
)
def test_a_password_may_hold_any_character(password):
    assert read_database_url(f"postgresql://desk:{password}@db/bids")[1] == DESK | {"password": password}


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgres://desk:two%20words@db/bids", DESK | {"password": "two words"}),
        ("postgresql+psycopg://desk@db/bids", DESK),
        ("postgresql://desk@db/bids?options=-c%20a%3Db", DESK | {"options": "-c a=b"}),
        ("postgresql://desk@db/bids?options=-c a=b", DESK | {"options": "-c a=b"}),
        ("postgresql://desk@a:1,[::1]:2/bids", DESK | {"host": "a,::1", "port": "1,2"}),
        ("postgresql://db:1/bids?user=desk@site", DESK | {"user": "desk@site", "port": "1"}),
        ("postgresql://desk@db/bids@site", DESK | {"dbname": "bids@site"}),
        ("postgresql://desk@%2Frun%2Fdb/bids", DESK | {"host": "/run/db"}),
        ("postgresql://", {}),
    ],
)
def test_each_form_of_url_is_read(url, expected):
    assert read_database_url(url)[1] == expected


@pytest.mark.parametrize(
    "url", ["mysql://desk:hush@db", "postgresql://desk:hush@[db", "postgresql://desk:hush/bids", "hush"]
)
def test_a_refusal_does_not_quote_the_url(url):
    with pytest.raises(InvalidInput) as refused:
        store.Database(url)
    assert "hush" not in "".join(traceback.format_exception(refused.value))


def test_the_pools_and_the_queue_connect_by_the_same_url(database, tmp_path):
    given = read_database_url(database.url)[1]
    url = (
        f"postgresql://postgres:two words@/{given['dbname']}?host={tmp_path},{given['host']}"
        "&options=-c%20work_mem%3D5MB&connect_timeout=9"
    )

    async def ask_as_the_queue(other):
        async with worker._app(other, {}).open_async() as app:
            return await app.connector.execute_query_one_async("SHOW work_mem")

    with closing(store.Database(url)) as other:
        other.migrate()
        with other.session() as connection:
            assert connection.scalar(sa.text("SHOW work_mem")) == "5MB"
        assert asyncio.run(ask_as_the_queue(other)) == {"work_mem": "5MB"}
        assert other.connect_options["connect_timeout"] == "9"


def test_a_command_is_told_why_the_database_refused(database):
    with (
        closing(store.Database(f"{database.url}&user=nobody")) as other,
        pytest.raises(DatabaseUnavailable) as refused,
    ):
        other.ping()
    assert 'role "nobody" does not exist' in refused.value.__notes__[0]
    assert "nobody" not in str(refused.value.problem())


def test_the_embedded_database_runs_in_a_long_path_with_odd_characters():
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "a b,c'd\"e$f`g\\h%20ø&i#j?", "long" * 50)
        with store.embedded_database(folder) as url, store.open_database(folder) as database:
            sockets = Path(read_database_url(url)[1]["host"])
            assert store.is_migrated(database)
            assert sockets.stat().st_mode & 0o077 == 0
        assert not sockets.exists()


@pytest.mark.parametrize("name", ["two\nlines", "/".join(["long" * 50] * 5)])
def test_a_path_that_postgres_cannot_use_is_refused_as_such(tmp_path, name):
    with pytest.raises(InvalidInput, match="another --data-dir"), store.embedded_database(tmp_path / name):
        pass
