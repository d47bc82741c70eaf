"""What of a request is new to a stored unit: readings, an outcome and maintenance."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats
from wearline_service.errors import Problem
from wearline_service.measurements.readings import CONFLICT_REMEDY, OnConflict
from wearline_service.storage.series import read_series
from wearline_service.storage.tables import Record
from wearline_service.units.maintenance import as_document
from wearline_service.units.queries import stated_maintenance


def merge_rows(
    connection: Connection, unit: Record, rows: Floats, on_conflict: OnConflict
) -> tuple[Floats, Floats]:
    """Those of the `rows`, shape (readings, 3), to add, and those to write over stored ones.

    A value and no value do not conflict: the value holds, whichever came first.
    """
    cycles, values = rows[:, 0], rows[:, 1]
    if unit.last_cycle is None or cycles[0] > unit.last_cycle:
        return rows, rows[:0]
    old_cycles, old_values = read_series(connection, unit.id, float(cycles[0]), float(cycles[-1]))
    if not len(old_cycles):
        return rows, rows[:0]
    nearest = np.minimum(np.searchsorted(old_cycles, cycles), len(old_cycles) - 1)
    stored = old_cycles[nearest] == cycles
    differs = stored & ~np.isnan(values) & (old_values[nearest] != values)
    conflicts = differs & ~np.isnan(old_values[nearest])
    if on_conflict == "error" and conflicts.any():
        at = conflicts.argmax()
        detail = (
            f"Cycle {cycles[at]:.15g} of {unit.name!r} is stored with the value "
            f"{old_values[nearest[at]]}, not {values[at]}. {CONFLICT_REMEDY} "
            "If its counter has started again, count the cycles on instead."
        )
        raise Problem(409, "conflicting_measurement", detail)
    return rows[~stored], rows[differs if on_conflict == "replace" else differs & ~conflicts]


def merge_outcome(
    unit: Record, given: tuple[float, str] | None, rows: Floats, on_conflict: OnConflict
) -> dict[str, object]:
    """The unit's columns that change. `rows` (readings, 3) came with the outcome."""
    if given is None or given == (unit.ended_at, unit.outcome):
        return {}
    cycle, outcome = given
    if unit.outcome and on_conflict == "error":
        on_conflict = _by_the_longer_log(unit, given, rows)
    if unit.outcome and on_conflict == "error":
        detail = (
            f"{unit.name!r} is stored as {unit.outcome} at cycle {unit.ended_at:.15g}, not as "
            f"{outcome} at cycle {cycle:.15g}. {CONFLICT_REMEDY}"
        )
        raise Problem(409, "conflicting_outcome", detail)
    if unit.outcome and on_conflict == "keep":
        return {}
    return {"outcome": outcome, "ended_at": abs(cycle)}  # no -0.0


def _by_the_longer_log(unit: Record, given: tuple[float, str], rows: Floats) -> OnConflict:
    """A log that ends in `removed`, as one marked `running` does, gives way to a longer one."""
    cycle, outcome = given
    measured = rows[~np.isnan(rows[:, 1]), 0]
    if not len(measured) or unit.last_cycle is None:
        return "error"
    if unit.outcome == "removed" and unit.last_cycle <= unit.ended_at < min(cycle, measured[-1]):
        return "replace"
    if outcome == "removed" and rows[-1, 0] == cycle < min(unit.ended_at, unit.last_cycle):
        return "keep"
    return "error"


def merge_maintenance(
    unit: Record, given: Sequence[tuple[float, str]] | None, on_conflict: OnConflict
) -> dict[str, object]:
    """The unit's columns that change."""
    if not given:
        return {}
    stated: dict[float, str] = dict(stated_maintenance(unit))
    for cycle, kind in given:
        earlier = stated.setdefault(abs(cycle), kind)
        if on_conflict == "replace":
            stated[cycle] = kind
        elif on_conflict == "error" and earlier != kind:
            detail = (
                f"Cycle {cycle:.15g} of {unit.name!r} has the maintenance {earlier!r} already, "
                f"not {kind!r}. {CONFLICT_REMEDY}"
            )
            raise Problem(409, "conflicting_maintenance", detail)
    document = as_document(unit.name, stated)
    return {} if document == unit.maintenance else {"maintenance": document}
