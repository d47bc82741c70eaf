"""Finds the tables on a sheet, among its titles, notes and repeated headers."""

import re
from itertools import pairwise

import numpy as np

from prognostics.arrays import Bools
from service.uploads import limits
from service.uploads.cells import BLANK, DATE, NUMBER, TEXT, kinds_of, name_of, text_of
from service.uploads.errors import Unreadable
from service.uploads.formats.grid import Grid
from service.uploads.numerals import rough_number
from service.uploads.table import Column, Table
from service.uploads.vocabulary import LIKELY, SURE, meaning_of

_PREAMBLE = 200
"""The most rows between a header and its first reading, or of figures above a header."""
_COMMENT = re.compile(r"(?:#+|//|%)(.*)", re.DOTALL)


def find_tables(grid: Grid) -> list[Table]:
    return _Sheet(_upright(grid)).tables()


def _upright(grid: Grid) -> Grid:
    """A table on its side has its headings down the first column."""
    height, width = grid.cells.shape
    if not (height <= 12 and width >= 3):
        return grid
    roles = [meaning_of(text_of(cell)) for cell in grid.cells[:, 0]]
    if any(m.says("cycle") for m in roles) and sum(m.says("value") for m in roles) == 1:
        cycles = next(row for row, meaning in enumerate(roles) if meaning.says("cycle"))
        if np.isin(kinds_of(grid.cells[cycles, 1:3]), NUMBER).all():
            return Grid(grid.cells.T, np.arange(1, width + 1), grid.sheet)
    return grid


