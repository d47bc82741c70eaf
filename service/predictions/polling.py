"""Answers a repeated poll with the bytes of the last answer, once the database has confirmed that they still hold."""

import asyncio
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.types import ASGIApp, Receive, Scope, Send

from service.predictions.standing import Standing
from service.storage.database import Database

MOST_ANSWERS = 20_000
LONGEST_ANSWER = 2000
# All that a fresh answer depends on. `changed_at` tells a restored database's revisions from those it replaced.
_STAMPS = (
    "SELECT units.id, units.revision, units.changed_at, fleets.revision, fleets.fit_id, fleets.error IS NULL "
    "FROM units JOIN fleets ON fleets.id = units.fleet_id WHERE units.id "
)
Stamp = tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class _Answer:
    stamp: Stamp
    route: object
    body: bytes


class Polls:
    def __init__(self, db: Database) -> None:
        self.db = db
        self.answers: OrderedDict[tuple[str, bytes], _Answer] = OrderedDict()
        self._asking: list[tuple[int, asyncio.Future[Stamp | None]]] = []
        self._reader: asyncio.Task[None] | None = None

    def remember(self, scope: Scope, standing: Standing, body: bytes) -> None:
        row = standing.row
        if standing.stale or row.fleet_error or len(body) + len(scope["query_string"]) > LONGEST_ANSWER:
            return
        stamp = (row.id, row.revision, row.changed_at, row.fleet_revision, row.fleet_fit_id, True)
        self.answers[scope["path"], scope["query_string"]] = _Answer(stamp, scope["route"], body)
        if len(self.answers) > MOST_ANSWERS:
            self.answers.popitem(last=False)

    async def stamp(self, unit_id: int) -> Stamp | None:
        """Read after this call began, so it knows every write that any process has acknowledged."""
        future = asyncio.get_running_loop().create_future()
        self._asking.append((unit_id, future))
        self._reader = self._reader or asyncio.create_task(self._read_for_all())
        stamp: Stamp | None = await future
        return stamp

    async def _read_for_all(self) -> None:
        """Polls that arrive together share one query."""
        while self._asking:
            asking, self._asking, stamps = self._asking, [], {}
            ids = {unit_id for unit_id, _ in asking}
            with suppress(Exception):  # the route will meet the same fault, and report it
                stamps = self._read(ids) if self.db.is_sqlite else await asyncio.to_thread(self._read, ids)
            for unit_id, future in asking:
                if not future.done():
                    future.set_result(stamps.get(unit_id))
        self._reader = None

    def _read(self, ids: Iterable[int]) -> dict[int, Stamp]:
        with self.db.connect() as connection:
            driver: Any = connection.connection.driver_connection
            rows = driver.execute(f"{_STAMPS} IN ({','.join(map(str, ids))})").fetchall()
        return {row[0]: row for row in rows}


@dataclass
class RepeatPolls:
    app: ASGIApp
    polls: Polls

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and (
            last := self.polls.answers.get(key := (scope["path"], scope["query_string"]))
        ):
            if await self.polls.stamp(last.stamp[0]) == last.stamp:
                scope["route"] = last.route
                headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(last.body))]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                await send({"type": "http.response.body", "body": last.body})
                return
            self.polls.answers.pop(key, None)
        await self.app(scope, receive, send)
