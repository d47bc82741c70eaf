"""Answers a repeated poll with the bytes of the last answer, once the database has confirmed that they still hold."""

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable
from dataclasses import dataclass
from typing import Any

import pysqlite3
from sqlalchemy import select
from starlette.types import ASGIApp, Receive, Scope, Send

from wearline_service.predictions.status import PredictionStatus
from wearline_service.storage.database import USE_INDEXES, Database
from wearline_service.storage.freshness import is_stale
from wearline_service.storage.tables import fleets, units

MOST_ANSWERS = 20_000
LONGEST_ANSWER = 2000
# A stamp says which prediction a unit has, and only a fresh prediction has one. `changed_at` and
# `fit_id` tell a restored database's revisions from those that it replaced.
_STAMPS = str(
    select(*units.c["id", "revision", "changed_at"], fleets.c.fit_id)
    .select_from(units.join(fleets))
    .where(~is_stale(units.c, fleets.c))
    .where(fleets.c.error.is_(None))  # a failed fit adds a warning to the answer
)
Stamp = tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class _Answer:
    stamp: Stamp
    route: object
    body: bytes


class _SqliteStamps:
    """Reads on the event loop: that takes microseconds, and SQLite's readers wait for no lock."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._driver: Any = None

    async def read(self, unit_id: int) -> Stamp | None:
        try:
            self._driver = self._driver or pysqlite3.connect(self._db.url.database, timeout=0, check_same_thread=False)
            return next(iter(self._driver.execute(f"{_STAMPS} AND units.id = ?", [unit_id]).fetchall()), None)
        except pysqlite3.Error:
            return None  # the route will meet the same fault, and report it

    async def close(self) -> None:
        if self._driver:
            self._driver.close()


class _PostgresqlStamps:
    """Polls that arrive together share one query, on one connection."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._driver: Any = None
        self._asking: list[tuple[int, asyncio.Future[Stamp | None]]] = []
        self._reader: asyncio.Task[None] | None = None

    def read(self, unit_id: int) -> Awaitable[Stamp | None]:
        self._asking.append((unit_id, future := asyncio.get_running_loop().create_future()))
        self._reader = self._reader or asyncio.create_task(self._read_for_all())
        return future

    async def _read_for_all(self) -> None:
        while self._asking:
            asking, self._asking, stamps = self._asking, [], {}
            try:
                stamps = await self._query({unit_id for unit_id, _ in asking})
            except Exception:  # the route will meet the same fault, and report it
                await self.close()
            for unit_id, future in asking:
                if not future.done():
                    future.set_result(stamps.get(unit_id))
        self._reader = None

    async def _query(self, ids: set[int]) -> dict[int, Stamp]:
        if self._driver is None:
            from psycopg import AsyncConnection

            _, address = self._db.engine.dialect.create_connect_args(self._db.engine.url)
            self._driver = (await AsyncConnection.connect(**address, autocommit=True)).cursor(binary=True)
            await self._driver.execute(f"{USE_INDEXES}; SET plan_cache_mode = force_generic_plan", binary=False)
        await self._driver.execute(f"{_STAMPS} AND units.id = ANY(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"], prepare=True)
        return {row[0]: row for row in await self._driver.fetchall()}

    async def close(self) -> None:
        if cursor := self._driver:
            self._driver = None
            await cursor.connection.close()


class Polls:
    """A stamp is read after its request came, so it knows every write that any process had acknowledged by then."""

    def __init__(self, db: Database) -> None:
        self.stamps = _SqliteStamps(db) if db.is_sqlite else _PostgresqlStamps(db)
        self.answers: OrderedDict[tuple[str, bytes], _Answer] = OrderedDict()

    def remember(self, scope: Scope, status: PredictionStatus, body: bytes) -> None:
        row = status.row
        if row.stale or row.fleet_error or len(body) + len(scope["query_string"]) > LONGEST_ANSWER:
            return
        stamp = (row.id, row.revision, row.changed_at, row.fleet_fit_id)
        self.answers[scope["path"], scope["query_string"]] = _Answer(stamp, scope["route"], body)
        if len(self.answers) > MOST_ANSWERS:
            self.answers.popitem(last=False)


@dataclass
class RepeatPolls:
    app: ASGIApp
    polls: Polls

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and (
            last := self.polls.answers.get(key := (scope["path"], scope["query_string"]))
        ):
            if await self.polls.stamps.read(last.stamp[0]) == last.stamp:
                scope["route"] = last.route
                headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(last.body))]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                await send({"type": "http.response.body", "body": last.body})
                return
            self.polls.answers.pop(key, None)
        await self.app(scope, receive, send)
