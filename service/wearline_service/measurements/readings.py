"""Readings on their way in, as columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from prognostics.arrays import Floats, Ints
from prognostics.unit import Unit
from wearline_files import check_name
from wearline_service.channels.cells import Cells
from wearline_service.channels.columns import Columns, check_labels, check_limits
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
    cells: Cells | None = None
    """Their signals and conditions."""
    in_service_at: Mapping[str, float] = field(default_factory=dict)
    """By name. On a clock, `cycles` count from this, or else from the unit's first date here."""

    @classmethod
    def of(cls, units: Sequence[Unit], measured_at: Floats | None = None) -> Self:
        """With all that they have, unit by unit and in cycle order, as `measured_at` must be.

        An outcome has a reading at its cycle.
        """
        cycles = [_every_cycle(unit) for unit in units]
        values = [np.full(len(own), np.nan) for own in cycles]
        for unit, own, its_values in zip(units, cycles, values, strict=True):
            its_values[np.searchsorted(own, unit.cycles)] = unit.values
        outcomes = {
            unit.name: (unit.end, "removed" if unit.failed_at is None else "failed")
            for unit in units
            if unit.has_outcome
        }
        return cls(
            [unit.name for unit in units],
            np.repeat(np.arange(len(units)), [len(own) for own in cycles]),
            np.concatenate(cycles),
            np.concatenate(values),
            measured_at,
            outcomes,
            {unit.name: [each[:2] for each in unit.maintenance] for unit in units},
            Cells.of_units(units, cycles),
        )

    @property
    def columns(self) -> Columns:
        return self.cells.columns if self.cells else ()

    def by_unit(self, on_conflict: OnConflict) -> dict[str, Floats]:
        """Checks the readings, and gives each unit's with each cycle once, in cycle order.

        The arrays have shape (readings, 3 + columns): cycle, value, measured_at and the cells.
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
            raise self._twice(order[at], f"the values {values[at]} and {values[at + 1]}")
        if on_conflict == "replace":
            kept = np.append(~repeated, True)  # the last of each run of repeats
        else:
            kept = np.append(True, ~repeated)  # the first
        present, starts = np.unique(unit[kept], return_index=True)
        names = [self.names[index] for index in present]
        rows = rows[kept]
        if self.cells and self.columns:
            rows = np.column_stack([rows, self._merged(self.cells, on_conflict)])
        return dict(zip(names, np.split(rows, starts[1:]), strict=True))

    def _merged(self, cells: Cells, on_conflict: OnConflict) -> Floats:
        """A row for each unit and cycle, in their order. Repeats fill in each other's cells."""
        order = np.lexsort((self.cycles, self.unit))
        starts = np.flatnonzero(np.append(True, ~_repeated(self.unit[order], self.cycles[order])))
        table = cells.table[order]
        if len(starts) == len(order):
            return table
        least, most = np.fmin.reduceat(table, starts), np.fmax.reduceat(table, starts)
        for place in np.flatnonzero((least < most).any(axis=0)):
            if on_conflict == "error":
                at, column = (least[:, place] < most[:, place]).argmax(), cells.columns[place]
                one, other = (column.setting(each[at, place].item()) for each in (least, most))
                both = f"the {column.in_words} as {one!r} and {other!r}"
                raise self._twice(order[starts[at]], both)
            filled = np.flatnonzero(~np.isnan(table[:, place]))
            if on_conflict == "replace":
                filled = filled[::-1]
            runs, first = np.unique(np.searchsorted(starts, filled, "right") - 1, return_index=True)
            least[runs, place] = table[filled[first], place]
        return least

    def _twice(self, reading: np.integer, both: str) -> Problem:
        cycle, name = abs(self.cycles[reading]), self.names[self.unit[reading]]
        clash = f"Cycle {cycle:.15g} of {name!r} comes twice, with {both}."
        detail = f"{clash} Mend one of them. Or: {CONFLICT_REMEDY}"
        return Problem(409, "conflicting_measurement", detail)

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
        check_limits(self.columns)
        check_labels(self.columns)
        usable = ~np.isinf(self.values) & np.isfinite(self.cycles) & (self.cycles >= 0)
        if not usable.all():
            at = usable.argmin()
            detail = (
                f"Unit {self.names[self.unit[at]]!r} has cycle {self.cycles[at]} and value "
                f"{self.values[at]}. Both must be finite, and the cycle 0 or more."
            )
            raise Problem(422, "invalid_measurement", detail)


def _every_cycle(unit: Unit) -> Floats:
    end = [unit.end] if unit.has_outcome else []
    beside = (unit.unmeasured, unit.signals.cycles, unit.conditions.cycles, end)
    return np.unique(np.concatenate([unit.cycles, *beside]))


def _repeated(unit: Ints, cycles: Floats) -> NDArray[np.bool_]:
    """(readings − 1,) Whether the next of these sorted readings is of the same unit and cycle."""
    return np.asarray((unit[1:] == unit[:-1]) & (cycles[1:] == cycles[:-1]))
