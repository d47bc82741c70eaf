"""Transactions on SQLite or PostgreSQL, and the messages that follow a commit."""

import selectors
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

import pysqlite3
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.settings import Settings
from wearline_service.storage.bus import Bus, Queue

T = TypeVar("T")
BUSY_SECONDS = 30
CONNECTIONS = 20
# PostgreSQL keeps the plans that it made while a table was small, and would scan it for each row of a large upload.
USE_INDEXES = "SET enable_seqscan = off; SET jit = off"
POSTGRESQL_DEFAULTS = {
    "client_encoding": "utf8",
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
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
        self.settings, self.bus = settings, bus or Bus()
        self.url = database_url(settings)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
        # SQLite's writers sleep and retry; a lock hands over at once, at least within this process.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()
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
        with self.connect() as connection:
            _begin(connection, "BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection
            connection.commit()

    @contextmanager
    def write(self, *, commit: bool = True, durable: bool = True) -> Iterator[Connection]:
        """All or nothing. What can be computed again need not be `durable`, and then does not wait for the disk."""
        try:
            with self._turn, self.connect() as connection:
                if self.is_sqlite:
                    _begin(connection, f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}", "BEGIN IMMEDIATE")
                else:
                    _begin(connection, "BEGIN" if durable else "BEGIN; SET LOCAL synchronous_commit = off")
                messages = connection.info["outbox"] = Outbox()
                yield connection
                if not commit:
                    return
                connection.commit()
        except DatabaseAway:
            self.write_failed = True
            raise
        if messages.topics:
            self.bus.announce(messages.topics)
        for job_id, queue in messages.jobs:
            self.bus.publish(job_id, queue)


def database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "wearline.db"))
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (exc.ArgumentError, ValueError):
        raise CannotRun("WEARLINE_DATABASE_URL is no URL. Write it as postgresql://USER:PASSWORD@HOST/NAME.") from None
    return url if url.drivername == "sqlite" else url.set(drivername="postgresql+psycopg")


def _begin(connection: Connection, *statements: str) -> None:
    """The drivers run in autocommit, so that we choose how each transaction starts."""
    connection.begin()
    driver: Any = connection.connection.driver_connection
    for statement in statements:
        driver.execute(statement)


def _sqlite_engine(url: URL) -> Engine:
    # pysqlite3 bundles a SQLite without the WAL race of 3.51.2 and before, which several processes can meet.
    engine = create_engine(
        url,
        module=pysqlite3.dbapi2,
        connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},
        pool_size=CONNECTIONS,
        max_overflow=-1,
        pool_use_lifo=True,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(driver: Any, _: object) -> None:
        driver.executescript("PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 16777216")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    defaults = {name: str(value) for name, value in POSTGRESQL_DEFAULTS.items() if name not in url.query}
    engine = create_engine(
        url.update_query_dict(defaults),
        connect_args={"autocommit": True},
        pool_size=CONNECTIONS,
        max_overflow=0,
        pool_timeout=10,
        pool_use_lifo=True,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(driver: Any, _: object) -> None:
        driver.execute(USE_INDEXES)

    @event.listens_for(engine, "checkout")
    def refuse_if_closed(driver: Any, *_: object) -> None:
        # An idle connection has nothing to read unless the server has hung up. This costs no round trip.
        with selectors.DefaultSelector() as selector:
            if driver.closed or (selector.register(driver, selectors.EVENT_READ) and selector.select(0)):
                raise exc.InvalidatePoolError

    return engine


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that offers `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def batches(items: Sequence[T], size: int = 5000) -> Iterator[list[T]]:
    """Short enough for an IN list."""
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch
