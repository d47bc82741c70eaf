"""Stores readings of any number of units: all or nothing, and twice is the same as once."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, bindparam, select

from prognostics.arrays import Floats
from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.scheduling import queue_catch_up, queue_fit, queue_update
from wearline_service.jobs.queue import newest_job
from wearline_service.jobs.schemas import Job
from wearline_service.measurements.readings import CONFLICT_REMEDY, OnConflict, Readings
from wearline_service.measurements.schemas import Stored
from wearline_service.settings import Settings
from wearline_service.storage.database import batches
from wearline_service.storage.freshness import is_due
from wearline_service.storage.series import delete_rows, insert_rows, read_series
from wearline_service.storage.tables import Record, units
from wearline_service.units.changes import add_units, change_units
from wearline_service.units.queries import LOCK_BY_IDS, look_up_unit, wrong_role
from wearline_service.units.schemas import Role

_IDS = select(units.c.name, units.c.id).where(
    units.c.fleet_id == bindparam("fleet_id"), units.c.name.in_(bindparam("names", expanding=True))
)


def store_readings(
    connection: Connection,
    settings: Settings,
    fleet_name: str,
    readings: Readings,
    role: Role,
    on_conflict: OnConflict = "error",
) -> Stored:
    """Creates the units that are new, and queues the fit or update that takes the readings in."""
    incoming = readings.by_unit(on_conflict)
    fleet, its_units = _lock_units(connection, settings, fleet_name, list(incoming), role)
    writes: dict[int, Floats] = {}
    changes = []
    replaced = 0
    for unit in its_units:
        if unit.role != role:
            raise wrong_role(unit.name, unit.role)
        rows, overwritten = _new_rows(connection, unit, incoming[unit.name], on_conflict)
        if not len(rows):
            continue
        count = unit.measurements + len(rows) - len(overwritten)
        if count > settings.max_readings:
            detail = (
                f"{unit.name!r} would have {count:,} readings, and a unit holds "
                f"{settings.max_readings:,}. Send fewer, such as hourly means."
            )
            raise Problem(422, "too_many_measurements", detail)
        if len(overwritten):
            delete_rows(connection, unit.id, overwritten)
        replaced += len(overwritten)
        writes[unit.id] = rows
        last_cycle = max(float(rows[-1, 0]), unit.last_cycle or 0.0)
        changes.append((unit, {"measurements": count, "last_cycle": last_cycle}))
    if writes:
        insert_rows(connection, writes)
        change_units(connection, changes)

    job: Job | None
    if role == "history":
        job = _fit_job(connection, fleet, changed=bool(writes))
    else:
        job = _update_job(connection, fleet, its_units, changed=set(writes))
    return Stored(
        units=len(incoming),
        measurements=sum(map(len, incoming.values())),
        added=sum(map(len, writes.values())) - replaced,
        replaced=replaced,
        job=job,
        warnings=[],
    )


def _lock_units(
    connection: Connection, settings: Settings, fleet_name: str, names: list[str], role: Role
) -> tuple[Record, list[Record]]:
    """The fleet and its units of these names, which are created where they are new."""
    if role == "live" and len(names) == 1:
        # The everyday post leaves the fleet unlocked, so posts for other units need not wait.
        fleet = find_fleet(connection, fleet_name)
        if unit := look_up_unit(connection, fleet, names[0], lock=True):
            return fleet, [unit]
    fleet = find_fleet(connection, fleet_name, lock=True)
    ids = _ids(connection, fleet, names)
    if new := [name for name in names if name not in ids]:
        add_units(connection, settings, fleet, new, role)
        ids |= _ids(connection, fleet, new)
    locked: list[Record] = []
    for batch in batches(sorted(ids.values())):
        locked += connection.execute(LOCK_BY_IDS, {"ids": batch})
    return fleet, locked


def _ids(connection: Connection, fleet: Record, names: list[str]) -> dict[str, int]:
    return {
        name: unit_id
        for batch in batches(names)
        for name, unit_id in connection.execute(_IDS, {"fleet_id": fleet.id, "names": batch})
    }


def _new_rows(
    connection: Connection, unit: Record, rows: Floats, on_conflict: OnConflict
) -> tuple[Floats, Floats]:
    """Those of the `rows`, shape (readings, 3), to write, and the stored cycles they overwrite."""
    cycles, values = rows[:, 0], rows[:, 1]
    if unit.last_cycle is None or cycles[0] > unit.last_cycle:
        return rows, cycles[:0]
    old_cycles, old_values = read_series(connection, unit.id, float(cycles[0]), float(cycles[-1]))
    if not len(old_cycles):
        return rows, cycles[:0]
    nearest = np.minimum(np.searchsorted(old_cycles, cycles), len(old_cycles) - 1)
    stored = old_cycles[nearest] == cycles
    differs = stored & (old_values[nearest] != values)
    if on_conflict == "replace":
        return rows[~stored | differs], cycles[differs]
    if on_conflict == "error" and differs.any():
        at = differs.argmax()
        detail = (
            f"Cycle {cycles[at]:.15g} of {unit.name!r} is stored with the value "
            f"{old_values[nearest[at]]}, not {values[at]}. {CONFLICT_REMEDY}"
        )
        raise Problem(409, "conflicting_measurement", detail)
    return rows[~stored], cycles[:0]


def _fit_job(connection: Connection, fleet: Record, changed: bool) -> Job:
    """Histories that come again get the job of their first upload, unless that came to nothing."""
    last = None if changed else newest_job(connection, fleet.id, "fit")
    if last and last.status not in ("failed", "cancelled"):
        return last
    return queue_fit(connection, fleet, changed=changed)


def _update_job(
    connection: Connection, fleet: Record, its_units: Sequence[Record], changed: set[int]
) -> Job | None:
    """`its_units` are as they were before the change, and `changed` holds ids."""
    due = [unit for unit in its_units if unit.id in changed or is_due(unit)]
    if len(due) == 1:
        (unit,) = due
        revision = unit.revision + 1 if unit.id in changed else unit.revision
        return queue_update(connection, fleet, unit, revision)
    return queue_catch_up(connection, fleet, len(due)) if due else None
