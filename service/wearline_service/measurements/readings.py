"""Readings on their way in, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.unit import Unit
from wearline_files import check_name
from wearline_service.errors import Problem

OnConflict = Literal["error", "keep", "replace"]
CONFLICT_REMEDY = "Add ?on_conflict=keep to keep the earlier value, or ?on_conflict=replace to take the later."


@dataclass(frozen=True, eq=False)
class Readings:
    """In any order, and perhaps with repeats."""

    names: Sequence[str]
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    values: Floats
    measured_at: Floats | None = None
    """Seconds since 1970, or NaN."""

    @classmethod
    def of(cls, units: Sequence[Unit]) -> Self:
        index = np.repeat(np.arange(len(units)), [len(unit.cycles) for unit in units])
        cycles, values = (
            np.concatenate([unit.cycles for unit in units]),
            np.concatenate([unit.values for unit in units]),
        )
        return cls([unit.name for unit in units], index, cycles, values)

    def by_unit(self, on_conflict: OnConflict) -> dict[str, Floats]:
        """Checked, and each cycle once. For each unit, rows of (cycle, value, measured_at) in cycle order."""
        self._check()
        times = np.full(len(self.cycles), np.nan) if self.measured_at is None else self.measured_at
        order = np.lexsort((self.cycles, self.unit))
        unit, rows = self.unit[order], np.column_stack([np.abs(self.cycles), self.values, times])[order]
        repeat = (unit[1:] == unit[:-1]) & (rows[1:, 0] == rows[:-1, 0])
        if on_conflict == "error" and len(clashes := np.flatnonzero(repeat & (rows[1:, 1] != rows[:-1, 1]))):
            name, (cycle, first, _), second = self.names[unit[clashes[0]]], rows[clashes[0]], rows[clashes[0] + 1, 1]
            detail = f"Cycle {cycle:.15g} of {name!r} comes twice, with the values {first} and {second}."
            raise Problem(409, "conflicting_measurement", f"{detail} Mend one of them. Or: {CONFLICT_REMEDY}")
        kept = np.concatenate([~repeat, [True]] if on_conflict == "replace" else [[True], ~repeat])
        present, starts = np.unique(unit[kept], return_index=True)
        return dict(zip((self.names[i] for i in present), np.split(rows[kept], starts[1:]), strict=True))

    def _check(self) -> None:
        if not len(self.cycles):
            raise Problem(422, "no_measurements", "The body holds no measurements. Send at least one.")
        for name in self.names:
            try:
                check_name(name)
            except ValueError as error:
                raise Problem(422, "invalid_name", f"unit {name[:40]!r}: {error}.") from None
        if not (usable := np.isfinite(self.values) & np.isfinite(self.cycles) & (self.cycles >= 0)).all():
            first = int(np.argmin(usable))
            reading = f"{self.names[self.unit[first]]!r} has cycle {self.cycles[first]} and value {self.values[first]}"
            raise Problem(422, "invalid_measurement", f"Unit {reading}. Both must be finite, and the cycle 0 or more.")
