"""Opening a database for a moment, whether or not a server is running on it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path

from services.store.database import Database
from services.store.embedded import embedded_database
from services.store.running_database import existing_database


def holds_database(data_dir: Path) -> bool:
    return (data_dir / "postgres" / "PG_VERSION").exists()


@contextmanager
def open_database(place: Path | str, *, create: bool = False) -> Iterator[Database]:
    """The migrated database at a URL or in a data folder. Not for the process that serves that folder."""
    running: AbstractContextManager[str]
    if isinstance(place, str):
        running = nullcontext(place)
    else:
        running = (
            embedded_database(place) if create and not holds_database(place) else existing_database(place)
        )
    with running as url, closing(Database(url)) as database:
        database.migrate()
        yield database
