"""What each row of a sheet is: a reading, a header, a title."""

import re

import numpy as np

from prognostics.arrays import Bools
from wearline_files.cells import BLANK, DATE, NUMBER, TEXT, Kinds, kinds_of, name_of, text_of
from wearline_files.grid import Grid
from wearline_files.numerals import rough_number
from wearline_files.vocabulary import LIKELY, meaning_of

_SEARCHED = 200
"""How many rows are looked at for a header."""
_COMMENT = re.compile(r"(?:#+|//|%)(.*)", re.DOTALL)
_COMMENT_MARK = re.compile(r"^(?:#+ +|#(?=[A-Za-z]{3})|% +(?=[a-z])|// *)")


class Sheet:
    """Rows are indexed without the blank and commented ones. `rows` has their numbers in the file."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid = _upright(grid)
        kinds = kinds_of(grid.cells)
        comments = _commented_readings(grid, kinds)
        used = (kinds >= NUMBER).any(axis=1) & ~comments
        keep = slice(None) if used.all() else used
        self.cells, self.kinds, self.rows = grid.cells[keep], kinds[keep], grid.rows[keep]
        self.comments: list[int] = grid.rows[comments].tolist()
        self.words, self.figures = self.kinds == TEXT, (self.kinds == NUMBER) | (self.kinds == DATE)
        self.is_title = (self.words.sum(axis=1) == 1) & ~self.figures.any(axis=1)
        has_number = (self.kinds == NUMBER).any(axis=1)
        self.is_reading = has_number & (self.figures.sum(axis=1) >= 2)
        self.numbered_names = self._numbered_names()
        self.is_reading[self.numbered_names] = False
        self.numbered_headers = [row for row in self._first_readings() if self._is_numbered_header(row)]
        if not self.is_reading.any():
            # Half-filled rows will do, so that a message can name the cell or column at fault.
            self.is_reading = has_number & ((self.kinds != BLANK).sum(axis=1) >= 2)
        self.is_reading[self.numbered_headers] = False

    def texts(self, row: int | None) -> list[str]:
        if row is None:
            return [""] * self.cells.shape[1]
        first, *others = map(name_of, self.cells[row])
        return [_COMMENT_MARK.sub("", first), *others]

    def roles_named(self, row: int) -> int:
        meanings = map(meaning_of, self.texts(row)[:100])
        return len({m.role for m in meanings if m.strength >= LIKELY} & {"unit", "cycle", "value", "date"})

    def gaps(self) -> list[range]:
        """The rows before the first reading, and each later run of rows between readings that has words."""
        readings = np.flatnonzero(self.is_reading)
        starts = np.r_[0, readings[:-1] + 1][: len(readings)]
        wordy = self.words.any(axis=1) & ~self.figures.any(axis=1)
        wordy[self.numbered_headers] = True
        count = np.r_[0, np.cumsum(wordy)]
        chosen = (count[readings] > count[starts]) | (starts == 0)
        return list(map(range, starts[chosen].tolist(), readings[chosen].tolist()))

    def header(self, gap: range) -> int | None:
        """Of the rows with words over the next reading's numbers, the one that looks most like headings."""
        if numbered := [row for row in self.numbered_headers if row in gap]:
            return numbered[-1]
        figures, ranks = self.figures[gap.stop], {}
        for row in {*gap[:_SEARCHED], *gap[-_SEARCHED:]}:
            covered = int((self.words[row] & figures).sum())
            if covered and not (self.is_title[row] and (self.words[row, 0] or row < gap.stop - 1)):
                fits = not self.figures[row].any() and (covered >= figures.sum() - 1 or row + 1 in self.numbered_names)
                adjoins = gap.stop - row <= 3 and not self.is_title[row + 1 : gap.stop].any()
                distinct = len(set(self.cells[row][self.words[row]]))
                ranks[row] = (fits, self.roles_named(row) + 2 * adjoins, distinct, -row if adjoins else row)
        return max(ranks, key=ranks.__getitem__, default=None)

    def _numbered_names(self) -> list[int]:
        """Units' numbers, as a row of their own right above or below the headings."""
        for row in self._first_readings()[:1]:
            above = self.words[row + 1].sum() >= 2 and not self.figures[row + 1].any() and self.roles_named(row + 1)
            spanned = row > 0 and len(set(self.cells[row - 1][self.figures[row]]) - {"", None}) <= 1
            below = spanned and self.kinds[row, 0] == BLANK and meaning_of(self.texts(row - 1)[0]).says("cycle")
            if (above and self.is_reading[row + 2 :].any() and self.rows[row + 1] == self.rows[row] + 1) or below:
                return [row]
        return []

    def _first_readings(self) -> list[int]:
        follows_on = np.r_[False, self.is_reading[:-1] & (np.diff(self.rows) == 1)][: len(self.rows)]
        return [row for row in np.flatnonzero(self.is_reading & ~follows_on)[:_SEARCHED] if row + 1 < len(self.rows)]

    def _is_numbered_header(self, row: int) -> bool:
        """`cycle,1,2,3` over a column per unit, or `unit,0,100,200` over a row per unit."""
        if not self.is_reading[row + 1 : row + 3].any() or (
            self.roles_named(row + 1) >= 2 > self.figures[row + 1].sum()
        ):
            return False
        first = int((self.kinds[row : row + 2] != BLANK).any(axis=0).argmax())
        corner, under = self.kinds[row : row + 2, first]
        meaning, next_meaning = (meaning_of(text_of(cell)) for cell in self.cells[row : row + 2, first])
        if corner == TEXT and (meaning.says("cycle") or meaning.says("unit")):
            return next_meaning.role != meaning.role and (row == 0 or self.roles_named(row - 1) < 2)
        under_a_header = row > 0 and self.words[row - 1].sum() >= 2 and self.rows[row] == self.rows[row - 1] + 1
        if under_a_header or self.is_reading[:row].any():
            return False
        if corner == TEXT and under == TEXT:
            along = np.array([rough_number(cell) for cell in self.cells[row][self.figures[row]]])
            one_row_each = self.cells[row, first] not in self.cells[row + 1 : row + _SEARCHED, first]
            return bool(one_row_each and len(along) >= 3 and np.all(np.diff(along) > 0) and np.all(along % 1 == 0))
        # Pandas numbers columns that have no names.
        counts_columns = self.texts(row)[:4] == ["0", "1", "2"] and under == TEXT
        return bool(corner == BLANK or (corner == TEXT and under == NUMBER) or counts_columns)


