"""Whether a database has the schema that this code expects."""

from services.store.database import Database
from services.store.revisions import current_revision, known_revisions


def is_migrated(database: Database) -> bool:
    with database.connection() as connection:
        # Revisions are numbered in order.
        return current_revision(connection) == max(known_revisions())
