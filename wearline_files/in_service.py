"""What a table's dates of service mean for its rows and its units.

`times` are those dates, for each row as the file has it: Unix seconds, or NaN.
"""

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from wearline_files.cells import BLANK, MISSING, NUMBER, TEXT, text_of
from wearline_files.layout.plan import Plan
from wearline_files.marks import RUNNING, mark_of
from wearline_files.readings import Statement
from wearline_files.table import Axis


def still_running(plan: Plan, times: Floats) -> Bools:
    """Marks the lives that have a start and no end, and are said to go on."""
    if plan.layout != "lives" or not isinstance(plan.side, Axis):
        return np.zeros(len(plan.table.rows), dtype=bool)
    is_open = (plan.side.kinds <= MISSING) & ~np.isnan(times)
    for row in np.flatnonzero(is_open):
        is_open[row] = any(mark_of(text_of(c.cells[row])) == RUNNING for c in plan.marked)
    return is_open


def state_nothing_else(plan: Plan, times: Floats) -> Bools:
    """Marks the rows that give a date of service, and so need be no reading."""
    table = plan.table
    is_register = plan.layout == "lives" and not plan.side.number
    if not (table.in_service and (plan.layout == "long" or is_register or table.exact)):
        return np.zeros(len(table.rows), dtype=bool)
    said = [column.kinds != BLANK for column in (plan.side, *plan.marked, *plan.series)]
    said += [table.rows_with(kind, table.channels) for kind in (NUMBER, TEXT)]
    return np.asarray(is_register | (~np.isnan(times) & ~np.any(said, axis=0)))


def of_table(plan: Plan, times: Floats, unit: Ints) -> list[Statement]:
    """The table's statements. `unit` is each row's, in a table that has a column of names."""
    rows = (plan.by_unit or plan.table).rows
    if plan.by_unit:
        return statements(np.arange(len(rows)), times, rows)
    found = statements(unit, times, rows)
    if not plan.names:
        return found
    # Beside a column for each unit, a date holds for all. Two are enough to be refused.
    return [(own, time, row) for own in range(len(plan.names)) for _, time, row in found[:2]]


def statements(unit: Ints, times: Floats, rows: Ints) -> list[Statement]:
    """The distinct dates of each unit, each with the first of its `rows`. All are (rows,)."""
    said = np.flatnonzero(~np.isnan(times) & (unit >= 0))
    firsts = said[np.sort(np.unique(unit[said] + 1j * times[said], return_index=True)[1])]
    return list(zip(*(each[firsts].tolist() for each in (unit, times, rows)), strict=True))