class _Sheet:
    """Rows are counted here without the blank and commented ones."""

    def __init__(self, grid: Grid) -> None:
        kinds = kinds_of(grid.cells)
        filled = (kinds >= NUMBER).any(axis=1)
        comments = _commented_readings(grid, kinds)
        keep = slice(None) if (filled & ~comments).all() else filled & ~comments
        self.grid, self.cells, self.kinds, self.rows = grid, grid.cells[keep], kinds[keep], grid.rows[keep]
        self.comments: list[int] = grid.rows[comments].tolist()
        self.figures = (self.kinds == NUMBER) | (self.kinds == DATE)
        self.is_reading = (self.figures.sum(axis=1) >= 2) & (self.kinds == NUMBER).any(axis=1)
        self.is_title = ((self.kinds >= NUMBER).sum(axis=1) == 1) & (self.kinds == TEXT).any(axis=1)
        self.numbered_headers = {row for row in self._first_readings() if self._is_numbered_header(row)}
        self.is_reading[list(self.numbered_headers)] = False
        if not self.is_reading.any():
            # Half-filled rows, so that the message can name the cell at fault.
            self.is_reading = (self.kinds == NUMBER).any(axis=1) & ((self.kinds != BLANK).sum(axis=1) >= 2)
            self.is_reading[list(self.numbered_headers)] = False

    def _first_readings(self) -> list[int]:
        starts = self.is_reading & ~np.r_[False, self.is_reading[:-1]][: len(self.rows)]
        after_gap = self.is_reading & (np.diff(self.rows, prepend=0) > 1)
        return [int(row) for row in np.flatnonzero(starts | after_gap)[:_PREAMBLE] if row + 1 < len(self.rows)]

    def _is_numbered_header(self, row: int) -> bool:
        """`cycle,1,2,3` over a column per unit, or `unit,0,100,200` over a row per unit."""
        first = int((self.kinds[row : row + 2] != BLANK).any(axis=0).argmax())
        corner, under = text_of(self.cells[row, first]), text_of(self.cells[row + 1, first])
        meaning = meaning_of(corner)
        if self.kinds[row, first] == TEXT and (meaning.says("cycle") or meaning.says("unit")):
            return meaning_of(under) != meaning and (row == 0 or not self._scores(row - 1))
        if row > 0 and (self.kinds[row - 1] == TEXT).sum() >= 2 and self.rows[row] == self.rows[row - 1] + 1:
            return False
        if self.kinds[row, first] == TEXT:
            return bool(self.kinds[row + 1, first] == NUMBER and not self.is_reading[:row].any())
        counts_columns = [text_of(cell) for cell in self.cells[row, :4]] == ["0", "1", "2"]
        unnamed = self.kinds[row, first] == BLANK or (counts_columns and self.kinds[row + 1, 0] == TEXT)
        return bool(unnamed and not self.is_reading[:row].any())

    def _scores(self, row: int) -> int:
        """How many of unit, cycle and value the row names."""
        meanings = [meaning_of(_heading(cell)) for cell in self.cells[row][self.kinds[row] == TEXT][:100]]
        return len({m.role for m in meanings if m.strength >= LIKELY} & {"unit", "cycle", "value", "date"})

    def tables(self) -> list[Table]:
        blocks: list[tuple[int, int | None, int]] = []
        for gap, start in self._gaps():
            header = self._header(gap, start)
            if not blocks or self._starts_anew(header, blocks[-1][1], gap, start):
                blocks.append((gap.start, header, start))
                limits.check_count(len(blocks), limits.TABLES, "tables")
        tops = [top if header is None else max(top, header - 3) for top, header, _ in blocks]
        # What stands just above a header belongs to it, unless it holds a number.
        tops = [self._past_figures(top, block[1]) for top, block in zip(tops, blocks, strict=True)]
        return [
            self._table(top, header if header is not None or not i else blocks[0][1], header, start, end)
            for i, ((_, header, start), (top, end)) in enumerate(
                zip(blocks, pairwise([*tops, len(self.rows)]), strict=True)
            )
        ]

    def _past_figures(self, top: int, header: int | None) -> int:
        while header is not None and top < header and self.figures[top].any() and self.kinds[top, 0] != TEXT:
            top += 1
        return top

    def _gaps(self) -> list[tuple[range, int]]:
        """The first reading and each later one that follows words, with the rows since the reading before."""
        readings = np.flatnonzero(self.is_reading)
        before = np.r_[0, readings[:-1] + 1][: len(readings)]
        wordy = ((self.kinds == TEXT).sum(axis=1) >= 2) & ~self.figures.any(axis=1) | self.is_title
        wordy[list(self.numbered_headers)] = True
        count = np.r_[0, np.cumsum(wordy)]
        chosen = (count[readings] > count[before]) | (before == 0)
        return [(range(a, b), b) for a, b in zip(before[chosen].tolist(), readings[chosen].tolist(), strict=True)]

    def _header(self, gap: range, start: int) -> int | None:
        """Of the rows with words over the first reading's numbers, the one that looks most like headings."""
        if numbered := [row for row in self.numbered_headers if row in gap]:
            return max(numbered)
        ranks = {}
        for row in {*gap[:_PREAMBLE], *gap[-_PREAMBLE:]}:
            over_numbers = int(((self.kinds[row] == TEXT) & self.figures[start]).sum())
            if over_numbers > (self.is_title[row] and (self.kinds[row, 0] == TEXT or row < start - 1)):
                distinct = len({text_of(cell) for cell in self.cells[row][self.kinds[row] == TEXT]})
                covers = over_numbers >= self.figures[start].sum() - 1 and not self.figures[row].any()
                adjoins = not self.is_title[row:start][1:].any() and start - row <= 3
                ranks[row] = (covers, self._scores(row) + 2 * adjoins, distinct, -row if adjoins else row)
        return max(ranks, key=ranks.__getitem__, default=None)

    def _starts_anew(self, header: int | None, previous: int | None, gap: range, start: int) -> bool:
        if header is not None:
            repeated = previous is not None and np.array_equal(self.cells[header], self.cells[previous])
            return bool(
                repeated
                or header in self.numbered_headers
                or self._scores(header) >= 1 + (previous is not None)
                or any(meaning_of(_heading(cell)).says("cycle", SURE) for cell in self.cells[header])
            )
        # A title between two runs of readings, where the cycles start again.
        column = int(self.figures[start].argmax())
        restarts = rough_number(self.cells[start, column]) <= rough_number(self.cells[gap.start - 1, column])
        return bool(self.is_title[start - 1] and restarts and not (self.kinds[start, :column] == TEXT).any())

    def _table(self, top: int, header: int | None, own_header: int | None, start: int, end: int) -> Table:
        """`header` is an earlier table's where this one has none of its own."""
        body = start if own_header is None else own_header + 1
        below = None
        if header is not None and body < start and not self.figures[body].any() and not self._is_lone_title(body):
            below, body = body, body + 1
        # Half-filled rows above the first whole reading are readings too.
        while own_header is None and body > top and self.figures[body - 1].any() and not self.is_title[top:body].any():
            body -= 1
        above = header - 1 if header is not None and header > top else None
        if above is not None and header is not None and self.rows[above] < self.rows[header] - 1:
            above = None
        headings, overs, unders = (self._headings(row) for row in (header, above, below))
        if header is not None:
            headings = self._over_their_columns(headings, header, body, end)
        titles = [row for row in range(top, start) if row != own_header and row != below]
        columns = [
            Column(i + 1, headings[i], self.cells[body:end, i], self.kinds[body:end, i], overs[i], unders[i])
            for i in range(self.cells.shape[1])
        ]
        notes = [row for row in self.comments if self.rows[start] - 1 <= row <= self.rows[end - 1] + 1]
        title = self._title(titles[-3:])
        return Table(columns, self.rows[body:end], title, self.grid.sheet, self.grid.separator, notes=notes)

    def _is_lone_title(self, row: int) -> bool:
        return bool(self.is_title[row] and self.kinds[row, 0] == TEXT and not self.cells[row, 0].startswith(("(", "[")))

    def _headings(self, row: int | None) -> list[str]:
        if row is None:
            return [""] * self.cells.shape[1]
        first, *others = self.cells[row]
        return [_heading(first), *map(name_of, others)]

    def _over_their_columns(self, headings: list[str], header: int, body: int, end: int) -> list[str]:
        width = sum(cell is not None for cell in self.cells[header])
        if width == len(headings) or not self.grid.separator:
            return headings
        spilled = np.flatnonzero(self.kinds[body:end, width] == NUMBER)
        if self.grid.separator != "," and len(spilled) > (end - body) / 2:
            # R and pandas write no heading over their row labels.
            return ["", *headings[:-1]]
        split = [row for row in spilled[:_PREAMBLE] + body if self.kinds[row, width - 1] == NUMBER]
        if self.grid.separator == "," and split:
            message = f"Row {self.rows[split[0]]} has more numbers than the header has columns."
            advice = "If numbers have commas in them, put them in quotes, or separate the columns by semicolons."
            raise Unreadable("ragged_rows", f"{message} {advice}")
        return headings

    def _title(self, rows: list[int]) -> str:
        """`B5` from `Cell: B5` or `Cell,B5`; else the nearest line of one cell."""
        lines = [[_heading(cell) for cell in self.cells[row][self.kinds[row] >= NUMBER]] for row in reversed(rows)]
        for cells in lines:
            label, *name = re.split(r"\s*[:=]\s*", ":".join(cells).replace("::", ":"), maxsplit=1)
            if name and len(cells) <= 2 and meaning_of(label).says("unit"):
                return name[0]
        return next((cells[0] for cells in lines if len(cells) == 1), "")


def _heading(cell: object) -> str:
    return re.sub(r"^(?:#+ +|#(?=[A-Za-z]{3})|% +(?=[a-z])|// *)", "", name_of(cell))


def _commented_readings(grid: Grid, kinds: np.ndarray) -> Bools:
    """Readings put out of use with a `#`. Where units are called #1 and #2, it is part of the name."""
    commented = np.zeros(len(kinds), dtype=bool)
    if not grid.separator or not kinds.size:
        return commented
    rows = np.flatnonzero((kinds == NUMBER).any(axis=1))
    firsts = grid.cells[rows, 0]
    marked = {cell: match[1] for cell in set(firsts[kinds[rows, 0] == TEXT]) if (match := _COMMENT.match(cell))}
    if marked:
        plain = set(firsts) - marked.keys()
        numeric = (kinds[rows, 0] == NUMBER).mean() > 0.5
        comments = {cell for cell, rest in marked.items() if plain and (numeric or rest[:1] == " " or rest in plain)}
        commented[rows] = [cell in comments and not meaning_of(marked[cell]).says("cycle") for cell in firsts]
    return commented
