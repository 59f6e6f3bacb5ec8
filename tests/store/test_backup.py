"""Backups, and the way from the first schema to today's."""

import itertools
import stat
import subprocess
import tempfile
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest
import sqlalchemy as sa

from app.cli import main
from benchmarks.server import GATEBID
from services import store
from services.errors import Conflict, InvalidInput
from services.operations import simulate
from services.store import backup, backup_file
from services.store.database import driver_connection
from services.store.revisions import upgrade
from services.store.tables import metadata
from tests.harness import DK1, Gateway, known_between

DAY = date(2026, 6, 2)
SIMULATED = simulate(DK1, DAY - timedelta(10), DAY + timedelta(1))
AREA, FARM = "/v1/areas/DK1", "/v1/assets/farm"
_numbers = itertools.count()


def prepare(api):
    api.feed(api.area(), known_between({"spot_price": SIMULATED.market["spot_price"]}, until=DAY))
    api.feed(api.asset(), known_between(SIMULATED.farm, until=DAY))
    answers(api)


def answers(api):
    paths = [
        f"{AREA}/forecasts/spot/next?model=persistence",
        *(f"{FARM}/{path}" for path in ("bids/next", "forecasts/next", f"bids/{DAY}", "series/production")),
        *(f"{owner}/{path}" for owner in (AREA, FARM) for path in ("issued", "imports")),
    ]
    return [api.read(path) for path in paths]


def assert_same_now_and_after_a_post(api, database):
    with Gateway(database) as other:
        assert answers(other) == answers(api)
        before = answers(api)
        for gateway in (api, other):
            gateway.now += timedelta(1)
            gateway.feed(FARM, known_between(SIMULATED.farm, DAY, DAY + timedelta(1)))
        assert answers(other) == answers(api) != before


@pytest.fixture
def blank(postgres):
    """Makes databases with no schema."""
    url, admin = postgres
    made = []

    def make():
        admin.execute(f"CREATE DATABASE {(name := f'blank_{next(_numbers)}')}")
        made.append(store.Database(sa.make_url(url).set(database=name).render_as_string()))
        return made[-1]

    yield make
    for database in made:
        database.close()


@pytest.fixture
def saved(database, tmp_path):
    store.back_up(database, tmp_path / "backup")
    return tmp_path / "backup"


@pytest.fixture
def first_schema(database, blank):
    """The same data, in the tables and columns of the first revision."""
    with (old := blank()).transaction() as target, database.transaction() as source:
        upgrade(target, "0001")
        found = sa.inspect(target)
        for name in (table.name for table in metadata.sorted_tables if found.has_table(table.name)):
            columns = found.get_columns(name)
            copy = "COPY {} ({})".format(name, ", ".join(f'"{column["name"]}"' for column in columns))
            with (
                driver_connection(source).cursor().copy(f"{copy} TO STDOUT") as rows,
                driver_connection(target).cursor().copy(f"{copy} FROM STDIN") as into,
            ):
                into.write(b"".join(map(bytes, rows)))
            if any("identity" in column for column in columns):
                last = source.exec_driver_sql(f"SELECT last_value FROM {name}_id_seq").scalar()
                target.exec_driver_sql(f"SELECT setval('{name}_id_seq', {last})")
    return old


def restore(database, path):
    store.restore(database, path, store.check_backup(path))


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


def tables_of(database):
    with database.connection() as connection:
        return sa.inspect(connection).get_table_names()


def test_the_first_schema_migrates_with_its_data(api, first_schema):
    assert not store.is_migrated(first_schema)
    first_schema.migrate()
    assert store.is_migrated(first_schema)
    assert_same_now_and_after_a_post(api, first_schema)


def test_a_backup_of_the_first_schema_is_brought_up_to_date(api, first_schema, blank, tmp_path):
    assert store.back_up(first_schema, tmp_path / "old").revision == "0001"
    restore(target := blank(), tmp_path / "old")
    assert store.is_migrated(target)
    assert_same_now_and_after_a_post(api, target)


