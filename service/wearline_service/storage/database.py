"""Transactions on SQLite or PostgreSQL, and the messages that follow a commit."""

import selectors
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pysqlite3
from sqlalchemy import URL, Connection, Engine, Select, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.settings import Settings
from wearline_service.storage.bus import Bus, Queue

BUSY_SECONDS = 30  # a SQLite writer may have to wait out a large upload
BATCH_SIZE = 5000  # well under either database's limit on a statement's parameters
# The pool is modest, since all processes share PostgreSQL's usual limit of 100 connections.
ENGINE_OPTIONS: dict[str, Any] = {"pool_size": 20, "pool_use_lifo": True, "hide_parameters": True}
# PostgreSQL keeps the plans that it made while a table was small, and would scan the table for
# each row of a large upload.
USE_INDEXES = "SET enable_seqscan = off; SET jit = off"
# So that a server that has gone silent is noticed within seconds.
POSTGRESQL_DEFAULTS = {
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
}


@dataclass
class Outbox:
    """What to tell others once the transaction has committed."""

    jobs: list[tuple[str, Queue]] = field(default_factory=list)
    topics: list[str] = field(default_factory=list)


def outbox(connection: Connection) -> Outbox:
    found: Outbox = connection.info["outbox"]
    return found


class Database:
    def __init__(self, settings: Settings, bus: Bus | None = None) -> None:
        self.settings = settings
        self.bus = bus or Bus()
        url = _database_url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.file = Path(url.database or "")  # of SQLite only
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgresql_engine(url)
        # SQLite's writers sleep and retry. A lock hands over at once, at least within this process.
        self._write_lock = threading.Lock() if self.is_sqlite else nullcontext()
        self.write_failed = False

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """Outside any transaction: the cheapest way to run a single query."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.OperationalError, exc.InterfaceError) as error:
            raise DatabaseAway(str(error.orig)) from error
        except (exc.TimeoutError, self.engine.dialect.loaded_dbapi.OperationalError) as error:
            raise DatabaseAway(str(error)) from error

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Several queries on one snapshot."""
        begin = "BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        with self.connect() as connection:
            _begin(connection, begin)
            yield connection
            connection.commit()

    @contextmanager
    def write(self, *, durable: bool = True) -> Iterator[Connection]:
        """All or nothing. Only a `durable` write waits for the disk, as acknowledged ones must."""
        if self.is_sqlite:
            begin = [f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}", "BEGIN IMMEDIATE"]
        else:
            begin = ["BEGIN" if durable else "BEGIN; SET LOCAL synchronous_commit = off"]
        try:
            with self._write_lock, self.connect() as connection:
                _begin(connection, *begin)
                messages = connection.info["outbox"] = Outbox()
                yield connection
                connection.commit()
        except DatabaseAway:
            self.write_failed = True
            raise
        if messages.topics:
            self.bus.announce(messages.topics)
        for job_id, queue in messages.jobs:
            self.bus.publish(job_id, queue)


def _database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "wearline.db"))
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (exc.ArgumentError, ValueError):
        remedy = "Write it as postgresql://USER:PASSWORD@HOST/NAME."
        raise CannotRun(f"WEARLINE_DATABASE_URL is no URL. {remedy}") from None
    return url if url.drivername == "sqlite" else url.set(drivername="postgresql+psycopg")


def _begin(connection: Connection, *statements: str) -> None:
    """The drivers run in autocommit, so that we choose how each transaction starts."""
    connection.begin()
    driver: Any = connection.connection.driver_connection
    for statement in statements:
        driver.execute(statement)


def _sqlite_engine(url: URL) -> Engine:
    # pysqlite3 bundles a SQLite without the race between processes on a WAL of 3.51.2 and before.
    driver_options = {"timeout": BUSY_SECONDS, "isolation_level": None}
    engine = create_engine(
        url, module=pysqlite3.dbapi2, connect_args=driver_options, max_overflow=-1, **ENGINE_OPTIONS
    )

    @event.listens_for(engine, "connect")
    def configure(driver: Any, _: object) -> None:
        driver.executescript("PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 16777216")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    url = url.update_query_dict(POSTGRESQL_DEFAULTS | url.query)
    engine = create_engine(
        url, connect_args={"autocommit": True}, max_overflow=0, pool_timeout=10, **ENGINE_OPTIONS
    )

    @event.listens_for(engine, "connect")
    def configure(driver: Any, _: object) -> None:
        driver.execute(USE_INDEXES)

    @event.listens_for(engine, "checkout")
    def refuse_if_closed(driver: Any, *_: object) -> None:
        if driver.closed:
            raise exc.InvalidatePoolError
        # An idle connection has nothing to read unless the server hung up. It costs no round trip.
        with selectors.DefaultSelector() as selector:
            selector.register(driver, selectors.EVENT_READ)
            if selector.select(0):
                raise exc.InvalidatePoolError

    return engine


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that offers `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def plain_rows(
    connection: Connection, query: Select[*tuple[Any, ...]], size: int = BATCH_SIZE
) -> Iterator[Sequence[Any]]:
    """In batches, as the driver gives them: for so many that SQLAlchemy's work would dominate."""
    with connection.execute(query) as result:
        while rows := result.cursor.fetchmany(size):
            yield rows


def batches(items: Any, size: int = BATCH_SIZE) -> Iterator[Any]:
    """Slices of a sequence or an array, by default short enough for an IN list."""
    return (items[start : start + size] for start in range(0, len(items), size))
