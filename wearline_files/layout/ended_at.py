"""The CSV export's column `ended_at`: the cycle of an outcome at which there is no reading."""

from dataclasses import replace

import numpy as np

from wearline_files.cells import BLANK, NUMBER
from wearline_files.table import Column, Table


def ends_as_rows(table: Table) -> Table:
    """With each such outcome moved to a row of its own, which has no value."""
    by_heading = {column.heading: column for column in table.columns}
    if not (table.is_own and {"unit", "outcome", "ended_at"} <= by_heading.keys()):
        return table
    ended_at = by_heading["ended_at"]
    moved = np.flatnonzero(ended_at.kinds == NUMBER)
    sources = {"unit": by_heading["unit"], "cycle": ended_at, "outcome": by_heading["outcome"]}

    def extended(column: Column) -> Column:
        cells, kinds = column.cells.astype(object), column.kinds.copy()
        source = sources.get(column.heading)
        more_cells = source.cells[moved] if source else np.full(len(moved), "", object)
        more_kinds = source.kinds[moved] if source else np.full(len(moved), BLANK, np.uint8)
        if column.heading == "outcome":
            cells[moved], kinds[moved] = "", BLANK
        cells = np.insert(cells, moved + 1, more_cells)
        kinds = np.insert(kinds, moved + 1, more_kinds)
        return replace(column, cells=cells, kinds=kinds)

    columns = [extended(column) for column in table.columns if column is not ended_at]
    return replace(table, columns=columns, rows=np.insert(table.rows, moved + 1, table.rows[moved]))
