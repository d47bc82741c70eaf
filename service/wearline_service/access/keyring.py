"""A process's copy of the keys, so that a request costs no query."""

import asyncio
import time

from wearline_service.access.keys import Key, read_keys
from wearline_service.errors import DatabaseAway
from wearline_service.storage.database import Database

TRUSTED_SECONDS = 1.0
"""No request is judged by an older copy. So this long after a change, every process knows it."""


class Keyring:
    def __init__(self, db: Database) -> None:
        self._db = db
        self.last_read: dict[str, Key] | None = None
        self._read_at = -float("inf")
        self._reading: asyncio.Task[DatabaseAway | None] | None = None

    async def keys(self) -> dict[str, Key]:
        """By digest. Under steady traffic the copy is renewed ahead of time, and nobody waits."""
        asked = time.monotonic()
        if asked - self._read_at > TRUSTED_SECONDS / 2:
            self._renew()
        while self.last_read is None or asked - self._read_at > TRUSTED_SECONDS:
            if away := await asyncio.shield(self._renew()):
                raise DatabaseAway(away.cause)
        return self.last_read

    def _renew(self) -> asyncio.Task[DatabaseAway | None]:
        """One query at a time, shared by all who wait."""
        if self._reading is None or self._reading.done():
            self._reading = asyncio.create_task(asyncio.to_thread(self._read))
        return self._reading

    def _read(self) -> DatabaseAway | None:
        started = time.monotonic()
        try:
            with self._db.connect() as connection:
                self.last_read = read_keys(connection)
        except DatabaseAway as away:
            return away  # not raised, since nobody may be waiting to catch it
        self._read_at = started
        return None
