"""The version of the database's schema."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, event, inspect, text
from sqlalchemy.exc import DatabaseError

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.settings import Settings
from wearline_service.storage.database import Database

SERVICE = Path(__file__).resolve().parents[1]
# The wheel carries the checkout's migrations/ inside this package.
MIGRATIONS = next(path for path in (SERVICE / "migrations", SERVICE.parents[1] / "migrations") if path.is_dir())
MIGRATION_LOCK = 0x7765_6172


@cache
def known_versions() -> list[str]:
    """The newest first."""
    return [script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]


def stored_version(connection: Connection) -> str | None:
    """Refuses a database that this release does not know."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    version: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if version is not None and version not in known_versions():
        raise CannotRun(
            f"The database is from a newer release of wearline (schema {version}; this release knows "
            f"{known_versions()[0]}). Upgrade wearline, or restore a backup made by this release."
        )
    return version


def check_schema(db: Database) -> None:
    with db.connect() as connection:
        if stored_version(connection) != known_versions()[0]:
            raise CannotRun("The database lacks the current schema. Run `wearline migrate` first.")


def insist_on_schema(db: Database) -> None:
    """Checks each new connection, for a database that is away at the start or is migrated later by a newer release."""

    @event.listens_for(db.engine, "connect")
    def check(driver: Any, _: object) -> None:
        try:
            versions = driver.execute("SELECT version_num FROM alembic_version").fetchall()
        except db.engine.dialect.loaded_dbapi.ProgrammingError:
            versions = []
        if versions != [(known_versions()[0],)]:
            driver.close()
            raise DatabaseAway("its schema is not this release's: run `wearline migrate`, or upgrade wearline")


def migrate(db: Database) -> None:
    """Brings the database to the current schema in one transaction. Several processes may try at once."""
    if db.is_sqlite:
        Path(db.url.database or "").parent.mkdir(parents=True, exist_ok=True)
    try:
        with db.connect() as connection:
            version = stored_version(connection)
            if db.is_sqlite:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            if version != known_versions()[0]:
                _upgrade(connection)
    except DatabaseError as error:
        raise CannotRun(f"Cannot set up the database: {error.orig}. Check its rights, or restore a backup.") from None


def _upgrade(connection: Connection) -> None:
    connection.detach()  # its settings must not return to the pool
    if connection.dialect.name == "sqlite":
        # With foreign keys on, a migration that rebuilds a table would delete the rows that refer to it.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql(f"BEGIN; SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
    connection.commit()


def open_database(settings: Settings) -> Database:
    """For a service: SQLite is migrated, and PostgreSQL must have been."""
    db = Database(settings)
    if db.is_sqlite:
        migrate(db)
        return db
    with suppress(DatabaseAway):  # it may still be starting; the sweeper reports it for as long as it is away
        check_schema(db)
    insist_on_schema(db)
    return db
