"""How a table is to be read."""

from dataclasses import dataclass, field

from prognostics.notices import Notice
from wearline_files.options import Layout
from wearline_files.table import Column, Table


@dataclass(frozen=True, eq=False)
class Plan:
    """Which of a table's columns hold the readings.

        layout       `side` holds   `series` holds                  units are named by
        long         cycles         one column of values, or blanks `unit`, if there is one
        wide         cycles         a column of values per unit     `names`
        swapped      values         a column of cycles per unit     `names`
        lives        cycles         nothing                         `unit`, or else row by row

    A "transposed" plan is read as a wide one: its `table` has been transposed already.
    """

    table: Table
    layout: Layout
    side: Column
    series: list[Column]
    names: list[str] = field(default_factory=list)
    unit: Column | None = None
    warnings: list[Notice] = field(default_factory=list)
    marked: list[Column] = field(default_factory=list)
    """The columns of marks, with a cell for each row; or for each series, if `marked_by_unit`."""
    marked_by_unit: bool = False
    by_unit: Table | None = None
    """A transposed table as the file has it, with a row for each series."""
    owners: dict[Column, int] = field(default_factory=dict)
    """In a wide table, the index of the series whose marks each of them holds."""
    named: dict[str, Column] = field(default_factory=dict)
    """Those of them that an option names, by the option."""
    count: Column | None = None
    """How many lives each row stands for."""
