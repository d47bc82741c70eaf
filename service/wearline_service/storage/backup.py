"""Copies of the embedded store."""

import os
from contextlib import closing
from pathlib import Path

import pysqlite3
from pydantic import SecretStr
from sqlalchemy.exc import DatabaseError

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.settings import Settings
from wearline_service.storage.database import BUSY_SECONDS, Database
from wearline_service.storage.schema import stored_version


def _store_file(settings: Settings) -> Path:
    db = Database(settings)
    if not db.is_sqlite:
        raise CannotRun(
            "This is for the embedded store. For PostgreSQL, use pg_dump and pg_restore."
        )
    return db.file


def _copy(source: Path, target: Path) -> None:
    """One snapshot, whatever is being written meanwhile. `target` appears whole or not at all."""
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with closing(pysqlite3.connect(str(source), timeout=BUSY_SECONDS)) as original:
            original.execute("VACUUM INTO ?", [str(partial)])
        with closing(pysqlite3.connect(str(partial))) as copy:
            (verdict,) = copy.execute("PRAGMA integrity_check").fetchone()
        if verdict != "ok":
            raise CannotRun(f"{source} is damaged: {verdict}. Use an earlier backup.")
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except pysqlite3.Error as error:
        problem = f"Cannot copy {source} to {target}: {error}."
        raise CannotRun(f"{problem} Check the file, the folder and its room.") from None
    finally:
        partial.unlink(missing_ok=True)


def back_up(settings: Settings, target: Path) -> None:
    store = _store_file(settings)
    if not store.is_file():
        raise CannotRun(f"There is no store at {store}. Name its folder with --data-dir.")
    if target.exists():
        raise CannotRun(f"{target} exists already. Name a new file.")
    _copy(store, target)


def restore(settings: Settings, source: Path) -> None:
    """Only into a folder without a store, so that it overwrites nothing and disturbs no service."""
    store = _store_file(settings)
    if any(store.parent.glob(f"{store.name}*")):
        remedy = "Stop the service and move it away, or name a new folder."
        raise CannotRun(f"{store.parent} holds a store already. {remedy}")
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
        remedy = "Name a file made by `wearline backup`."
        raise CannotRun(f"{source} is no backup of wearline's, or is damaged. {remedy}")
