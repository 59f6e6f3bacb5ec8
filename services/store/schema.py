"""Whether a database has the schema that this code expects."""

from importlib import resources

from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from services.store.database import Database


def is_migrated(database: Database) -> bool:
    scripts = ScriptDirectory(str(resources.files("migrations")))
    with database.connection() as connection:
        return MigrationContext.configure(connection).get_current_revision() == scripts.get_current_head()
