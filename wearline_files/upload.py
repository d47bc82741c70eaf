"""What the reader gives back."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.channels import Channels, Setting
from prognostics.notices import Notice
from prognostics.unit import Maintenance, MaintenanceKind, Unit
from wearline_files.endings import Outcome
from wearline_files.schemas import Columns, UnusedColumn
from wearline_files.sequence import spans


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
    signals: Channels = field(default_factory=Channels)
    conditions: Channels = field(default_factory=Channels)
    """Both have a row for each reading, unless they have no column."""
    unused_columns: list[UnusedColumn] = field(default_factory=list)
    in_service_at: dict[str, float] = field(default_factory=dict)
    """By unit's name: the Unix time of its age 0, where the files state it."""

    @property
    def signal_columns(self) -> list[str]:
        return list(self.signals.names)

    @property
    def condition_columns(self) -> list[str]:
        return list(self.conditions.names)

    @property
    def category_columns(self) -> list[str]:
        return list(self.conditions.categories)

    def units(self) -> list[Unit]:
        """The readings unit by unit, in the order of `names`."""
        return list(map(self._unit, self.names, spans(self.unit, np.arange(len(self.names)))))

    def marks(self) -> dict[tuple[object, object], dict[str, str]]:
        """The `outcome` and `maintenance` of the readings that have them, by name and cycle."""
        marks = defaultdict[tuple[object, object], dict[str, str]](dict)
        for name, (cycle, outcome) in self.outcomes.items():
            marks[name, cycle]["outcome"] = outcome
        for name, done in self.maintenance.items():
            for cycle, kind in done:
                marks[name, cycle]["maintenance"] = kind
        return marks

    def channel_cells(self, rows: slice) -> list[dict[str, dict[str, Setting]]]:
        """For each of those readings, the `signals` and `conditions` that it has, by name."""
        readings: list[dict[str, dict[str, Setting]]] = [{} for _ in self.cycles[rows]]
        for key, channels in (("signals", self.signals), ("conditions", self.conditions)):
            piece = channels.rows(rows)
            for name, numbers in zip(piece.names, piece.table.T, strict=True):
                groups = piece.categories.get(name)
                filled = np.flatnonzero(~np.isnan(numbers))
                for row, cell in zip(filled.tolist(), numbers[filled].tolist(), strict=True):
                    readings[row].setdefault(key, {})[name] = groups[int(cell)] if groups else cell
        return readings

    def _unit(self, name: str, own: slice) -> Unit:
        cycles, values = self.cycles[own], self.values[own]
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
            signals=self.signals.rows(own),
            conditions=self.conditions.rows(own),
        )
