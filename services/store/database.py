"""Connections, transactions and migrations."""

import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import psycopg
import sqlalchemy as sa
from procrastinate.exceptions import ConnectorException

from services.errors import DatabaseUnavailable
from services.redaction import without_known_secrets
from services.store.database_url import read_database_url
from services.store.revisions import upgrade

Connection: TypeAlias = sa.Connection

# Owners' locks take their ids, which start at 1.
MIGRATION_LOCK = 0
_LIMIT_EXCEEDED = "54"
"""The one class of operational errors that is the statement's fault, and that waiting cannot cure."""

CONNECT_OPTIONS = {
    "connect_timeout": 3,
    # A server that vanishes closes no socket.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 11_000,
}

SESSION_KEEPALIVES = """
    set_config('tcp_keepalives_idle', '10', false), set_config('tcp_keepalives_interval', '5', false),
    set_config('tcp_keepalives_count', '3', false), set_config('tcp_user_timeout', '25000', false),
    set_config('idle_session_timeout', '0', false)
"""
"""For a session that holds locks: the server frees them within 25 seconds if its machine vanishes."""


class Database:
    """A PostgreSQL database, given as any `postgresql://` URL that libpq takes."""

    def __init__(self, url: str) -> None:
        self.url, parameters = read_database_url(url)
        self.connect_options = {name: parameters.get(name, value) for name, value in CONNECT_OPTIONS.items()}
        """Our timeouts, but for those that the URL sets."""
        # SQLAlchemy reads URLs by other rules than libpq, so it gets only the driver's name.
        address, arguments = "postgresql+psycopg://", parameters | self.connect_options
        options: dict[str, Any] = {"pool_size": 8, "pool_timeout": 60, "connect_args": arguments}
        # Two pools, so that writers queueing for an owner's lock cannot keep a bid from being read.
        self._writers = sa.create_engine(address, isolation_level="READ COMMITTED", **options)
        self._readers = sa.create_engine(address, isolation_level="AUTOCOMMIT", **options)
        for engine in (self._writers, self._readers):
            sa.event.listen(engine, "checkout", _refuse_if_closed)
        self._sessions = sa.create_engine(
            address, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool, connect_args=arguments
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits when the block ends, and rolls back if it raises."""
        with outages(), self._writers.begin() as connection:
            yield connection

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Each statement stands alone."""
        with outages(), self._readers.connect() as connection:
            yield connection

    @contextmanager
    def session(self) -> Iterator[Connection]:
        """A connection outside the pools, whose locks and settings end with the block."""
        with outages(), self._sessions.connect() as connection:
            yield connection

    def ping(self) -> None:
        with self.connection() as connection:
            connection.execute(sa.select(1))

    def migrate(self) -> None:
        """Bring the schema up to date. Servers that start together take turns."""
        with self.transaction() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
            upgrade(connection, "head")

    def close(self) -> None:
        self._writers.dispose()
        self._readers.dispose()


def driver_connection(connection: Connection) -> psycopg.Connection[Any]:
    """The same session and transaction, for COPY and for binary results."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver


def _refuse_if_closed(driver: psycopg.Connection[Any], *_: object) -> None:
    """Have the pool replace a connection that the server has ended.

    An idle connection has nothing to read but the server's farewell, so this costs no round trip.
    """
    if not driver.closed:
        poll = select.poll()
        poll.register(driver.fileno(), select.POLLIN)
        if not poll.poll(0):
            return
    raise sa.exc.DisconnectionError


@contextmanager
def outages() -> Iterator[None]:
    """Turns the errors that waiting or an operator can cure into `DatabaseUnavailable`."""
    try:
        yield
    except (
        sa.exc.OperationalError,
        sa.exc.TimeoutError,
        psycopg.OperationalError,
        ConnectorException,
    ) as error:
        cause = error if isinstance(error, psycopg.Error) else error.__cause__
        if isinstance(cause, psycopg.errors.DiskFull):
            mend = "Free some space, then try again: repeating a request is safe."
            raise DatabaseUnavailable("The database's disk is full.", mend=mend) from error
        if isinstance(cause, psycopg.Error) and (
            not isinstance(cause, psycopg.OperationalError)
            or (cause.sqlstate or "").startswith(_LIMIT_EXCEEDED)
        ):
            raise
        mend = "Check that it runs and has disk space, then try again: repeating a request is safe."
        unavailable = DatabaseUnavailable("The database did not answer.", mend=mend)
        # A command prints the note, such as that the password was refused. No reply over HTTP holds it.
        unavailable.add_note(without_known_secrets(str(cause or error)).partition("\n")[0])
        raise unavailable from error
