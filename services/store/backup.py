"""Copying a whole database to a file while it is in use, and from the file into an empty one."""

import zipfile
from datetime import UTC
from pathlib import Path

import psycopg
import sqlalchemy as sa
from psycopg import sql
from sqlalchemy.dialects.postgresql import REGCLASS

from services.errors import Conflict, InvalidInput
from services.store import backup_file
from services.store.backup_file import Manifest, SavedTable
from services.store.database import MIGRATION_LOCK, Connection, Database, driver_connection
from services.store.jobs import defer, find_job
from services.store.revisions import current_revision, known_revisions, upgrade
from services.store.tables import jobs, metadata

_NO_TIME_LIMITS = (
    "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0;"
    " SET LOCAL idle_in_transaction_session_timeout = 0"
)


def back_up(database: Database, path: Path) -> Manifest:
    """Write every table as it was at one instant. The schema may be an earlier release's."""
    with backup_file.new_archive(path) as archive, database.transaction() as connection:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        connection.exec_driver_sql(_NO_TIME_LIMITS)
        revision = current_revision(connection)
        if revision is None:
            raise Conflict("The database holds nothing of Gatebid's.", mend="Name the one that `serve` uses.")
        _require_known(revision, "database")
        present = sa.inspect(connection).get_table_names()
        names = [table.name for table in metadata.sorted_tables if table.name in present]
        # A migration that rewrote a table meanwhile would make it look empty to this snapshot.
        driver_connection(connection).execute(sql.SQL("LOCK {} IN ACCESS SHARE MODE").format(_listed(names)))
        manifest = Manifest(
            revision=revision,
            taken_at=connection.execute(sa.select(sa.func.now())).scalar_one().astimezone(UTC),
            tables=[_save(connection, archive, name) for name in names],
        )
        backup_file.write_manifest(archive, manifest)
    return manifest


def check_backup(path: Path) -> Manifest:
    """Refuse a file that is damaged or of a later release."""
    manifest = backup_file.verified_manifest(path)
    _require_known(manifest.revision, "backup")
    return manifest


def restore(database: Database, path: Path, manifest: Manifest) -> None:
    """Fill an empty database from a checked backup and migrate it, all in one transaction."""
    try:
        with database.transaction() as connection, zipfile.ZipFile(path) as archive:
            connection.exec_driver_sql(_NO_TIME_LIMITS)
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
            _require_empty(connection, manifest)
            upgrade(connection, manifest.revision)
            for table in manifest.tables:
                _load(connection, archive, table)
            upgrade(connection, "head")
            _requeue(connection)
            connection.exec_driver_sql("ANALYZE")
    except (psycopg.Error, sa.exc.DBAPIError) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        mend = "Nothing was restored. Check that the database's user may create tables in it."
        raise InvalidInput(f"The database refused the backup: {cause}.", mend=mend) from error


def _require_known(revision: str, what: str) -> None:
    if revision not in known_revisions():
        cause = f"The {what} has schema {revision}, which is newer than this release."
        raise Conflict(cause, mend="Use the release that wrote it, or a later one.")


def _require_empty(connection: Connection, manifest: Manifest) -> None:
    """A database that a server has only migrated counts as empty, if its schema is the backup's."""
    present = sa.inspect(connection).get_table_names()
    if not present:
        return
    if current_revision(connection) == manifest.revision:
        names = [table.name for table in manifest.tables]
        driver_connection(connection).execute(sql.SQL("LOCK {}").format(_listed(names)))
        if not any(connection.scalar(sa.select(sa.exists().select_from(sa.table(name)))) for name in names):
            return
    raise Conflict("The database is not empty.", mend="Restore into a new database, or a new --data-dir.")


def _listed(names: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def _save(connection: Connection, archive: zipfile.ZipFile, name: str) -> SavedTable:
    columns = [column["name"] for column in sa.inspect(connection).get_columns(name)]
    statement = sql.SQL("COPY {} ({}) TO STDOUT BINARY").format(sql.Identifier(name), _listed(columns))
    with driver_connection(connection).cursor() as cursor:
        with cursor.copy(statement) as copy:
            digest = backup_file.write_rows(archive, name, copy)
        rows = cursor.rowcount
    # Not the highest id in use: that of an undone import must never name another one.
    last_ids = {
        column: last
        for column in columns
        if (last := connection.scalar(sa.select(sa.func.pg_sequence_last_value(_sequence(name, column)))))
    }
    return SavedTable(name=name, columns=columns, rows=rows, sha256=digest, last_ids=last_ids)


def _load(connection: Connection, archive: zipfile.ZipFile, table: SavedTable) -> None:
    statement = sql.SQL("COPY {} ({}) FROM STDIN BINARY")
    with (
        driver_connection(connection).cursor() as cursor,
        cursor.copy(statement.format(sql.Identifier(table.name), _listed(table.columns))) as copy,
    ):
        for block in backup_file.read_rows(archive, table.name):
            copy.write(block)
    for column, last in table.last_ids.items():
        connection.execute(sa.select(sa.func.setval(_sequence(table.name, column), last)))


def _sequence(table: str, column: str) -> sa.ColumnElement[str]:
    return sa.cast(sa.func.pg_get_serial_sequence(table, column), REGCLASS)


def _requeue(connection: Connection) -> None:
    """The queue itself is not in a backup: its workers are gone, and `jobs` says what was left to do."""
    unfinished = jobs.c.status.in_(["queued", "running"])
    connection.execute(jobs.update().where(unfinished).values(status="queued", progress=0))
    for job_id in connection.scalars(
        sa.select(jobs.c.id).where(unfinished).order_by(jobs.c.created_at)
    ).all():
        if job := find_job(connection, job_id):
            defer(connection, job)
