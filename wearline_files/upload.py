"""What the reader gives back."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice
from prognostics.unit import Maintenance, MaintenanceKind, Unit
from wearline_files.endings import Outcome
from wearline_files.schemas import Columns


@dataclass(frozen=True, eq=False)
class Upload:
    """Readings sorted by unit and cycle, with no cycle twice. Each array is (readings,)."""

    names: list[str]
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    values: Floats
    """NaN for a reading with no value. Each outcome and maintenance has a reading."""
    measured_at: Floats
    """Unix time, or NaN."""
    tables: list[Columns]
    warnings: list[Notice]
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    """By unit's name: the cycle at which its history ended, and how."""
    maintenance: dict[str, list[tuple[float, MaintenanceKind]]] = field(default_factory=dict)
    """By unit's name, in the order of the cycles."""

    def units(self) -> list[Unit]:
        """The readings unit by unit, in the order of `names`."""
        cuts = np.flatnonzero(np.diff(self.unit)) + 1
        cycles, values = np.split(self.cycles, cuts), np.split(self.values, cuts)
        return list(map(self._unit, self.names, cycles, values))

    def marks(self) -> dict[tuple[object, object], dict[str, str]]:
        """The `outcome` and `maintenance` of the readings that have them, by name and cycle."""
        marks = defaultdict[tuple[object, object], dict[str, str]](dict)
        for name, (cycle, outcome) in self.outcomes.items():
            marks[name, cycle]["outcome"] = outcome
        for name, done in self.maintenance.items():
            for cycle, kind in done:
                marks[name, cycle]["maintenance"] = kind
        return marks

    def _unit(self, name: str, cycles: Floats, values: Floats) -> Unit:
        end, outcome = self.outcomes.get(name, (None, None))
        measured = ~np.isnan(values)
        return Unit(
            name,
            cycles[measured],
            values[measured],
            failed_at=end if outcome == "failed" else None,
            removed_at=end if outcome == "removed" else None,
            unmeasured=cycles[~measured],
            maintenance=tuple(Maintenance(*each) for each in self.maintenance.get(name, [])),
        )
