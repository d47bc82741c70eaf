"""Readings in and out of their table.

They go straight through the driver, since SQLAlchemy's work for each row would dominate.
What is NaN in an array is NULL in the table. A row of an array of readings is its cycle, value and
measured_at, and then its cells: its signals and conditions, under its unit's `channels`.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, repeat
from typing import Any

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats
from wearline_service.storage.database import batches

CELL = np.dtype("<f8")
_FIELDS = "unit_id, cycle, value, measured_at, received_at"
COLUMNS = f"measurements ({_FIELDS})"
_WITH_CELLS = f"measurements ({_FIELDS}, cells)"
_SQLITE_RANGE = "FROM measurements WHERE unit_id = ? AND cycle >= ? AND cycle <= ? ORDER BY cycle"
_SQLITE_CELLS = f"SELECT cycle, value, coalesce(cells, x'') {_SQLITE_RANGE}"
# One string of big-endian doubles, which NumPy reads without a Python object for each.
_POSTGRESQL_PACKED = (
    "SELECT string_agg(float8send(cycle) || float8send(coalesce({}, 'NaN')){}, '' "
    "ORDER BY cycle) FROM measurements WHERE unit_id = %s AND cycle >= %s AND cycle <= %s"
)
_POSTGRESQL_CELLS = _POSTGRESQL_PACKED.format(
    "value", " || overlay(%s PLACING coalesce(cells, '') FROM 1)"
)
_SQLITE_OVERWRITE = (
    "UPDATE measurements SET value = ?2, measured_at = coalesce(?3, measured_at), "
    "cells = coalesce(?4, cells), received_at = ?5 WHERE unit_id = ?6 AND cycle = ?1"
)
_POSTGRESQL_OVERWRITE = (
    "UPDATE measurements AS old SET value = nullif(new.value, 'NaN'), received_at = %s, "
    "measured_at = coalesce(nullif(new.measured_at, 'NaN'), old.measured_at), "
    "cells = coalesce(new.cells, old.cells) "
    "FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::bytea[]) "
    "AS new (cycle, value, measured_at, cells) WHERE unit_id = %s AND old.cycle = new.cycle"
)
_SQLITE_REWRITE = "UPDATE measurements SET cells = ?2 WHERE unit_id = ?3 AND cycle = ?1"
_POSTGRESQL_REWRITE = (
    "UPDATE measurements AS old SET cells = new.cells FROM unnest(%s::float8[], %s::bytea[]) "
    "AS new (cycle, cells) WHERE unit_id = %s AND old.cycle = new.cycle"
)
WORTH_A_COPY = 10  # for fewer rows, starting a COPY costs more than it saves
ROWS_AT_ONCE = 200  # enough to spread the cost of a statement, and little memory as Python objects


def read_series(
    connection: Connection, unit_id: int, first: float = 0.0, last: float = np.inf, width: int = 0
) -> Floats:
    """Shape (2 + width, readings): the cycles, ascending from `first` to `last`, and their values.

    Their cells follow if `width` is not 0. It is then at least the number of the unit's channels.
    """
    bounds = (unit_id, first, last)
    if not width:
        return _read_pairs(connection, "value", bounds)
    driver: Any = connection.connection.driver_connection
    read = _cells_from_sqlite if connection.dialect.name == "sqlite" else _cells_from_postgresql
    return np.vstack([part.T for part in read(driver, bounds, width)], dtype=float)


def read_dates(connection: Connection, unit_id: int) -> Floats:
    """Shape (2, readings): the cycles, ascending, and their `measured_at`."""
    return _read_pairs(connection, "measured_at", (unit_id, 0.0, np.inf))


def _read_pairs(connection: Connection, column: str, bounds: tuple[float, ...]) -> Floats:
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        rows = driver.execute(f"SELECT cycle, {column} {_SQLITE_RANGE}", bounds)
        flat = np.fromiter(chain.from_iterable(rows), float)
    else:
        query = _POSTGRESQL_PACKED.format(column, "")
        (packed,) = driver.execute(query, bounds, binary=True).fetchone()
        flat = np.frombuffer(packed or b"", ">f8")
    return np.array(flat.reshape(-1, 2).T, dtype=float, order="C")


def _cells_from_sqlite(driver: Any, bounds: tuple[float, ...], width: int) -> tuple[Floats, Floats]:
    """The cycles and values (readings, 2), and the cells (readings, width)."""
    blank = np.full(width, np.nan, CELL).tobytes()
    pairs: list[float | None] = []
    packed = bytearray()
    for cycle, value, cells in driver.execute(_SQLITE_CELLS, bounds):
        pairs += (cycle, value)
        packed += cells + blank[len(cells) :]
    return np.array(pairs, np.float64).reshape(-1, 2), np.frombuffer(packed, CELL).reshape(
        -1, width
    )


def _cells_from_postgresql(
    driver: Any, bounds: tuple[float, ...], width: int
) -> tuple[Floats, Floats]:
    blank = np.full(width, np.nan, CELL).tobytes()
    (packed,) = driver.execute(_POSTGRESQL_CELLS, (blank, *bounds), binary=True).fetchone()
    rows = np.frombuffer(packed or b"", [("pair", ">f8", (2,)), ("cells", CELL, (width,))])
    return rows["pair"], rows["cells"]


def unpack_cells(stored: bytes | None) -> Floats:
    """One reading's. They may end before its unit's `channels` do."""
    return np.frombuffer(stored or b"", CELL)


def _packed(cells: Floats) -> Iterator[bytes | None]:
    """Each row of (readings, width). None if it is empty."""
    if not cells.shape[1]:
        return repeat(None, len(cells))
    are_empty = np.asarray(np.isnan(cells).all(axis=1)).tolist()
    rows = zip(cells.astype(CELL, copy=False), are_empty, strict=True)
    return (None if is_empty else row.tobytes() for row, is_empty in rows)


def insert_rows(connection: Connection, by_unit: dict[int, Floats]) -> None:
    """By unit id, shape (readings, 3 + width). The cycles must be new."""
    every = list(by_unit.values())
    ids = np.repeat(list(by_unit), [len(rows) for rows in every])
    received_at = np.full(len(ids), time.time())
    cells = None
    if any(rows.shape[1] > 3 for rows in every):
        cells = chain.from_iterable(_packed(rows[:, 3:]) for rows in by_unit.values())
        every = [rows[:, :3] for rows in every]
    table = np.column_stack([ids, np.concatenate(every), received_at])
    insert = _insert_in_sqlite if connection.dialect.name == "sqlite" else _insert_in_postgresql
    with closing(connection.connection.cursor()) as cursor:
        insert(cursor, table, cells)


def _as_lists(table: Floats) -> Iterator[list[float]]:
    return chain.from_iterable(piece.tolist() for piece in batches(table, ROWS_AT_ONCE))


def _insert_in_sqlite(cursor: Any, table: Floats, cells: Iterable[bytes | None] | None) -> None:
    """SQLite itself stores NaN as NULL, and a whole float as an integer."""
    if cells:
        rows = ((*row, vector) for row, vector in zip(_as_lists(table), cells, strict=True))
        cursor.executemany(f"INSERT INTO {_WITH_CELLS} VALUES (?, ?, ?, ?, ?, ?)", rows)
        return
    for piece in batches(table, ROWS_AT_ONCE):
        # The last piece goes row by row: two statements to prepare, not one for each length.
        size = ROWS_AT_ONCE if len(piece) == ROWS_AT_ONCE else 1
        statement = f"INSERT INTO {COLUMNS} VALUES {', '.join(['(?, ?, ?, ?, ?)'] * size)}"
        cursor.executemany(statement, piece.reshape(-1, 5 * size).tolist())


def _insert_in_postgresql(cursor: Any, table: Floats, cells: Iterable[bytes | None] | None) -> None:
    with_cells = zip(_as_lists(table), cells or repeat(None), strict=False)
    rows = (
        (int(unit_id), cycle, _or_null(value), _or_null(measured_at), received_at, vector)
        for (unit_id, cycle, value, measured_at, received_at), vector in with_cells
    )
    if len(table) < WORTH_A_COPY:
        for row in rows:
            cursor.execute(f"INSERT INTO {_WITH_CELLS} VALUES (%s, %s, %s, %s, %s, %s)", row)
        return
    with cursor.copy(f"COPY {_WITH_CELLS} FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["int8", "float8", "float8", "float8", "float8", "bytea"])
        for row in rows:
            copy.write_row(row)


def _or_null(number: float) -> float | None:
    return None if math.isnan(number) else number


def overwrite_rows(connection: Connection, unit_id: int, rows: Floats) -> None:
    """Gives stored cycles their new values and cells. Shape as for `insert_rows`.

    A time of NaN keeps the stored time, and a row with no filled cell keeps the stored cells.
    """
    driver: Any = connection.connection.driver_connection
    now = time.time()
    columns = [*rows[:, :3].T.tolist(), list(_packed(rows[:, 3:]))]
    if connection.dialect.name == "sqlite":
        driver.executemany(_SQLITE_OVERWRITE, zip(*columns, repeat(now), repeat(unit_id)))
    else:
        driver.execute(_POSTGRESQL_OVERWRITE, (now, *columns, unit_id))


def rewrite_cells(connection: Connection, unit_id: int, cycles: Floats, cells: Floats) -> None:
    """Sets the `cells` (readings, width) at stored `cycles`, and nothing else."""
    driver: Any = connection.connection.driver_connection
    columns = [cycles.tolist(), list(_packed(cells))]
    if connection.dialect.name == "sqlite":
        driver.executemany(_SQLITE_REWRITE, zip(*columns, repeat(unit_id)))
    else:
        driver.execute(_POSTGRESQL_REWRITE, (*columns, unit_id))
