"""Rows in a table's body that are no readings: notes, totals and footers."""

import re

import numpy as np

from prognostics.arrays import Bools
from wearline_files.cells import DATE, NUMBER, TEXT, text_of
from wearline_files.layout.plan import Plan
from wearline_files.table import Column
from wearline_files.vocabulary import meaning_of

_FOOTER = 8
_SUBTOTAL = re.compile(r"(.+) (?:total|average|ergebnis|summe)$", re.IGNORECASE)


def note_rows(plan: Plan) -> Bools:
    table = plan.table
    notes: Bools = np.zeros(len(table.rows), dtype=bool)
    if table.exact:
        return notes
    kinds = np.stack([column.kinds for column in (plan.side, *plan.series)])
    counted = np.isin(kinds, (NUMBER, DATE))
    whole = counted[0] & counted[1:].any(axis=0)
    notes |= ~counted.any(axis=0) & (kinds == TEXT).any(axis=0)
    if plan.unit:
        # With a unit's name before them, words are a reading gone wrong.
        names = set(plan.unit.cells[whole])
        notes[notes] = [cell not in names for cell in plan.unit.cells[notes]]
        if subtotals := {name for name in names if (found := _SUBTOTAL.match(text_of(name))) and found[1] in names}:
            notes |= np.array([cell in subtotals for cell in plan.unit.cells])
    for column in {table.columns[0], plan.side, plan.unit or plan.side}:
        notes[_totals(column, counted[0])] = True
    if not whole.any():
        return notes
    first, last = np.flatnonzero(whole)[[0, -1]]
    if plan.layout != "long":
        # Above and below the readings stand facts of each unit, such as its load or its life.
        for row in (*range(first), *range(last + 1, len(notes))):
            notes[row] |= kinds[0, row] == TEXT and not re.search(r"\d", text_of(plan.side.cells[row]))
    if len(blank_lines := np.flatnonzero(np.diff(table.rows[last:]) > 1)):
        notes[last + blank_lines[0] + 1 :] = True
    return notes


def _totals(column: Column, has_cycle: Bools) -> list[int]:
    """A unit may be called Max. A total has no cycle, or else comes once and near the end."""
    near_the_end = np.arange(len(has_cycle)) >= max(len(has_cycle) - _FOOTER, 2)
    return [
        row
        for row in np.flatnonzero((column.kinds == TEXT) & (~has_cycle | near_the_end)).tolist()
        if meaning_of(word := text_of(column.cells[row])).role == "statistic"
        and (not has_cycle[row] or np.sum(column.cells == word) == 1)
    ]
