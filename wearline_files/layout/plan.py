"""How a table is to be read."""

from dataclasses import dataclass, field

from prognostics.notices import Notice
from wearline_files.options import Layout
from wearline_files.table import Column, Table


@dataclass(frozen=True, eq=False)
class Plan:
    """In a long table `side` holds the cycles and `series` the one column of values.

    In the others each of `series` is a unit. It holds values against the cycles in `side`, or cycles against its values
    if swapped. A transposed table has been turned, and is read as a wide one.
    """

    table: Table
    layout: Layout
    side: Column
    series: list[Column]
    names: list[str] = field(default_factory=list)
    unit: Column | None = None
    warnings: list[Notice] = field(default_factory=list)
