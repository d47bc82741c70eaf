"""Readings in and out of their table.

They go straight through the driver, since SQLAlchemy's work for each row would dominate.
What is NaN in an array is NULL in the table.
"""

import math
import time
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats
from wearline_service.storage.database import batches

COLUMNS = "measurements (unit_id, cycle, value, measured_at, received_at)"
_SQLITE_SERIES = (
    "SELECT cycle, value FROM measurements "
    "WHERE unit_id = ? AND cycle >= ? AND cycle <= ? ORDER BY cycle"
)
# One string of big-endian doubles, which NumPy reads without a Python object for each.
_POSTGRESQL_SERIES = (
    "SELECT string_agg(float8send(cycle) || float8send(coalesce(value, 'NaN')), '' "
    "ORDER BY cycle) FROM measurements WHERE unit_id = %s AND cycle >= %s AND cycle <= %s"
)
_SQLITE_OVERWRITE = (
    "UPDATE measurements SET value = ?2, measured_at = coalesce(?3, measured_at), received_at = ?4 "
    "WHERE unit_id = ?5 AND cycle = ?1"
)
_POSTGRESQL_OVERWRITE = (
    "UPDATE measurements AS old SET value = new.value, received_at = %s, "
    "measured_at = coalesce(nullif(new.measured_at, 'NaN'), old.measured_at) "
    "FROM unnest(%s::float8[], %s::float8[], %s::float8[]) AS new (cycle, value, measured_at) "
    "WHERE unit_id = %s AND old.cycle = new.cycle"
)
WORTH_A_COPY = 10  # for fewer rows, starting a COPY costs more than it saves
ROWS_AT_ONCE = 200  # enough to spread the cost of a statement, and little memory as Python objects


def read_series(
    connection: Connection, unit_id: int, first: float = 0.0, last: float = np.inf
) -> Floats:
    """Shape (2, readings): the cycles, ascending from `first` to `last`, and their values."""
    driver: Any = connection.connection.driver_connection
    bounds = (unit_id, first, last)
    if connection.dialect.name == "sqlite":
        flat = np.fromiter(chain.from_iterable(driver.execute(_SQLITE_SERIES, bounds)), float)
    else:
        (packed,) = driver.execute(_POSTGRESQL_SERIES, bounds, binary=True).fetchone()
        flat = np.frombuffer(packed or b"", ">f8")
    return np.array(flat.reshape(-1, 2).T, dtype=float, order="C")


def insert_rows(connection: Connection, by_unit: dict[int, Floats]) -> None:
    """By unit id, shape (readings, 3): cycle, value and measured_at. The cycles must be new."""
    ids = np.repeat(list(by_unit), [len(rows) for rows in by_unit.values()])
    received_at = np.full(len(ids), time.time())
    table = np.column_stack([ids, np.concatenate(list(by_unit.values())), received_at])
    insert = _insert_in_sqlite if connection.dialect.name == "sqlite" else _insert_in_postgresql
    with closing(connection.connection.cursor()) as cursor:
        insert(cursor, table)


def _insert_in_sqlite(cursor: Any, table: Floats) -> None:
    """SQLite itself stores NaN as NULL, and a whole float as an integer."""
    for piece in batches(table, ROWS_AT_ONCE):
        # The last piece goes row by row: two statements to prepare, not one for each length.
        size = ROWS_AT_ONCE if len(piece) == ROWS_AT_ONCE else 1
        statement = f"INSERT INTO {COLUMNS} VALUES {', '.join(['(?, ?, ?, ?, ?)'] * size)}"
        cursor.executemany(statement, piece.reshape(-1, 5 * size).tolist())


def _insert_in_postgresql(cursor: Any, table: Floats) -> None:
    rows = (
        (int(unit_id), cycle, _or_null(value), _or_null(measured_at), received_at)
        for piece in batches(table, ROWS_AT_ONCE)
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


def _or_null(number: float) -> float | None:
    return None if math.isnan(number) else number


def overwrite_rows(connection: Connection, unit_id: int, rows: Floats) -> None:
    """Gives stored cycles their new values. Shape as for `insert_rows`; a NaN keeps the time."""
    driver: Any = connection.connection.driver_connection
    now = time.time()
    if connection.dialect.name == "sqlite":
        driver.executemany(_SQLITE_OVERWRITE, ((*row, now, unit_id) for row in rows.tolist()))
    else:
        driver.execute(_POSTGRESQL_OVERWRITE, (now, *rows.T.tolist(), unit_id))
