"""Connections, transactions and migrations."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from typing import Any, TypeAlias

import psycopg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from services.errors import DatabaseUnavailable, InvalidInput

Connection: TypeAlias = sa.Connection

# Owners' locks take their ids, which start at 1.
_MIGRATION_LOCK = 0


class Database:
    """A PostgreSQL database, given as a `postgresql://` URL."""

    def __init__(self, url: str) -> None:
        address = _parse(url)
        self.url = address.set(drivername="postgresql").render_as_string(hide_password=False)
        options: dict[str, Any] = {"pool_size": 8, "pool_timeout": 60, "connect_args": {"connect_timeout": 5}}
        address = address.set(drivername="postgresql+psycopg")
        # Two pools, so that writers queueing for an owner's lock cannot keep a bid from being read.
        self._writers = sa.create_engine(address, isolation_level="READ COMMITTED", **options)
        self._readers = sa.create_engine(address, isolation_level="AUTOCOMMIT", **options)

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits when the block ends, and rolls back if it raises."""
        with _outages(), self._writers.begin() as connection:
            yield connection

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Each statement stands alone."""
        with _outages(), self._readers.connect() as connection:
            yield connection

    def ping(self) -> None:
        with self.connection() as connection:
            connection.execute(sa.select(1))

    def migrate(self) -> None:
        """Bring the schema up to date. Servers that start together take turns."""
        config = Config()
        config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
        with self.transaction() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            config.attributes["connection"] = connection
            command.upgrade(config, "head")

    def close(self) -> None:
        self._writers.dispose()
        self._readers.dispose()


def driver_connection(connection: Connection) -> psycopg.Connection[Any]:
    """The same session and transaction, for COPY and for binary results."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver


def _parse(url: str) -> sa.URL:
    try:
        address = sa.make_url(url)
        if address.get_backend_name() in ("postgresql", "postgres"):
            return address
    except (sa.exc.ArgumentError, ValueError):
        pass
    mend = "Write it as postgresql://USER:PASSWORD@HOST/DATABASE."
    raise InvalidInput("The database URL is not PostgreSQL's.", field="database_url", mend=mend)


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (sa.exc.OperationalError, sa.exc.TimeoutError, psycopg.OperationalError) as error:
        mend = "Check that it runs and has disk space, then try again: repeating a request is safe."
        raise DatabaseUnavailable("The database did not answer.", mend=mend) from error
