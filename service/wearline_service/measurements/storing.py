"""Stores readings of any number of units: all or nothing, and twice is the same as once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, select

from prognostics.arrays import Floats
from prognostics.notices import Notice
from prognostics.rul import finite
from wearline_service.channels.cells import Cells, check_size
from wearline_service.channels.columns import Columns, columns_of
from wearline_service.channels.layout import narrowed, widened
from wearline_service.channels.register import recount
from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.scheduling import queue_catch_up, queue_fit, queue_update
from wearline_service.jobs.queue import newest_job
from wearline_service.jobs.schemas import Job
from wearline_service.measurements.corrections import greatest
from wearline_service.measurements.merging import (
    Merged,
    merge_maintenance,
    merge_outcome,
    merge_rows,
)
from wearline_service.measurements.readings import OnConflict, Readings
from wearline_service.measurements.restarts import restart_since_stored
from wearline_service.measurements.schemas import Stored
from wearline_service.settings import Settings
from wearline_service.storage.database import batches
from wearline_service.storage.freshness import is_due
from wearline_service.storage.series import insert_rows, overwrite_rows
from wearline_service.storage.tables import Record, units
from wearline_service.units.changes import add_units, change_units
from wearline_service.units.outcomes import outcome_of_live_unit
from wearline_service.units.queries import LOCK_BY_IDS, look_up_unit, wrong_role
from wearline_service.units.schemas import Role

_MOST_WARNINGS = 20  # nobody reads more
_IDS = select(units.c.name, units.c.id).where(
    units.c.fleet_id == bindparam("fleet_id"), units.c.name.in_(bindparam("names", expanding=True))
)


class _Merge(NamedTuple):
    """What a request does to one unit."""

    unit: Record
    rows: Merged
    columns: Columns
    """Of those rows' cells: all the unit's and the new ones. Empty if the request has no cells."""
    fields: dict[str, object]
    """Of its row in `units`, those that change."""


def store_readings(
    connection: Connection,
    settings: Settings,
    fleet_name: str,
    readings: Readings,
    role: Role,
    on_conflict: OnConflict = "error",
) -> Stored:
    """Creates the units that are new, and queues the fit or update that takes the readings in."""
    if role == "live" and readings.outcomes:
        raise outcome_of_live_unit(min(readings.outcomes))
    incoming = readings.by_unit(on_conflict)
    fleet, its_units = _lock_units(connection, settings, fleet_name, list(incoming), role)
    merges = []
    warnings: list[Notice] = []
    for unit in its_units:
        if unit.role != role:
            raise wrong_role(unit.name, unit.role)
        merge = _merge(connection, settings, unit, incoming[unit.name], readings, on_conflict)
        if len(merge.rows.new) and len(warnings) < _MOST_WARNINGS:
            warnings += restart_since_stored(connection, unit, merge.rows.new)
        merges.append(merge)
    if additions := {each.unit.id: each.rows.new for each in merges if len(each.rows.new)}:
        insert_rows(connection, additions)
    if readings.columns:
        _settle_channels(connection, fleet, merges)
    changes = [(each.unit, each.fields) for each in merges if each.fields]
    change_units(connection, changes)

    job: Job | None
    if role == "history":
        job = _fit_job(connection, fleet, changed=bool(changes))
    else:
        job = _update_job(connection, fleet, its_units, changed={unit.id for unit, _ in changes})
    return Stored(
        units=len(incoming),
        measurements=sum(map(len, incoming.values())),
        added=sum(map(len, additions.values())),
        replaced=sum(len(each.rows.overwriting) for each in merges),
        job=job,
        warnings=warnings,
    )


def _merge(
    connection: Connection,
    settings: Settings,
    unit: Record,
    rows: Floats,
    readings: Readings,
    on_conflict: OnConflict,
) -> _Merge:
    """Writes over stored readings, and leaves the new ones to be added for all units at once."""
    columns: Columns = ()
    if readings.columns:
        given = Cells(readings.columns, rows[:, 3:])
        columns = widened(connection, unit, rows[:, 0], given, replacing=on_conflict == "replace")
        check_size(unit.name, max(unit.measurements, len(rows)), len(columns))
        if columns != given.columns:
            rows = np.column_stack([rows[:, :3], given.arranged(columns)])
    merged = merge_rows(connection, unit, rows, columns, on_conflict)
    fields = merge_outcome(unit, readings.outcomes.get(unit.name), rows, columns, on_conflict)
    fields |= merge_maintenance(unit, readings.maintenance.get(unit.name), on_conflict)
    last_measured_at = unit.last_measured_at
    if len(merged.overwriting):
        overwrite_rows(connection, unit.id, merged.overwriting)
        last_measured_at = fields["last_measured_at"] = greatest(connection, unit, "measured_at")
    if len(merged.new):
        fields |= _totals(settings, unit, merged.new, last_measured_at)
    return _Merge(unit, merged, columns, fields)


def _settle_channels(connection: Connection, fleet: Record, merges: Sequence[_Merge]) -> None:
    """Once the readings are stored: adds `channels` to the fields, and counts them in the fleet."""
    changes = []
    for unit, rows, columns, fields in merges:
        before = columns_of(unit)
        after = narrowed(connection, unit.id, columns) if rows.lost_category else columns
        if after != before:
            fields["channels"] = after
            changes.append((before, after))
    recount(connection, fleet, changes)


def _totals(
    settings: Settings, unit: Record, new: Floats, last_measured_at: float | None
) -> dict[str, object]:
    """The fields that sum up a unit's readings, once it has the `new` rows."""
    count = unit.measurements + len(new)
    if count > settings.max_readings:
        detail = (
            f"{unit.name!r} would have {count:,} readings, and a unit holds "
            f"{settings.max_readings:,}. Send fewer, such as hourly means."
        )
        raise Problem(422, "too_many_measurements", detail)
    check_size(unit.name, count, new.shape[1] - 3 or len(unit.channels or ()))
    earlier = np.nan if last_measured_at is None else last_measured_at
    return {
        "measurements": count,
        "last_cycle": max(float(new[-1, 0]), unit.last_cycle or 0.0),
        "last_measured_at": finite(float(np.fmax.reduce(new[:, 2], initial=earlier))),
    }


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
