"""Takes out the marks that stand among a table's numbers, or on lines of their own."""

from dataclasses import replace

import numpy as np

from wearline_files.cells import BLANK, MISSING, TEXT, text_of
from wearline_files.column_marks import MarkReader
from wearline_files.layout.plan import Plan
from wearline_files.marks import FAILED, IN_PLACE, LETTERS, Marks, mark_of
from wearline_files.table import Column, without
from wearline_files.vocabulary import fold


def without_marks(reader: MarkReader) -> tuple[Plan, Marks]:
    """The plan with numbers alone in its columns, and the marks (series, rows) that they held."""
    plan = reader.plan
    side, found = _split(reader, plan.side, cycles=plan.layout != "swapped")
    series = plan.series or [Column.blank(len(found))]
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
