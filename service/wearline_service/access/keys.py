"""API keys as they are stored. A key holds 256 random bits, so a quick hash of it is safe."""

import hashlib
import secrets
import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import Connection, func, select

from wearline_service.errors import CannotRun
from wearline_service.storage.database import upsert
from wearline_service.storage.tables import api_keys

Level = Literal["read", "write", "admin"]
LEVELS: tuple[Level, ...] = get_args(Level)
PREFIX = "wl_"


@dataclass(frozen=True, slots=True)
class Key:
    name: str
    scope: Level
    fleets: frozenset[str] | None
    """None is every fleet, also those yet to be made."""
    created_at: float
    revoked_at: float | None

    def allows(self, level: Level) -> bool:
        return LEVELS.index(self.scope) >= LEVELS.index(level)


def digest(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


def read_keys(connection: Connection) -> dict[str, Key]:
    """By digest, in the order of their names, with those that were revoked."""
    keys = {}
    for row in connection.execute(select(api_keys).order_by(api_keys.c.name)):
        fleets = None if row.fleets is None else frozenset(row.fleets)
        keys[row.digest] = Key(row.name, row.scope, fleets, row.created_at, row.revoked_at)
    return keys


def create_key(
    connection: Connection, name: str, scope: Level, fleets: Collection[str] | None = None
) -> str:
    """Returns the secret, which is kept nowhere."""
    secret = PREFIX + secrets.token_hex(32)
    insert = upsert(connection, api_keys).values(
        name=name,
        digest=digest(secret.encode()),
        scope=scope,
        fleets=None if fleets is None else sorted(set(fleets)),
        created_at=time.time(),
    )
    if not connection.scalar(insert.on_conflict_do_nothing().returning(api_keys.c.name)):
        raise CannotRun(f"A key named {name!r} exists, or was revoked. Choose another name.")
    return secret


def revoke_key(connection: Connection, name: str, *, forget: bool = False) -> None:
    """Unless it is forgotten, the key stays on record, and so keeps the service closed."""
    first_revoked = func.coalesce(api_keys.c.revoked_at, time.time())
    change = api_keys.delete() if forget else api_keys.update().values(revoked_at=first_revoked)
    if not connection.execute(change.where(api_keys.c.name == name)).rowcount:
        # Not echoed: it may be the secret itself.
        raise CannotRun("No key has that name. `wearline keys list` shows the names.")
