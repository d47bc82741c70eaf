"""Reads a column's numbers, settling first what its points and commas mean."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Notice
from service.uploads.cells import NUMBER
from service.uploads.errors import Question, quoted
from service.uploads.numerals import EITHER_WAY, PLAIN, Numeral, marks_shown, split_numeral
from service.uploads.table import SAMPLE, Column, Table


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
        # Most columns need no thought: they are numbers already, or plain with a point that can only be decimal.
        if all(not isinstance(cell, str) or PLAIN.fullmatch(cell) for cell in cells) and self._point_is_decimal(cells):
            numbers[rows] = [float(cell) for cell in cells]
        else:
            numbers[rows] = self._read(column, cells, cycles)
        numbers[np.isinf(numbers)] = np.nan
        return numbers + 0.0

    def _point_is_decimal(self, cells: list[object]) -> bool:
        pointed = [cell for cell in cells if isinstance(cell, str) and "." in cell]
        return not pointed or not all(map(EITHER_WAY.fullmatch, pointed))

    def _read(self, column: Column, cells: list[object], cycles: bool) -> list[float]:
        numerals = {cell: n for cell in cells if isinstance(cell, str) and (n := split_numeral(cell))}
        measures = Counter(numeral.measure.rstrip("s").lower() for numeral in numerals.values())
        usual = max(measures, key=lambda measure: (measure != "", measures[measure]), default="")
        doubtful = next((numeral for numeral in numerals.values() if numeral.ambiguous), None)
        mark = self._mark(column, list(numerals.values()), doubtful, cycles) if doubtful else "."
        # 98 % among bare numbers may be 98 or 0.98.
        allowed = {usual, ""} if usual != "%" else {measures.most_common(1)[0][0]}
        read = {c: n.value(mark) for c, n in numerals.items() if n.measure.rstrip("s").lower() in allowed}
        return [float(cell) if isinstance(cell, int | float) else read.get(str(cell), np.nan) for cell in cells]

    def _mark(self, column: Column, numerals: list[Numeral], doubtful: Numeral, cycles: bool) -> str:
        if self.decimal:
            return "." if self.decimal == "point" else ","
        written = "," if "," in doubtful.digits else "."
        plain = [numeral for numeral in numerals if not numeral.ambiguous]
        own = {numeral.marks for numeral in plain if len(numeral.marks) == 1}
        shown = own or self._marks_elsewhere
        where = f"{quoted(doubtful.digits)} in {quoted(self.table.label(column))}"
        if shown == {written}:
            return written
        if not shown and written == "." and (self.table.separator in (",", "") or not cycles):
            return written
        if not shown and written == "," and self.table.separator == ";" and not cycles:
            return written
        # Among small fractions, 1,234 is a slip of the finger more often than a thousand.
        small = bool(own) and all(abs(numeral.value(written)) < 20 for numeral in plain)
        if len(shown) == 1 and not small:
            if not cycles and not plain:
                message = f"{where} was read with a thousands mark. If that is a decimal mark, set decimal."
                self.warnings.append(Notice("thousands_mark", message))
            return next(iter(shown))
        raise Question(f"{where} may have a decimal mark or a thousands mark.", "decimal", ["point", "comma"])

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        numeric = [c for c in self.table.columns if c.kind == NUMBER and c.meaning.role != "unit"]
        return marks_shown(cell for column in numeric[:50] for cell in column.cells[:SAMPLE])
