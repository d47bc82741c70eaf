"""Lists that are paged by cursor."""

import base64
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Query
from sqlalchemy import ColumnElement, Connection, Select

from wearline_files import check_printable
from wearline_service.errors import Problem
from wearline_service.storage.tables import Record

Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(max_length=1000, description="The `next` of the page before.")]


def read_page(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    key: ColumnElement[Any],
    cursor: str | None,
    limit: int,
    *,
    descending: bool = False,
) -> tuple[Sequence[Record], str | None]:
    """Rows in the order of the unique `key`, and the cursor of the page after them."""
    if cursor:
        last = _decode(cursor, key.type.python_type)
        query = query.where(key < last if descending else key > last)
    query = query.add_columns(key.label("page_key")).order_by(key.desc() if descending else key)
    rows = connection.execute(query.limit(limit + 1)).all()
    if len(rows) <= limit:
        return rows, None
    return rows[:limit], base64.urlsafe_b64encode(str(rows[limit - 1].page_key).encode()).decode().rstrip("=")


def _decode(cursor: str, kind: type) -> Any:
    try:
        position = kind(check_printable(base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", True).decode()))
    except ValueError:
        position = None
    if position is None or (kind is not str and not 0 <= position <= (2**62 if kind is int else float("inf"))):
        raise Problem(422, "invalid_request", "cursor: pass the `next` of this list's page before, or leave it out.")
    return position
