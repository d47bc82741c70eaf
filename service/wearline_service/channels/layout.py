"""Keeps a unit's columns to what its readings have. They grow at the end, so vectors stay valid."""

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats
from wearline_service.channels.cells import Cells
from wearline_service.channels.columns import Columns, columns_of, joined
from wearline_service.storage.series import read_series, rewrite_cells
from wearline_service.storage.tables import Record


def read_cells(connection: Connection, unit_id: int, columns: Columns) -> tuple[Floats, Cells]:
    """The cycles (readings,) of all the unit's readings, and their cells."""
    series = read_series(connection, unit_id, width=len(columns))
    return series[0], Cells(columns, series[2:].T)


def widened(
    connection: Connection, unit: Record, cycles: Floats, given: Cells, *, replacing: bool
) -> Columns:
    """The unit's columns, with room for cells that are `given` at these `cycles` (readings,).

    A condition turns from text to numbers, or back, only where all of its cells are replaced.
    """
    own, coming = columns_of(unit), given.used()
    if own == coming:
        return own
    by_key = {column.key: column for column in coming}
    turning = [
        place
        for place, column in enumerate(own)
        if bool(column.categories) != bool(by_key.get(column.key, column).categories)
    ]
    kept = list(own)
    if turning and replacing:
        stored_cycles, stored = read_cells(connection, unit.id, own)
        for place in turning:
            column = by_key[own[place].key]
            replaced = cycles[~np.isnan(given.arranged((column,))[:, 0])]
            if np.isin(stored_cycles[~np.isnan(stored.table[:, place])], replaced).all():
                kept[place] = column
    return joined([*kept, *coming])


def narrowed(connection: Connection, unit_id: int, columns: Columns) -> Columns:
    """Drops the columns and categories that no stored reading has any more."""
    cycles, cells = read_cells(connection, unit_id, columns)
    used = cells.used()
    if used != columns:
        rewrite_cells(connection, unit_id, cycles, cells.arranged(used))
    return used
