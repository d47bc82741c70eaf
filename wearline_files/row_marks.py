"""Gives each of a table's marks to a reading, and decides which rows with no value are readings."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from wearline_files.cells import BLANK
from wearline_files.column_marks import MarkReader, Rows
from wearline_files.layout.lives import unmarked_failed
from wearline_files.layout.plan import Plan
from wearline_files.marks import ENDED, FAILED, IN_PLACE, OUTCOME, RUNNING, STATED, WORK, Marks
from wearline_files.sequence import spans


@dataclass(frozen=True, eq=False)
class Places:
    """Where a table's cells belong. `unit` is (rows,), and the others are (series, rows)."""

    unit: Ints
    """Each row's unit, or -1. It is 0 throughout where each series is a unit."""
    cycles: Floats
    placed: Bools
    """Whether the cell has a unit and a cycle, and nothing in it is bad."""
    measured: Bools
    """Whether it has a value too."""
    carrying: Bools
    """(rows,) Whether the row has signals or conditions that make it a reading."""


def mark_readings(reader: MarkReader, among_numbers: Marks, places: Places) -> tuple[Marks, Bools]:
    """Each cell's marks, and the cells that are readings with no value. All are (series, rows)."""
    plan = reader.plan
    found = among_numbers.copy()
    loose = np.isnan(places.cycles)
    last = np.zeros(found.shape, dtype=bool)
    closing = reader.of_header()
    if plan.marked_by_unit:
        every, index = np.ones(len(found), dtype=bool), np.arange(len(found))
        closing |= reader.of_columns(
            plan.marked, Rows(every, every, unit=index, cycles=np.zeros(len(found)))
        )
    elif plan.marked:
        columns = defaultdict(list)
        for column in plan.marked:
            columns[plan.owners.get(column, 0)].append(column)
        for series, own in columns.items():
            placed = places.placed[series]
            if plan.owners:  # its unit may have ended long before the table does
                placed = placed & (places.measured[series] | (own[0].kinds != BLANK))
            rows = _rows(plan, places, placed, loose[series])
            last[series] = rows.last
            found[series] |= reader.of_columns(own, rows)
    reader.report_unread(notes=np.asarray(loose.all(axis=0) & ~found.any(axis=0)))
    if not (plan.layout == "lives" or np.any(found & OUTCOME) or closing.any()):
        reader.report_titles()

    if plan.layout == "lives":
        bare = places.placed
        if not reader.live and unmarked_failed(plan.side):
            found[bare & (found == 0)] = FAILED & reader.wanted
    elif plan.table.is_own and (plan.series[0].heading == "value" or not plan.series[0].number):
        bare = places.placed & ((plan.series[0].kinds == BLANK) | (found > 0))
    else:
        bare = places.placed & _is_news(found, places.unit, last, live=reader.live)
    bare = (bare | (places.placed & places.carrying)) & ~places.measured
    if plan.layout != "lives":
        _hand_over(found, closing, places, places.measured | bare)
    ours = all(column.heading in ("outcome", "maintenance") for column in reader.sources.values())
    if plan.table.is_own and ours and not (among_numbers.any() or np.any(found & RUNNING)):
        found[found > 0] |= STATED
    return found, bare


def _rows(plan: Plan, places: Places, placed: Bools, loose: Bools) -> Rows:
    unit, cycles = places.unit, places.cycles[0]
    if plan.layout == "lives" and not plan.unit:
        unit = np.arange(len(unit))
    highest = np.full(unit.max() + 2, -np.inf)  # the last is for the rows whose unit is -1
    np.maximum.at(highest, unit[placed], cycles[placed])
    return Rows(placed | loose, placed & (cycles == highest[unit]), unit, cycles)


def _is_news(found: Marks, unit: Ints, last: Bools, *, live: bool) -> Bools:
    """Marks the cells whose marks say more than a status that is only repeated."""
    if not found.any():
        return np.zeros(found.shape, dtype=bool)
    statuses = np.zeros((unit.max() + 2, len(found)), np.uint16)
    np.bitwise_or.at(statuses, unit, np.where(found & OUTCOME, found & OUTCOME, RUNNING).T)
    varies = (np.bitwise_count(statuses) > 1)[unit].T
    ends = (found & ENDED > 0) & (varies | last)
    runs_to_the_end = (found & RUNNING > 0) & last & (not live)
    return np.asarray((found & (WORK | IN_PLACE) > 0) | ends | runs_to_the_end)


def _hand_over(found: Marks, closing: Marks, places: Places, is_reading: Bools) -> None:
    """Gives the marks that have no cycle to readings, in `found`.

    An outcome goes to the unit's reading above it, and maintenance to the one below. `closing`
    (series,) goes to the last reading of each series.
    """
    unit = places.unit
    loose = (found > 0) & np.isnan(places.cycles)
    for series in np.flatnonzero((loose.any(axis=1) | (closing > 0)) & is_reading.any(axis=1)):
        rows = np.flatnonzero(is_reading[series])
        found[series, rows[np.argmax(places.cycles[series, rows])]] |= closing[series]
        by_unit = rows[np.argsort(unit[rows], kind="stable")]
        marked = np.flatnonzero(loose[series])
        for row, span in zip(marked, spans(unit[by_unit], unit[marked]), strict=True):
            own = by_unit[span] if unit[row] >= 0 else rows
            if not len(own):
                continue
            below, mark = int(np.searchsorted(own, row)), found[series, row]
            # Above all of them, an outcome heads the readings, and so the index wraps to the last.
            found[series, own[min(below, len(own) - 1) if mark & WORK else below - 1]] |= mark
