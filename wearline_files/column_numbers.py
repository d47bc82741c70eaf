"""Reads a column's numbers, settling first what its points and commas mean."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Notice, quoted
from wearline_files.cells import NUMBER
from wearline_files.errors import Question
from wearline_files.numerals import EITHER_WAY, Numeral, marks_shown, plain_numbers, split_numeral
from wearline_files.table import SAMPLE, Column, Table


@dataclass
class Figures:
    """The numbers of one table."""

    table: Table
    decimal: str | None
    warnings: list[Notice] = field(default_factory=list)

    def of(self, column: Column, *, cycles: bool) -> Floats:
        """NaN where a cell is no number, or is one in another measure than the rest."""
        rows = np.flatnonzero(column.kinds == NUMBER)
        cells = column.cells[rows].tolist()
        numbers = np.full(len(column.cells), np.nan)
        plain = plain_numbers(cells)
        # One cell such as 1,5 proves what the mark is in all of them.
        if plain and (not plain[1] or any(plain[1] in cell and not EITHER_WAY.fullmatch(cell) for cell in cells)):
            numbers[rows] = plain[0]
        else:
            numbers[rows] = self._read(column, cells, cycles)
        numbers[np.isinf(numbers)] = np.nan
        numbers += 0.0  # -0 is 0
        return numbers

    def _read(self, column: Column, cells: list[Any], cycles: bool) -> list[float]:
        numerals = {c: n for c in dict.fromkeys(cells) if isinstance(c, str) and (n := split_numeral(c))}
        measures = Counter(numeral.measure for numeral in numerals.values())
        usual = max(measures, key=lambda measure: (measure != "", measures[measure]), default="")
        # 98 % among bare numbers may be 98 or 0.98.
        allowed = {usual, ""} if usual != "%" else {measures.most_common(1)[0][0]}
        sure = {cell: n.value(".") for cell, n in numerals.items() if not n.ambiguous and n.measure in allowed}
        shown = {numeral.marks for numeral in numerals.values() if len(numeral.marks) == 1}
        read = dict(sure)
        for written in ".,":
            doubtful = {c: n for c, n in numerals.items() if n.ambiguous and written in c and n.measure in allowed}
            if doubtful:
                beside = _neighbours_verdict(cells, sure, doubtful, written)
                mark = self._mark(column, next(iter(doubtful)), written, shown, beside, cycles)
                read |= {cell: numeral.value(mark) for cell, numeral in doubtful.items()}
        return [read.get(cell, np.nan) if isinstance(cell, str) else float(cell) for cell in cells]

    def _mark(self, column: Column, cell: str, written: str, shown: set[str], beside: str | None, cycles: bool) -> str:
        """The decimal mark for cells such as 1,234: by the column, the numbers beside them, the table, then custom."""
        if self.decimal:
            return "." if self.decimal == "point" else ","
        if shown == {written}:
            return written
        # Cycles leap from 1 to 1,000, so there a small neighbour proves nothing.
        if beside and (beside != written or not cycles):
            return beside
        where = f"{quoted(cell)} in {quoted(self.table.label(column))}"
        marks = shown or self._marks_elsewhere
        if len(marks) == 1:
            if written not in marks and not shown and not cycles:
                message = f"{where} was read with a thousands mark. If that is a decimal mark, set decimal."
                self.warnings.append(Notice("thousands_mark", message))
            return next(iter(marks))
        if not marks and written == "." and (self.table.separator in (",", "") or not cycles):
            return written
        if not marks and written == "," and self.table.separator == ";" and not cycles:
            return written
        raise Question(f"{where} may have a decimal mark or a thousands mark.", "decimal", ["point", "comma"])

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        numeric = [c for c in self.table.columns if c.kind == NUMBER and c.meaning.role != "unit"]
        return marks_shown(cell for column in numeric[:50] for cell in column.cells[:SAMPLE])


def _neighbours_verdict(
    cells: list[Any], sure: dict[str, float], doubtful: dict[str, Numeral], written: str
) -> str | None:
    """The mark under which doubtful cells are the size of the sure ones next to them: 980, 1,020 is a thousand."""
    decades = []
    for one, other in pairwise(cells[: 10 * SAMPLE]):
        for cell, neighbour in ((one, other), (other, one)):
            size = sure.get(neighbour) if isinstance(neighbour, str) else neighbour
            if cell in doubtful and size:
                decades.append(math.log10(abs(size)) - math.log10(abs(doubtful[cell].value(written))))
    gap = np.median(decades) if decades else math.nan
    return written if abs(gap) < 1 else ".,".replace(written, "") if abs(gap - 3) < 1 else None
