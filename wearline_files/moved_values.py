"""Finds where the columns of a long table change places, as they may in files that were joined end to end."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import quoted
from wearline_files.errors import Unreadable
from wearline_files.numerals import rough_number
from wearline_files.table import Column, Table, without

_RUN = 5
_MOST_TRIED = 10


def check_values_stay(table: Table, column: Column, rows: Ints, values: Floats) -> None:
    """Refuses where the values leave their range for several rows, just as another column takes it up."""
    if len(values) < 2 * _RUN:
        return
    runs = sliding_window_view(values, _RUN)[_RUN:]
    low, high = (extreme.accumulate(values)[_RUN - 1 : -_RUN] for extreme in (np.minimum, np.maximum))
    with np.errstate(over="ignore"):
        leaps = (runs.min(axis=1) - high > high - low) | (low - runs.max(axis=1) > high - low)
    for leap in np.flatnonzero(leaps)[:_MOST_TRIED] + _RUN:
        before, after, level = rows[leap - _RUN : leap], rows[leap : leap + _RUN], values[leap - 1]
        if _near(column, after, level).any():
            continue
        for other in without(table.columns, [column]):
            if _near(other, after, level).all() and not _near(other, before, level).any():
                raise Unreadable(
                    "columns_move",
                    f"From {table.row_word} {table.rows[after[0]]} on, the values seem to stand in "
                    f"{quoted(table.label(other))}, not in {quoted(table.label(column))}. Put a header above that "
                    "part, or upload it as a file of its own.",
                )


def _near(column: Column, rows: Ints, level: float) -> Bools:
    numbers = np.array([rough_number(cell) for cell in column.cells[rows]])
    with np.errstate(over="ignore"):
        return np.isclose(numbers, level, rtol=0.25, atol=0)
