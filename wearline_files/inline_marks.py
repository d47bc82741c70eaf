"""Takes out the marks that stand among a table's numbers, or on lines of their own."""

from dataclasses import replace

import numpy as np

from wearline_files.cells import BLANK, MISSING, NUMBER, TEXT, text_of
from wearline_files.column_marks import MarkReader
from wearline_files.layout.plan import Plan
from wearline_files.marks import FAILED, IN_PLACE, LETTERS, Marks, mark_of
from wearline_files.table import Channel, Column, Table, without
from wearline_files.vocabulary import fold


def without_marks(reader: MarkReader) -> tuple[Plan, Marks]:
    """The plan with numbers alone in its columns, and the marks (series, rows) that they held."""
    plan = reader.plan
    side, found = _split(reader, plan.side, cycles=plan.layout != "swapped")
    series = plan.series or [Column.blank(len(found))]
    if plan.layout == "long" and not series[0].number:
        series, channels = _in_place_of_signals(plan.table)
        plan = replace(plan, table=replace(plan.table, channels=channels))
    split = [_split(reader, column, cycles=False) for column in series]
    if plan.layout not in ("long", "lives"):
        found[found & IN_PLACE > 0] = 0  # a label such as `Failed`, and of no one unit
    elif plan.unit:
        others = without(plan.table.columns, [plan.unit])
        alone = np.flatnonzero(np.all([column.kinds == BLANK for column in others], axis=0))
        found[alone] = [mark_of(text_of(cell)) & reader.wanted for cell in plan.unit.cells[alone]]
        if found[alone].any():
            names = plan.unit.cells.copy()
            names[alone[found[alone] > 0]] = ""
            plan = replace(plan, unit=replace(plan.unit, cells=names))
    numbers = replace(plan, side=side, series=[column for column, _ in split])
    return numbers, np.stack([own | found for _, own in split])


def _in_place_of_signals(table: Table) -> tuple[list[Column], list[Channel]]:
    """For a table with no values: a series of its signals' marks, and its channels less those.

    Beside another signal's number, `failed` may be said of the sensor alone, and so stays.
    """
    series = Column.blank(len(table.rows))
    has_number = table.rows_with(NUMBER, table.having("signal"))
    channels = []
    for channel in table.channels:
        column = channel.column
        worded = np.flatnonzero(~has_number & (column.kinds != BLANK))
        rows = [row for row in worded.tolist() if mark_of(text_of(column.cells[row]))]
        if rows and channel.role == "signal":
            series.cells[rows], series.kinds[rows] = column.cells[rows], column.kinds[rows]
            kept = np.delete(channel.rows, rows)
            channel = replace(channel, column=column.take(kept).spread(kept, len(has_number)))
        channels.append(channel)
    return [series], channels


def _split(reader: MarkReader, column: Column, *, cycles: bool) -> tuple[Column, Marks]:
    """The column without its marks, and those. `1200+` is a mark only among `cycles`."""
    found = np.zeros(len(column.cells), np.uint16)
    worded = np.flatnonzero(np.isin(column.kinds, (MISSING, TEXT)))
    if not (len(worded) or column.marked_numbers):
        return column, found
    cells, kinds = column.cells.copy(), column.kinds.copy()
    for row, (number, mark) in column.marked_numbers.items():
        if cycles or not (cells[row].endswith("+") or cells[row].startswith(">")):
            cells[row], found[row] = number, mark
    for row in worded.tolist():
        word = fold(text_of(cells[row]))
        if mark := FAILED if word in reader.failing else mark_of(word) or LETTERS.get(word, 0):
            kinds[row], found[row] = MISSING, mark | IN_PLACE
    found[found & reader.wanted == 0] = 0
    return replace(column, cells=cells, kinds=kinds), found
