"""Stores readings of any number of units: all or nothing, and twice is the same as once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, select

from prognostics.arrays import Floats
from prognostics.rul import finite
from wearline_service.channels.cells import Cells, check_size
from wearline_service.channels.columns import Columns, columns_of
from wearline_service.channels.layout import narrowed, widened
from wearline_service.channels.register import recount
from wearline_service.errors import Problem
from wearline_service.fleets.queries import clock_of, find_fleet
from wearline_service.fleets.scheduling import queue_catch_up, queue_fit, queue_update
from wearline_service.jobs.queue import newest_job
from wearline_service.jobs.schemas import Job
from wearline_service.measurements.admission import Admission, OnRetired
from wearline_service.measurements.clock import Arrival, dated_in_future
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
from wearline_service.units.queries import LOCK_BY_IDS, look_up_unit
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
    on_retired: OnRetired = "error",
) -> Stored:
    """Creates the units that are new, and queues the fit or update that takes the readings in."""
    if role == "live" and readings.outcomes:
        raise outcome_of_live_unit(min(readings.outcomes))
    arrivals = _arrivals(readings, on_conflict)
    fleet, locked = _lock_units(connection, settings, fleet_name, list(arrivals), role)
    clock = clock_of(fleet)
    admission = Admission(connection, role, clock, on_conflict, on_retired)
    admitted = admission.admit(locked, arrivals)
    merges = []
    warnings = admission.warnings() + (dated_in_future(arrivals) if clock else [])
    for unit, arrival in admitted:
        merge = _merge(connection, settings, unit, arrival, readings.columns, on_conflict)
        if len(merge.rows.new) and len(warnings) < _MOST_WARNINGS and not clock:
            warnings += restart_since_stored(connection, unit, merge.rows.new)
        merges.append(merge)
    if additions := {each.unit.id: each.rows.new for each in merges if len(each.rows.new)}:
        insert_rows(connection, additions)
    if readings.columns:
        _settle_channels(connection, fleet, merges)
    moved = admission.counted_again
    changes = [(each.unit, each.fields) for each in merges if each.fields or each.unit.id in moved]
    change_units(connection, changes)

    job: Job | None
    if role == "history":
        job = _fit_job(connection, fleet, changed=bool(changes))
    else:
        its_units = [unit for unit, _ in admitted]
        job = _update_job(connection, fleet, its_units, changed={unit.id for unit, _ in changes})
    counts = [len(arrival.rows) for _, arrival in admitted if len(arrival.rows)]
    return Stored(
        units=len(counts),
        measurements=sum(counts),
        added=sum(map(len, additions.values())),
        replaced=sum(len(each.rows.overwriting) for each in merges),
        job=job,
        warnings=warnings,
        left_out=admission.left_out,
    )


def _arrivals(readings: Readings, on_conflict: OnConflict) -> dict[str, Arrival]:
    return {
        name: Arrival(
            rows,
            readings.outcomes.get(name),
            readings.maintenance.get(name, ()),
            readings.in_service_at.get(name),
        )
        for name, rows in readings.by_unit(on_conflict).items()
    }


def _merge(
    connection: Connection,
    settings: Settings,
    unit: Record,
    arrival: Arrival,
    given_columns: Columns,
    on_conflict: OnConflict,
) -> _Merge:
    """Writes over stored readings, and leaves the new ones to be added for all units at once."""
    rows = arrival.rows
    if not len(rows):
        return _Merge(unit, Merged(rows, rows), columns_of(unit), {})
    columns: Columns = ()
    if given_columns:
        given = Cells(given_columns, rows[:, 3:])
        columns = widened(connection, unit, rows[:, 0], given, replacing=on_conflict == "replace")
        check_size(unit.name, max(unit.measurements, len(rows)), len(columns))
        if columns != given.columns:
            rows = np.column_stack([rows[:, :3], given.arranged(columns)])
    merged = merge_rows(connection, unit, rows, columns, on_conflict)
    fields = merge_outcome(unit, arrival.outcome, rows, columns, on_conflict)
    fields |= merge_maintenance(unit, arrival.maintenance, on_conflict)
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
