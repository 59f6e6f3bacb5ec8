import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from services import store
from services.errors import DatabaseUnavailable, InvalidInput
from services.store.tables import metadata


def test_the_migrations_build_the_tables_that_the_code_expects(database):
    def ours(name, kind, _):
        return kind != "table" or not name.startswith("procrastinate")

    database.migrate()
    with database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, metadata) == []


@pytest.mark.parametrize("url", ["sqlite:///gatebid.db", "not a url"])
def test_only_postgres_is_taken(url):
    with pytest.raises(InvalidInput, match="postgresql://"):
        store.Database(url)


def test_an_absent_server_is_an_outage(tmp_path):
    with pytest.raises(DatabaseUnavailable):
        store.Database(f"postgresql:///gatebid?host={tmp_path}").ping()
