"""Finds where the values move to another column, as they may in files joined end to end."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prognostics.arrays import Bools, Floats, Ints
from wearline_files.errors import Unreadable
from wearline_files.numerals import rough_number
from wearline_files.table import Column, Table, without

_RUN = 5  # rows; a shorter excursion may be a few outliers
_MOST_TRIED = 10  # leaps; each costs a look at every column


def check_values_stay(table: Table, column: Column, rows: Ints, values: Floats) -> None:
    """Refuses a table whose values leave their range just as another column takes it up.

    `values` were read from `column` at the indices `rows`. Both have shape (readings,).
    """
    if len(values) < 2 * _RUN:
        return
    # Each run of values is compared with the range of all values before it.
    runs = sliding_window_view(values, _RUN)[_RUN:]
    low = np.minimum.accumulate(values)[_RUN - 1 : -_RUN]
    high = np.maximum.accumulate(values)[_RUN - 1 : -_RUN]
    with np.errstate(over="ignore"):
        leaps = np.maximum(runs.min(axis=1) - high, low - runs.max(axis=1)) > high - low
    for leap in np.flatnonzero(leaps)[:_MOST_TRIED] + _RUN:
        before, after = rows[leap - _RUN : leap], rows[leap : leap + _RUN]
        level = values[leap - 1]
        if _near(column, after, level).any():
            continue
        aside = [each.column for each in table.channels if not each.is_sensor]
        for other in without(table.columns, [column]) + aside:
            if _near(other, after, level).all() and not _near(other, before, level).any():
                raise Unreadable(
                    "columns_move",
                    f"From {table.row_word} {table.rows[after[0]]} on, the values seem to stand in "
                    f"{table.quote(other)}, not in {table.quote(column)}. Put a header above that "
                    "part, or upload it as a file of its own.",
                )


def _near(column: Column, rows: Ints, level: float) -> Bools:
    """For each of the rows, whether its cell is within a quarter of `level`."""
    numbers = np.array([rough_number(cell) for cell in column.cells[rows]])
    with np.errstate(over="ignore"):
        return np.isclose(numbers, level, rtol=0.25, atol=0)
