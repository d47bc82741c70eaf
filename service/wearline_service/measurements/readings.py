"""Readings on their way in, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from prognostics.arrays import Floats, Ints
from wearline_files import check_name
from wearline_service.errors import Problem

OnConflict = Literal["error", "keep", "replace"]
CONFLICT_REMEDY = (
    "Add ?on_conflict=keep to keep the earlier value, or ?on_conflict=replace to take the later."
)


@dataclass(frozen=True, eq=False)
class Readings:
    """In any order, and perhaps with repeats. Each array has shape (readings,)."""

    names: Sequence[str]
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    values: Floats
    measured_at: Floats | None = None
    """Seconds since 1970, or NaN."""

    @classmethod
    def of(cls, units: Sequence[Any], measured_at: Floats | None = None) -> Self:
        """From units that each have a `name`, `cycles` and `values`."""
        index = np.repeat(np.arange(len(units)), [len(unit.cycles) for unit in units])
        cycles = np.concatenate([unit.cycles for unit in units])
        values = np.concatenate([unit.values for unit in units])
        return cls([unit.name for unit in units], index, cycles, values, measured_at)

    def by_unit(self, on_conflict: OnConflict) -> dict[str, Floats]:
        """Checks the readings, and gives each unit's with each cycle once, in cycle order.

        The arrays have shape (readings, 3): cycle, value and measured_at.
        """
        self._check()
        times = np.full(len(self.cycles), np.nan) if self.measured_at is None else self.measured_at
        order = np.lexsort((self.cycles, self.unit))  # stable, so repeats stay in their order
        unit = self.unit[order]
        rows = np.column_stack([np.abs(self.cycles), self.values, times])[order]  # no -0.0
        cycles, values, _ = rows.T
        repeated = (unit[1:] == unit[:-1]) & (cycles[1:] == cycles[:-1])  # by the next row
        clashes = repeated & (values[1:] != values[:-1])
        if on_conflict == "error" and clashes.any():
            at = clashes.argmax()
            detail = (
                f"Cycle {cycles[at]:.15g} of {self.names[unit[at]]!r} comes twice, with the values "
                f"{values[at]} and {values[at + 1]}. Mend one of them. Or: {CONFLICT_REMEDY}"
            )
            raise Problem(409, "conflicting_measurement", detail)
        if on_conflict == "replace":
            kept = np.append(~repeated, True)  # the last of each run of repeats
        else:
            kept = np.append(True, ~repeated)  # the first
        present, starts = np.unique(unit[kept], return_index=True)
        names = [self.names[index] for index in present]
        return dict(zip(names, np.split(rows[kept], starts[1:]), strict=True))

    def _check(self) -> None:
        if not len(self.cycles):
            detail = "The body holds no measurements. Send at least one."
            raise Problem(422, "no_measurements", detail)
        for name in self.names:
            try:
                check_name(name)
            except ValueError as error:
                raise Problem(422, "invalid_name", f"unit {name[:40]!r}: {error}.") from None
        usable = np.isfinite(self.values) & np.isfinite(self.cycles) & (self.cycles >= 0)
        if not usable.all():
            at = usable.argmin()
            detail = (
                f"Unit {self.names[self.unit[at]]!r} has cycle {self.cycles[at]} and value "
                f"{self.values[at]}. Both must be finite, and the cycle 0 or more."
            )
            raise Problem(422, "invalid_measurement", detail)
