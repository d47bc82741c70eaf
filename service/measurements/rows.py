"""Readings in and out of their table, straight through the driver: SQLAlchemy's work for each row would dominate."""

from collections.abc import Iterable, Iterator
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


def read_series(connection: Connection, unit_id: int, first: float = 0.0, last: float = np.inf) -> Floats:
    """A row of cycles, ascending from `first` to `last`, and a row of their values."""
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        flat = np.fromiter(chain.from_iterable(driver.execute(_SQLITE_SERIES, (unit_id, first, last))), float)
    else:
        (packed,) = driver.execute(_POSTGRESQL_SERIES, (unit_id, first, last), binary=True).fetchone()
        flat = np.frombuffer(packed or b"", ">f8")
    return np.array(flat.reshape(-1, 2).T, dtype=float, order="C")


def _tuples(by_unit: Iterable[tuple[int, Floats]], received_at: float) -> Iterator[tuple[Any, ...]]:
    for unit_id, rows in by_unit:
        cycles, values, times = rows.T.tolist()
        yield from zip(repeat(unit_id), cycles, values, (t if t == t else None for t in times), repeat(received_at))


def insert_rows(connection: Connection, by_unit: list[tuple[int, Floats]], received_at: float) -> None:
    """For each unit id, rows of (cycle, value, measured_at) whose cycles are not stored."""
    with closing(connection.connection.cursor()) as plain:
        cursor: Any = plain
        if connection.dialect.name == "sqlite":
            cursor.executemany(f"INSERT INTO {COLUMNS} VALUES (?, ?, ?, ?, ?)", _tuples(by_unit, received_at))
        elif sum(len(rows) for _, rows in by_unit) < WORTH_A_COPY:
            for row in _tuples(by_unit, received_at):
                cursor.execute(f"INSERT INTO {COLUMNS} VALUES (%s, %s, %s, %s, %s)", row)
        else:
            with cursor.copy(f"COPY {COLUMNS} FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types(["int8", "float8", "float8", "float8", "float8"])
                for row in _tuples(by_unit, received_at):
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
