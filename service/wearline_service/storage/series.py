"""Readings in and out of their table, straight through the driver: SQLAlchemy's work for each row would dominate."""

import math
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, repeat
from typing import Any

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats

COLUMNS = "measurements (unit_id, cycle, value, measured_at, received_at)"
_SQLITE_SERIES = "SELECT cycle, value FROM measurements WHERE unit_id = ? AND cycle >= ? AND cycle <= ? ORDER BY cycle"
_POSTGRESQL_SERIES = (
    "SELECT string_agg(float8send(cycle) || float8send(value), '' ORDER BY cycle) "
    "FROM measurements WHERE unit_id = %s AND cycle >= %s AND cycle <= %s"
)
WORTH_A_COPY = 10
ROWS_AT_ONCE = 200


def read_series(connection: Connection, unit_id: int, first: float = 0.0, last: float = np.inf) -> Floats:
    """A row of cycles, ascending from `first` to `last`, and a row of their values."""
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        flat = np.fromiter(chain.from_iterable(driver.execute(_SQLITE_SERIES, (unit_id, first, last))), float)
    else:
        (packed,) = driver.execute(_POSTGRESQL_SERIES, (unit_id, first, last), binary=True).fetchone()
        flat = np.frombuffer(packed or b"", ">f8")
    return np.array(flat.reshape(-1, 2).T, dtype=float, order="C")


def insert_rows(connection: Connection, by_unit: list[tuple[int, Floats]], received_at: float) -> None:
    """For each unit id, rows of (cycle, value, measured_at) whose cycles are not stored."""
    ids = np.repeat([unit_id for unit_id, _ in by_unit], [len(rows) for _, rows in by_unit])
    table = np.column_stack([ids, np.concatenate([rows for _, rows in by_unit]), np.full(len(ids), received_at)])
    with closing(connection.connection.cursor()) as cursor:
        (_insert_in_sqlite if connection.dialect.name == "sqlite" else _insert_in_postgresql)(cursor, table)


def _pieces(table: Floats) -> Iterator[Floats]:
    return (table[start : start + ROWS_AT_ONCE] for start in range(0, len(table), ROWS_AT_ONCE))


def _insert_in_sqlite(cursor: Any, table: Floats) -> None:
    """SQLite itself stores NaN as NULL, and a whole float as an integer."""
    for piece in _pieces(table):
        size = ROWS_AT_ONCE if len(piece) == ROWS_AT_ONCE else 1  # two statements to prepare, not one for each length
        statement = f"INSERT INTO {COLUMNS} VALUES {', '.join(['(?, ?, ?, ?, ?)'] * size)}"
        cursor.executemany(statement, piece.reshape(-1, 5 * size).tolist())


def _insert_in_postgresql(cursor: Any, table: Floats) -> None:
    rows = (
        (int(unit_id), cycle, value, None if math.isnan(measured_at) else measured_at, received_at)
        for piece in _pieces(table)
        for unit_id, cycle, value, measured_at, received_at in piece.tolist()
    )
    if len(table) < WORTH_A_COPY:
        for row in rows:
            cursor.execute(f"INSERT INTO {COLUMNS} VALUES (%s, %s, %s, %s, %s)", row)
        return
    with cursor.copy(f"COPY {COLUMNS} FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["int8", "float8", "float8", "float8", "float8"])
        for row in rows:
            copy.write_row(row)


def delete_rows(connection: Connection, unit_id: int, cycles: Floats) -> None:
    with closing(connection.connection.cursor()) as plain:
        cursor: Any = plain
        if connection.dialect.name == "sqlite":
            keys = zip(repeat(unit_id), cycles.tolist())
            cursor.executemany("DELETE FROM measurements WHERE unit_id = ? AND cycle = ?", keys)
        else:
            cursor.execute(
                "DELETE FROM measurements WHERE unit_id = %s AND cycle = ANY(%s)", (unit_id, cycles.tolist())
            )
