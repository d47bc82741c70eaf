"""Readings on their way in, as columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from prognostics.arrays import Floats, Ints
from prognostics.unit import Unit
from wearline_files import check_name
from wearline_service.errors import Problem

OnConflict = Literal["error", "keep", "replace"]
CONFLICT_REMEDY = (
    "Add ?on_conflict=keep to keep the earlier, or ?on_conflict=replace to take the later."
)


@dataclass(frozen=True, eq=False)
class Readings:
    """In any order, and perhaps with repeats. Each array has shape (readings,)."""

    names: Sequence[str]
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    values: Floats
    """NaN says only that the unit still ran."""
    measured_at: Floats | None = None
    """Seconds since 1970, or NaN."""
    outcomes: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    """By the name of a unit that has readings here: a cycle and an outcome."""
    maintenance: Mapping[str, Sequence[tuple[float, str]]] = field(default_factory=dict)
    """Likewise: cycles and kinds."""

    @classmethod
    def of(cls, units: Sequence[Unit]) -> Self:
        """With their outcomes and maintenance."""
        outcomes = {}
        cycles, values = [], []
        for unit in units:
            unmeasured = unit.unmeasured
            if unit.has_outcome:
                outcomes[unit.name] = (unit.end, "removed" if unit.failed_at is None else "failed")
                unmeasured = np.append(unmeasured, unit.end)
            cycles.append(np.append(unit.cycles, unmeasured))
            values.append(np.append(unit.values, np.full(len(unmeasured), np.nan)))
        return cls(
            [unit.name for unit in units],
            np.repeat(np.arange(len(units)), [len(each) for each in cycles]),
            np.concatenate(cycles),
            np.concatenate(values),
            outcomes=outcomes,
            maintenance={unit.name: [each[:2] for each in unit.maintenance] for unit in units},
        )

    def by_unit(self, on_conflict: OnConflict) -> dict[str, Floats]:
        """Checks the readings, and gives each unit's with each cycle once, in cycle order.

        The arrays have shape (readings, 3): cycle, value and measured_at.
        """
        self._check()
        times = np.full(len(self.cycles), np.nan) if self.measured_at is None else self.measured_at
        rows = np.column_stack([np.abs(self.cycles), self.values, times])  # no -0.0
        order = self._order()
        unit, rows = self.unit[order], rows[order]
        cycles, values, _ = rows.T
        repeated = _repeated(unit, cycles)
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

    def _order(self) -> Ints:
        """By unit and cycle, with repeats as they came. A repeat with no value adds nothing."""
        unmeasured = np.isnan(self.values)
        if not unmeasured.any():
            return np.lexsort((self.cycles, self.unit))
        order = np.lexsort((unmeasured, self.cycles, self.unit))
        repeats = np.append(False, _repeated(self.unit[order], self.cycles[order]))
        return np.compress(~(repeats & unmeasured[order]), order)

    def _check(self) -> None:
        if not len(self.cycles):
            detail = "The body holds no measurements. Send at least one."
            raise Problem(422, "no_measurements", detail)
        for name in self.names:
            try:
                check_name(name)
            except ValueError as error:
                raise Problem(422, "invalid_name", f"unit {name[:40]!r}: {error}.") from None
        usable = ~np.isinf(self.values) & np.isfinite(self.cycles) & (self.cycles >= 0)
        if not usable.all():
            at = usable.argmin()
            detail = (
                f"Unit {self.names[self.unit[at]]!r} has cycle {self.cycles[at]} and value "
                f"{self.values[at]}. Both must be finite, and the cycle 0 or more."
            )
            raise Problem(422, "invalid_measurement", detail)


def _repeated(unit: Ints, cycles: Floats) -> NDArray[np.bool_]:
    """(readings − 1,) Whether the next of these sorted readings is of the same unit and cycle."""
    return np.asarray((unit[1:] == unit[:-1]) & (cycles[1:] == cycles[:-1]))
