"""`gatebid backup` and `gatebid restore`."""

from contextlib import closing, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DatabaseUrl, DataDir, chosen_database


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="It is replaced once the new one is whole.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Write the whole database to a file, as it is at one instant. The server may keep running."""
    from services import store

    place = chosen_database(data_dir, database_url)
    running = store.existing_database(place) if isinstance(place, Path) else nullcontext(place)
    with running as url, closing(store.Database(url)) as database:
        manifest = store.back_up(database, file)
    rows, megabytes = sum(table.rows for table in manifest.tables), file.stat().st_size / 1e6
    print(f"Wrote {rows:,} rows of schema {manifest.revision} to {file} ({megabytes:.1f} MB).")


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="What `gatebid backup` wrote.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Fill a new database from a backup, and bring it up to this release. It is all or nothing."""
    from services import store

    place = chosen_database(data_dir, database_url)
    manifest = store.check_backup(file)
    running = store.embedded_database(place) if isinstance(place, Path) else nullcontext(place)
    with running as url, closing(store.Database(url)) as database:
        store.restore(database, file, manifest)
    rows = sum(table.rows for table in manifest.tables)
    print(f"Restored {rows:,} rows, as they were at {manifest.taken_at:%Y-%m-%d %H:%M:%S %Z}.")
