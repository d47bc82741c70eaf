"""Correcting and deleting a single stored reading."""

import time

from sqlalchemy import ColumnElement, Connection, and_, delete, func, select, update

from wearline_service.errors import Problem
from wearline_service.measurements.schemas import Correction, Stored
from wearline_service.storage.tables import Record, measurements
from wearline_service.units.changes import change_unit
from wearline_service.units.queries import UPDATE_BY_ID, find_with_fleet


def _at(unit: Record, cycle: float) -> ColumnElement[bool]:
    return and_(measurements.c.unit_id == unit.id, measurements.c.cycle == cycle)


def _stored_value(connection: Connection, unit: Record, cycle: float) -> float | None:
    stored = connection.execute(select(measurements.c.value).where(_at(unit, cycle))).first()
    if stored is None:
        remedy = "List its measurements to see their cycles."
        detail = f"{unit.name!r} has no reading at cycle {cycle:.15g}. {remedy}"
        raise Problem(404, "measurement_not_found", detail)
    value: float | None = stored.value
    return value


def correct_reading(
    connection: Connection, fleet_name: str, name: str, cycle: float, correction: Correction
) -> Stored:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    value = _stored_value(connection, unit, cycle)
    change = update(measurements).where(_at(unit, cycle))
    if correction.measured_at:
        connection.execute(change.values(measured_at=correction.measured_at.timestamp()))
        last = {"last_measured_at": greatest(connection, unit, "measured_at")}
        connection.execute(UPDATE_BY_ID, {"unit_id": unit.id} | last)
    job = None
    if correction.value != value:
        connection.execute(change.values(value=correction.value, received_at=time.time()))
        job = change_unit(connection, fleet, unit)
    return Stored(units=1, measurements=1, added=0, replaced=1 if job else 0, job=job, warnings=[])


def delete_reading(connection: Connection, fleet_name: str, name: str, cycle: float) -> None:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    _stored_value(connection, unit, cycle)  # refuses if there is none
    connection.execute(delete(measurements).where(_at(unit, cycle)))
    change_unit(
        connection,
        fleet,
        unit,
        measurements=unit.measurements - 1,
        last_cycle=greatest(connection, unit, "cycle"),
        last_measured_at=greatest(connection, unit, "measured_at"),
    )


def greatest(connection: Connection, unit: Record, column: str) -> float | None:
    """Of this column, among the unit's stored readings."""
    own = measurements.c.unit_id == unit.id
    found: float | None = connection.scalar(select(func.max(measurements.c[column])).where(own))
    return found
