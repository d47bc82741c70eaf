"""Readings as a file has them, before they are sorted."""

from dataclasses import dataclass, field, replace
from typing import Self

from prognostics.arrays import Floats, Ints
from prognostics.channels import Channels
from prognostics.notices import Notice
from wearline_files.marks import Marks

Statement = tuple[int, float, int]
"""A date of service: its unit's index, its Unix time and its row."""


@dataclass(eq=False)
class Readings:
    """One table's readings, in the file's order. Each array has shape (readings,)."""

    names: list[str]
    """Empty where the table does not name its one unit, until the reader names it."""
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    """On a clock, those of dated readings only tell their order, until the ages are counted."""
    values: Floats
    """NaN where there is none."""
    marks: Marks
    measured_at: Floats
    """Unix time, or NaN. Infinity stands for the upload's last date: the unit still runs."""
    dates: Floats
    """The same by any column of dates. They serve only to tell the readings' order."""
    ages: Floats
    """On a clock, the age that the file gives beside a reading's date, or NaN."""
    rows: Ints
    """Each reading's row number in the file."""
    warnings: list[Notice]
    signals: Channels = field(default_factory=Channels)
    conditions: Channels = field(default_factory=Channels)
    """Both have a row for each reading, unless they have no column."""
    in_service: list[Statement] = field(default_factory=list)

    def take(self, index: Ints) -> Self:
        arrays = ("unit", "cycles", "values", "marks", "measured_at", "dates", "ages", "rows")
        taken = {name: getattr(self, name)[index] for name in arrays}
        for name in ("signals", "conditions"):
            if (channels := getattr(self, name)).names:
                taken[name] = channels.rows(index)
        return replace(self, **taken)
