"""Leaves out the cells of a table that are no readings, and says so or asks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import Notice, listed, quoted
from wearline_files.cells import MISSING, text_of
from wearline_files.errors import Question
from wearline_files.suspect_values import sure_codes
from wearline_files.table import Column, Table

NUMBER_WANTED = "a finite number"


@dataclass(frozen=True)
class Screen:
    """`bad_cells` is the user's option, and `warnings` is added to.

    A method's `rows` are the file's numbers of its cells' rows, where those are not the table's.
    """

    table: Table
    bad_cells: str | None
    warnings: list[Notice]

    def warn(self, code: str, what: str, rows: list[int]) -> None:
        if rows:
            plural = "s" if len(rows) > 1 else ""
            message = f"{what}: {self.table.row_word}{plural} {listed(rows)}."
            self.warnings.append(Notice(code, message))

    def skip_or_ask(
        self,
        column: Column,
        bad: Bools,
        wanted: str,
        rows: Ints | None = None,
        otherwise: Mapping[str, str] | None = None,
    ) -> Bools:
        """Gives `bad` back if there is no bad cell or the user lets them go; else asks."""
        if not bad.any():
            return bad
        first, *others = (self.table.rows if rows is None else rows)[bad].tolist()
        label = self.table.quote(column)
        if self.bad_cells == "skip":
            self.warn(
                "bad_cells", f"Left out, since {label} cannot be read there", [first, *others]
            )
            return bad
        row = self.table.row_word
        cell = quoted(text_of(column.cells[bad][0]))
        message = f"In {row} {first}, {label} holds {cell} where {wanted} belongs."
        if others:
            message += f" So too in {row}s {listed(others)}."
        message += " Mend the file, or leave such readings out."
        raise Question(message, "bad_cells", ["skip"], otherwise)

    def codes(self, numbers: Floats, rows: Ints, label: str = "") -> Bools:
        """Marks the `numbers` (columns, rows) that stand for a missing reading. JSON has none."""
        codes = sure_codes(numbers) & (not self.table.exact)
        shown = listed(f"{code:.15g}" for code in np.unique(numbers[codes]))
        what = f"Left out, since {shown} stands for a missing reading"
        what += f" in {label}" if label else ""
        self.warn("missing_codes", what, rows[codes.any(axis=0)].tolist())
        return codes


def unreadable(column: Column, numbers: Floats, *, cycles: bool = False) -> Bools:
    """Marks the cells that hold something but gave no number, and negative cycles."""
    bad = (column.kinds > MISSING) & np.isnan(numbers)
    return bad | (numbers < 0) if cycles else bad
