"""Lists that are paged by cursor."""

import base64
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from fastapi import Query
from sqlalchemy import ColumnElement, Connection, Select

from wearline_files import check_printable
from wearline_service.errors import invalid_field
from wearline_service.storage.tables import Record
from wearline_service.web.schemas import Page, T

Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(max_length=1000, description="The `next` of the page before.")]


def read_page(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    key: ColumnElement[Any],
    cursor: str | None,
    limit: int,
    describe: Callable[[Record], T],
    *,
    descending: bool = False,
) -> Page[T]:
    """The rows after `cursor` in the order of the unique `key`, each turned into an item."""
    if cursor:
        last = _decode(cursor, key.type.python_type)
        query = query.where(key < last if descending else key > last)
    query = query.add_columns(key.label("page_key")).order_by(key.desc() if descending else key)
    rows = connection.execute(query.limit(limit + 1)).all()
    following = _encode(rows[limit - 1].page_key) if len(rows) > limit else None
    return Page(items=list(map(describe, rows[:limit])), next=following)


def _encode(key: object) -> str:
    return base64.urlsafe_b64encode(str(key).encode()).decode().rstrip("=")


def _decode(cursor: str, kind: type) -> Any:
    padded = cursor + "=" * (-len(cursor) % 4)
    largest = 2**62 if kind is int else math.inf  # what the databases' integers can hold
    with suppress(ValueError):
        key = kind(check_printable(base64.b64decode(padded, b"-_", validate=True).decode()))
        if kind is str or 0 <= key <= largest:
            return key
    raise invalid_field("cursor", "pass the `next` of this list's page before, or leave it out.")
