"""Copies of the embedded store."""

import os
from contextlib import closing
from pathlib import Path

import pysqlite3
from pydantic import SecretStr
from sqlalchemy.exc import DatabaseError

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.settings import Settings
from wearline_service.storage.database import Database
from wearline_service.storage.schema import stored_version


def _store(db: Database) -> Path:
    if not db.is_sqlite:
        raise CannotRun("This is for the embedded store. For PostgreSQL, use pg_dump and pg_restore.")
    return Path(db.url.database or "")


def _copy(source: Path, target: Path) -> None:
    """One snapshot, whatever is being written meanwhile. `target` appears whole or not at all."""
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with closing(pysqlite3.connect(str(source), timeout=30)) as original:
            original.execute("VACUUM INTO ?", [str(partial)])
        with closing(pysqlite3.connect(str(partial))) as copy:
            if (verdict := copy.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
                raise CannotRun(f"{source} is damaged: {verdict}. Use an earlier backup.")
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except pysqlite3.Error as error:
        raise CannotRun(
            f"Cannot copy {source} to {target}: {error}. Check the file, the folder and its room."
        ) from None
    finally:
        partial.unlink(missing_ok=True)


def back_up(settings: Settings, target: Path) -> None:
    store = _store(Database(settings))
    if not store.is_file():
        raise CannotRun(f"There is no store at {store}. Name its folder with --data-dir.")
    if target.exists():
        raise CannotRun(f"{target} exists already. Name a new file.")
    _copy(store, target)


def restore(settings: Settings, source: Path) -> None:
    """Into a folder without a store, so that nothing is overwritten and no running service is disturbed."""
    store = _store(Database(settings))
    if any(store.parent.glob(f"{store.name}*")):
        raise CannotRun(
            f"{store.parent} holds a store already. Stop the service and move it away, or name a new folder."
        )
    _check_backup(source)
    store.parent.mkdir(parents=True, exist_ok=True)
    _copy(source, store)


def _check_backup(source: Path) -> None:
    backup = Database(Settings(database_url=SecretStr(f"sqlite:///{source.resolve()}")))
    try:
        with backup.connect() as connection:
            known = stored_version(connection)
    except (DatabaseError, DatabaseAway, pysqlite3.Error):
        known = None
    finally:
        backup.engine.dispose()
    if not known:
        raise CannotRun(f"{source} is no backup of wearline's, or is damaged. Name a file made by `wearline backup`.")