def _upright(grid: Grid) -> Grid:
    """A table on its side has its headings down the first column."""
    height, width = grid.cells.shape
    if height > 12 or width < 3:
        return grid
    meanings = [meaning_of(text_of(cell)) for cell in grid.cells[:, 0]]
    cycles = [row for row, meaning in enumerate(meanings) if meaning.says("cycle")]
    values = [row for row, meaning in enumerate(meanings) if meaning.says("value")]
    if len(cycles) == len(values) == 1 and np.all(kinds_of(grid.cells[cycles + values, 1:3]) == NUMBER):
        return Grid(grid.cells.T, np.arange(1, width + 1), grid.sheet, row_word="column")
    return grid


def _commented_readings(grid: Grid, kinds: Kinds) -> Bools:
    """Readings put out of use with a `#`. Where units are called #1 and #2, it is part of the name."""
    commented = np.zeros(len(kinds), dtype=bool)
    if not grid.separator or not kinds.size:
        return commented
    rows = np.flatnonzero((kinds == NUMBER).any(axis=1))
    firsts = grid.cells[rows, 0]
    marked = {cell: match[1] for cell in set(firsts[kinds[rows, 0] == TEXT]) if (match := _COMMENT.match(cell))}
    if marked and (plain := set(firsts) - marked.keys()):
        numeric = (kinds[rows, 0] == NUMBER).mean() > 0.5
        comments = {
            cell
            for cell, rest in marked.items()
            if (numeric or rest.startswith(" ") or rest in plain) and not meaning_of(rest).says("cycle")
        }
        commented[rows] = [cell in comments for cell in firsts]
    return commented
