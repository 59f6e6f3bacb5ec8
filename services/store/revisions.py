"""The schema's revisions, within a transaction of the caller's. Alembic is slow to import, so it waits."""

from importlib import resources

from sqlalchemy import Connection


def current_revision(connection: Connection) -> str | None:
    from alembic.runtime.migration import MigrationContext

    return MigrationContext.configure(connection).get_current_revision()


def known_revisions() -> set[str]:
    from alembic.script import ScriptDirectory

    return {
        script.revision for script in ScriptDirectory(str(resources.files("migrations"))).walk_revisions()
    }


def upgrade(connection: Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)
