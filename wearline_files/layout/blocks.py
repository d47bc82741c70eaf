"""Cuts a sheet into its tables, among titles, notes and repeated headers."""

import re
from dataclasses import dataclass

import numpy as np

from wearline_files import limits
from wearline_files.cells import NUMBER
from wearline_files.errors import Unreadable
from wearline_files.grid import Grid
from wearline_files.layout.sheet import Sheet
from wearline_files.numerals import rough_number
from wearline_files.table import Column, Table
from wearline_files.vocabulary import meaning_of


@dataclass(frozen=True)
class _Block:
    top: int
    """The first of its titles."""
    header: int | None
    """An earlier block's, where it has none of its own."""
    start: int
    """Its first whole reading."""


def find_tables(grid: Grid) -> list[Table]:
    sheet = Sheet(grid)
    blocks: list[_Block] = []
    gaps = sheet.gaps()
    limits.check_count(len(gaps), 10 * limits.TABLES, "notes between readings")
    for gap in gaps:
        header = sheet.header(gap)
        if not blocks:
            blocks.append(_Block(0, header, gap.stop))
        elif header is not None and _is_new_header(sheet, header, blocks[-1].header):
            blocks.append(_Block(_top(sheet, gap.start, header), header, gap.stop))
        elif _restarts_under_a_title(sheet, gap):
            blocks.append(_Block(gap.stop - 1, blocks[-1].header, gap.stop))
        limits.check_count(len(blocks), limits.TABLES, "tables")
        limits.check_count(len(blocks) * sheet.cells.shape[1], 10 * limits.COLUMNS, "columns in all tables")
    ends = [block.top for block in blocks[1:]] + [len(sheet.rows)]
    return [_table(sheet, block, end) for block, end in zip(blocks, ends, strict=False)]


def _is_new_header(sheet: Sheet, row: int, previous: int | None) -> bool:
    """And not a note with commas in it."""
    return row in sheet.numbered_headers or sheet.roles_named(row) > 0 or sheet.texts(row) == sheet.texts(previous)


def _top(sheet: Sheet, first: int, header: int) -> int:
    """Half-filled readings above a header still belong to the table before."""
    top = header
    while top > first and (not sheet.figures[top - 1].any() or _labelled_name(sheet.texts(top - 1))):
        top -= 1
    return top


def _restarts_under_a_title(sheet: Sheet, gap: range) -> bool:
    column = int(sheet.figures[gap.stop].argmax())
    before, after = (rough_number(sheet.cells[row, column]) for row in (gap.start - 1, gap.stop))
    return bool(sheet.is_title[gap.stop - 1] and after <= before and not sheet.words[gap.stop, :column].any())


def _table(sheet: Sheet, block: _Block, end: int) -> Table:
    header, above, below, body = block.header, None, None, block.start
    if header is not None and header >= block.top:
        body = header + 1
        if header > block.top and sheet.rows[header - 1] == sheet.rows[header] - 1:
            above = header - 1
        if body < block.start and _continues_the_header(sheet, body, block.start):
            below, body = body, body + 1
            # Origin writes a row of measures, and then one of names.
            if body < block.start and _continues_the_header(sheet, body, block.start):
                below, body = max(below, body, key=lambda row: len(set(sheet.texts(row)))), body + 1
    elif not sheet.is_title[block.top : body].any():
        body = block.top
    headings, overs, unders = _headings(sheet, header, body, end), sheet.texts(above), sheet.texts(below)
    if below is not None and sheet.is_title[below] and not meaning_of(headings[0]).says("cycle"):
        # A pivot table names its rows on a line of their own.
        headings[0] = unders[0] if meaning_of(unders[0]).says("cycle") else headings[0]
    columns = [
        Column(i + 1, heading, sheet.cells[body:end, i], sheet.kinds[body:end, i], overs[i], unders[i])
        for i, heading in enumerate(headings)
    ]
    titles = [sheet.texts(row) for row in range(block.top, block.start)[-8:] if row not in (header, below)]
    notes = [row for row in sheet.comments if sheet.rows[block.start] - 1 <= row <= sheet.rows[end - 1] + 1]
    grid, rows = sheet.grid, sheet.rows[body:end]
    return Table(columns, rows, _title(titles), grid.sheet, grid.separator, row_word=grid.row_word, notes=notes)


def _continues_the_header(sheet: Sheet, row: int, start: int) -> bool:
    """With measures or names; not a title, nor a reading gone wrong."""
    is_title = sheet.is_title[row] and sheet.words[row, 0] and not sheet.texts(row)[0].startswith(("(", "["))
    has_units_name = (sheet.words[row] & (sheet.cells[row] == sheet.cells[start])).any()
    if row in sheet.numbered_names or (is_title and meaning_of(sheet.texts(row)[0]).says("cycle")):
        return True
    return not (sheet.figures[row].any() or is_title or has_units_name)


def _headings(sheet: Sheet, header: int | None, body: int, end: int) -> list[str]:
    headings = sheet.texts(header)
    if header is None or (width := sum(cell is not None for cell in sheet.cells[header])) == len(headings):
        return headings
    spilled = sheet.kinds[body:end, width] == NUMBER
    longer_later = spilled.sum() >= 10 and all(cell is None for cell in sheet.cells[body:end, width][:3])
    if sheet.grid.separator != "," and not longer_later:
        # R and pandas write no heading over their row labels.
        return ["", *headings[:-1]] if spilled.mean() > 0.5 else headings
    if len(split := np.flatnonzero(spilled & (sheet.kinds[body:end, width - 1] == NUMBER))):
        message = f"Row {sheet.rows[body + split[0]]} has more numbers than the header has columns."
        advice = "If numbers have commas in them, put them in quotes, or separate the columns by semicolons."
        if sheet.grid.separator != ",":
            advice = "Give each column a heading, or put a header of its own above the longer rows."
        raise Unreadable("ragged_rows", f"{message} {advice}")
    return headings


def _title(lines: list[list[str]]) -> str:
    """A labelled name, or else the nearest line of one cell."""
    filled = [[cell for cell in line if cell] for line in reversed(lines)]
    lone = [cells[0] for cells in filled if len(cells) == 1 and not re.match(r"(?i)(page|seite) \d", cells[0])]
    return next(filter(None, [*map(_labelled_name, filled), *lone]), "")


def _labelled_name(line: list[str]) -> str:
    """`B5` from `Cell: B5` or `Cell,B5`."""
    cells = [cell for cell in line if cell]
    label, *name = re.split(r"[:=]+", ":".join(cells), maxsplit=1)
    return name[0].strip() if name and len(cells) <= 2 and meaning_of(label).says("unit") else ""
