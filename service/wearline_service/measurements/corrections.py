"""Correcting and deleting a single stored reading."""

import time

import numpy as np
from sqlalchemy import ColumnElement, Connection, and_, delete, func, select, update

from prognostics.dates import ages
from wearline_service.channels.cells import Cells, by_name, check_size
from wearline_service.channels.columns import GROUPS, Columns, check_labels, columns_of
from wearline_service.channels.layout import narrowed, widened
from wearline_service.channels.register import recount
from wearline_service.errors import Problem
from wearline_service.fleets.queries import clock_of
from wearline_service.measurements.schemas import Correction, Stored
from wearline_service.storage.series import rewrite_cells, unpack_cells
from wearline_service.storage.tables import Record, measurements, units
from wearline_service.units.changes import change_unit
from wearline_service.units.maintenance import as_document
from wearline_service.units.queries import find_with_fleet, stated_maintenance
from wearline_service.units.service_dates import count_again, needs_service_date
from wearline_service.web.schemas import seconds_of


def _at(unit: Record, cycle: float) -> ColumnElement[bool]:
    return and_(measurements.c.unit_id == unit.id, measurements.c.cycle == cycle)


def _find_reading(connection: Connection, unit: Record, cycle: float) -> Record:
    stored = connection.execute(select(measurements).where(_at(unit, cycle))).first()
    if stored is None:
        remedy = "List its measurements to see their cycles."
        detail = f"{unit.name!r} has no reading at cycle {cycle:.15g}. {remedy}"
        raise Problem(404, "measurement_not_found", detail)
    return stored


def correct_reading(
    connection: Connection, fleet_name: str, name: str, cycle: float, correction: Correction
) -> Stored:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    stored = _find_reading(connection, unit, cycle)
    change = update(measurements).where(_at(unit, cycle))
    value = correction.value if "value" in correction.model_fields_set else stored.value
    fields = _correct_cells(connection, fleet, unit, stored, correction)
    if fields or value != stored.value:
        connection.execute(change.values(value=value, received_at=time.time()))
    date = seconds_of(correction.measured_at)
    if date is not None and date != stored.measured_at:
        if clock := clock_of(fleet):
            if unit.started_at is None:
                raise needs_service_date(unit.name)
            unit = _carry_marks(connection, unit, cycle, float(ages(date, unit.started_at, clock)))
        connection.execute(change.values(measured_at=date))
        fields |= _totals(connection, fleet, unit)
    job = None
    if fields or value != stored.value:
        job = change_unit(connection, fleet, unit, **fields)
    return Stored(units=1, measurements=1, added=0, replaced=1 if job else 0, job=job, warnings=[])


def _carry_marks(connection: Connection, unit: Record, cycle: float, to: float) -> Record:
    """The locked unit, once an outcome or maintenance at `cycle` has moved with its reading."""
    stated = stated_maintenance(unit)
    if cycle in stated:
        stated[to] = stated.pop(cycle)
    moved = {
        "ended_at": to if unit.ended_at == cycle else unit.ended_at,
        "maintenance": as_document(unit.name, stated),
    }
    change = update(units).where(units.c.id == unit.id).values(moved)
    return connection.execute(change.returning(units)).one()


def _correct_cells(
    connection: Connection, fleet: Record, unit: Record, stored: Record, correction: Correction
) -> dict[str, object]:
    """The unit's fields to set. Empty if no signal or condition changes."""
    before = by_name(columns_of(unit), unpack_cells(stored.cells))
    after = {group: {**before[group], **(correction.cells[group] or {})} for group in GROUPS}
    cells, cycles = Cells.of_readings([after]), np.array([stored.cycle])
    if by_name(cells.columns, cells.table[0]) == before:
        return {}
    check_labels(cells.columns)
    columns = widened(connection, unit, cycles, cells, replacing=True)
    check_size(unit.name, unit.measurements, len(columns))
    rewrite_cells(connection, unit.id, cycles, cells.arranged(columns))
    return _channels_left(connection, fleet, unit, columns)


def _channels_left(
    connection: Connection, fleet: Record, unit: Record, columns: Columns
) -> dict[str, object]:
    """The unit's field for those of the `columns` that its readings still have."""
    left = narrowed(connection, unit.id, columns)
    recount(connection, fleet, [(columns_of(unit), left)])
    return {"channels": left or None}


def delete_reading(connection: Connection, fleet_name: str, name: str, cycle: float) -> None:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    stored = _find_reading(connection, unit, cycle)
    connection.execute(delete(measurements).where(_at(unit, cycle)))
    fields = _channels_left(connection, fleet, unit, columns_of(unit)) if stored.cells else {}
    fields |= _totals(connection, fleet, unit)
    change_unit(connection, fleet, unit, measurements=unit.measurements - 1, **fields)


def _totals(connection: Connection, fleet: Record, unit: Record) -> dict[str, object]:
    """The unit's fields once a reading has moved or gone. On a clock, its ages follow the dates."""
    clock = clock_of(fleet)
    moved = count_again(connection, unit, clock, unit.in_service_at) if clock else {}
    return moved | {
        "last_cycle": greatest(connection, unit, "cycle"),
        "last_measured_at": greatest(connection, unit, "measured_at"),
    }


def greatest(connection: Connection, unit: Record, column: str) -> float | None:
    """Of this column, among the unit's stored readings."""
    own = measurements.c.unit_id == unit.id
    found: float | None = connection.scalar(select(func.max(measurements.c[column])).where(own))
    return found
