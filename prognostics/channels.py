"""A unit's signals, or its conditions: named columns beside its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import Refusal, quoted

MOST_SIGNALS = 500  # of a fleet; an engine's or a turbine's monitoring has some dozens
MOST_CONDITIONS = 50
MOST_CATEGORIES = 200  # of one condition; more are serial numbers or remarks, and no groups

Setting = float | str
"""What a condition is at one time: a number, or the name of a category."""
Cells = ArrayLike | Sequence[Setting | None]


@dataclass(frozen=True, eq=False)
class Channels:
    """k columns at m of a unit's readings.

    The order of the columns and of the categories means nothing, and neither do empty rows, empty
    columns or unused categories.
    """

    names: tuple[str, ...] = ()
    cycles: Floats = field(default_factory=lambda: np.empty(0))
    """(m,) Strictly ascending."""
    table: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """(m, k) NaN where a cell is missing."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each column of categories, their names. Its cells are indices into them."""

    @classmethod
    def of(cls, cycles: Floats, columns: Mapping[str, Cells]) -> Self:
        """Each column has a cell for each of the `cycles` (m,), in any order; or one for all.

        None and NaN are missing. A column that holds text is of categories.
        """
        if not columns:
            return cls()
        read = {name: _column(name, cells, len(cycles)) for name, cells in columns.items()}
        order = np.argsort(cycles, kind="stable")
        table = np.column_stack([numbers for numbers, _ in read.values()])
        categories = {name: names for name, (_, names) in read.items() if names}
        return cls(tuple(read), cycles[order], table[order], categories)

    def __bool__(self) -> bool:
        """Whether any cell is filled."""
        return not np.isnan(self.table).all()

    @property
    def filled(self) -> list[str]:
        """The names of the columns that are not empty."""
        return [self.names[place] for place in np.flatnonzero(~np.isnan(self.table).all(axis=0))]

    def cells(self, name: str) -> list[Setting | None]:
        """One column (m,), as a user would give it."""
        numbers, names = self.columns([name])[:, 0].tolist(), self.categories.get(name)
        return [None if np.isnan(each) else names[int(each)] if names else each for each in numbers]

    def columns(self, names: Sequence[str]) -> Floats:
        """(m, len(names)) A column that this unit lacks is all NaN."""
        places = {name: place for place, name in enumerate(self.names)}
        padded = np.column_stack([self.table, np.full(len(self.cycles), np.nan)])
        return padded[:, [places.get(name, -1) for name in names]]

    def rows(self, kept: slice | Bools | Ints) -> Self:
        return replace(self, cycles=self.cycles[kept], table=self.table[kept])

    def between(self, start: float, end: float) -> Self:
        """From cycle `start` until just before `end`, counted from `start`."""
        kept = slice(*np.searchsorted(self.cycles, [start, end]))
        return replace(self, cycles=self.cycles[kept] - start, table=self.table[kept])

    def at(self, cycles: Floats) -> Self:
        """With a row at each of `cycles` (n,), in which each column has its last cell by then."""
        if not self:
            return self
        table = np.vstack([np.full(len(self.names), np.nan), carried_forward(self.table)])
        return replace(
            self, cycles=cycles, table=table[np.searchsorted(self.cycles, cycles, "right")]
        )

    def up_to(self, cycle: float) -> Self:
        if not len(self.cycles) or self.cycles[-1] <= cycle:
            return self
        return self.rows(slice(np.searchsorted(self.cycles, cycle, side="right")))


def carried_forward(table: Floats) -> Floats:
    """(m, k) With each NaN replaced by the last number above it, if there is one."""
    if not np.isnan(table).any():
        return table
    return np.take_along_axis(table, last_filled(table), axis=0)


def last_filled(table: Floats) -> Ints:
    """(m, k) The row of the last number at or above each cell. 0 where there is none."""
    rows = np.where(np.isnan(table), 0, np.arange(len(table))[:, None])
    return np.asarray(np.maximum.accumulate(rows, axis=0))


def _column(name: str, cells: Any, count: int) -> tuple[Floats, tuple[str, ...]]:
    """Its numbers (count,), and the names of its categories if it has any."""
    is_numeric = isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu"
    given = np.asarray(cells, dtype=None if is_numeric else object)
    if given.ndim == 0:
        given = np.full(count, given, dtype=given.dtype)
    if given.shape != (count,):
        raise _bad(name, "needs one cell for each cycle, or one for all")
    names: tuple[str, ...] = ()
    if not is_numeric:
        filled = [each for each in given if each is not None and each == each]
        if filled and all(isinstance(each, str) for each in filled):
            names = tuple(sorted({str(each) for each in filled}))
            codes = {category: code for code, category in enumerate(names)}
            given = np.array([codes.get(each, np.nan) for each in given])
        elif not all(isinstance(each, Real) for each in filled):
            raise _bad(name, "needs only numbers, or only text")
    numbers = given.astype(float)
    if np.isinf(numbers).any():
        raise _bad(name, "needs finite numbers")
    return numbers, names


def _bad(name: str, fault: str) -> Refusal:
    return Refusal("bad_readings", f"The column {quoted(name)} {fault}.")
