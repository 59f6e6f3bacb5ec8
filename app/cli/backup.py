"""`gatebid backup` and `gatebid restore`."""

from contextlib import closing, nullcontext
from pathlib import Path
from typing import Annotated

import typer

_DEFAULT_DATA_DIR = Path("gatebid-data")

_DataDir = Annotated[
    Path | None,
    typer.Option(
        envvar="GATEBID_DATA_DIR",
        file_okay=False,
        show_default=f"./{_DEFAULT_DATA_DIR}",
        help="The embedded database's folder.",
    ),
]
_DatabaseUrl = Annotated[
    str | None,
    typer.Option(envvar="GATEBID_DATABASE_URL", help="Your own PostgreSQL, in place of the embedded one."),
]


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="It is replaced once the new one is whole.")],
    data_dir: _DataDir = None,
    database_url: _DatabaseUrl = None,
) -> None:
    """Write the whole database to a file, as it is at one instant. The server may keep running."""
    from services import store

    folder = _folder(data_dir, database_url)
    place = nullcontext(database_url) if database_url else store.existing_database(folder)
    with place as url, closing(store.Database(url)) as database:
        manifest = store.back_up(database, file)
    rows = sum(table.rows for table in manifest.tables)
    print(
        f"Wrote {rows:,} rows of schema {manifest.revision} to {file} ({file.stat().st_size / 1e6:.1f} MB)."
    )


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="What `gatebid backup` wrote.")],
    data_dir: _DataDir = None,
    database_url: _DatabaseUrl = None,
) -> None:
    """Fill a new database from a backup, and bring it up to this release. It is all or nothing."""
    from services import store

    folder = _folder(data_dir, database_url)
    manifest = store.check_backup(file)
    place = nullcontext(database_url) if database_url else store.embedded_database(folder)
    with place as url, closing(store.Database(url)) as database:
        store.restore(database, file, manifest)
    rows = sum(table.rows for table in manifest.tables)
    print(f"Restored {rows:,} rows, as they were at {manifest.taken_at:%Y-%m-%d %H:%M:%S %Z}.")


def _folder(data_dir: Path | None, database_url: str | None) -> Path:
    if data_dir and database_url:
        raise typer.BadParameter("give --data-dir or --database-url, not both. Their variables count too.")
    return data_dir or _DEFAULT_DATA_DIR