@pytest.mark.end_to_end
def test_the_commands_move_into_a_data_folder_and_out_to_another_server(api, blank, tmp_path, capsys):
    with tempfile.TemporaryDirectory(prefix="gatebid-") as folder:
        assert run("backup", tmp_path / "none", "--data-dir", folder) == 1
        assert run("backup", tmp_path / "in", "--database-url", api.database.url) == 0
        assert run("restore", tmp_path / "in", "--data-dir", folder) == 0
        # From another process while this one has the folder, as beside a running server.
        with store.embedded_database(Path(folder)):
            subprocess.run([GATEBID, "backup", tmp_path / "out", "--data-dir", folder], check=True)
    assert "holds no database" in capsys.readouterr().err
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == 0o600
    target = blank()
    assert run("restore", tmp_path / "out", "--database-url", target.url) == 0
    assert_same_now_and_after_a_post(api, target)


def test_a_write_during_the_backup_is_wholly_left_out(api, blank, tmp_path, monkeypatch):
    before, write_rows = answers(api), backup_file.write_rows

    def posting_meanwhile(archive, table, rows):
        if table == "owners":
            api.feed(FARM, [{"start": "2026-06-02T10:00Z", "production_forecast": 99}])
        return write_rows(archive, table, rows)

    monkeypatch.setattr(backup_file, "write_rows", posting_meanwhile)
    store.back_up(api.database, tmp_path / "backup")
    restore(target := blank(), tmp_path / "backup")
    with Gateway(target) as other:
        assert answers(other) == before != answers(api)


def test_unfinished_jobs_are_queued_again(api, blank, tmp_path):
    job = api.submit(api.asset("second"), SIMULATED.farm).json()["job"]["id"]
    api.sql("UPDATE jobs SET status = 'running' WHERE id = :id", id=job)
    store.back_up(api.database, tmp_path / "backup")
    (target := blank()).migrate()
    restore(target, tmp_path / "backup")
    with Gateway(target) as other:
        assert other.sql("SELECT args->>'job_id' FROM procrastinate_jobs WHERE status = 'todo'") == [(job,)]
        other.run_jobs()
        assert other.read("/v1/assets/second")["up_to_date"]


def test_a_database_with_data_is_refused(database, saved):
    with pytest.raises(Conflict, match="not empty"):
        restore(database, saved)


def test_a_damaged_file_is_refused(saved, tmp_path):
    whole, middle = saved.read_bytes(), saved.stat().st_size // 2
    with zipfile.ZipFile(saved) as archive, zipfile.ZipFile(tmp_path / "edited", "w") as edited:
        for name in archive.namelist():
            edited.writestr(name, archive.read(name).replace(b"farm", b"form"))
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for content in (b"", whole[:-100], flipped, (tmp_path / "edited").read_bytes()):
        saved.write_bytes(content)
        with pytest.raises(InvalidInput, match="damaged"):
            store.check_backup(saved)


def test_a_newer_schema_is_refused(api, tmp_path, monkeypatch):
    api.sql("UPDATE alembic_version SET version_num = '9999'")
    with monkeypatch.context() as later_release:
        later_release.setattr(backup, "known_revisions", lambda: {"9999"})
        store.back_up(api.database, tmp_path / "backup")
    with pytest.raises(Conflict, match="newer"):
        store.check_backup(tmp_path / "backup")


def test_a_failed_backup_leaves_the_last_one(api, saved):
    before = saved.read_bytes()
    api.sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Conflict, match="newer"):
        store.back_up(api.database, saved)
    assert (list(saved.parent.iterdir()), saved.read_bytes()) == ([saved], before)


def test_a_restore_that_fails_on_its_last_table_leaves_nothing(saved, blank):
    manifest = store.check_backup(saved)
    manifest.tables[-1].columns[0] = "absent"
    with pytest.raises(InvalidInput, match="Nothing was restored"):
        store.restore(target := blank(), saved, manifest)
    assert tables_of(target) == []
