"""Correcting and deleting a single stored reading."""

import time

from sqlalchemy import ColumnElement, Connection, and_, delete, func, select, update

from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet
from wearline_service.measurements.schemas import Correction, Stored
from wearline_service.storage.tables import Record, measurements
from wearline_service.units.changes import change_unit
from wearline_service.units.queries import find_unit


def _at(unit: Record, cycle: float) -> ColumnElement[bool]:
    return and_(measurements.c.unit_id == unit.id, measurements.c.cycle == cycle)


def _lock(connection: Connection, fleet_name: str, name: str, cycle: float) -> tuple[Record, Record, float]:
    """The fleet, the unit, and the value stored at this cycle."""
    fleet = find_fleet(connection, fleet_name, lock=True)
    unit = find_unit(connection, fleet, name, lock=True)
    if (value := connection.scalar(select(measurements.c.value).where(_at(unit, cycle)))) is None:
        detail = f"{name!r} has no reading at cycle {cycle:.15g}. List its measurements to see their cycles."
        raise Problem(404, "measurement_not_found", detail)
    return fleet, unit, value


def correct_reading(connection: Connection, fleet_name: str, name: str, cycle: float, correction: Correction) -> Stored:
    fleet, unit, value = _lock(connection, fleet_name, name, cycle)
    this, job = update(measurements).where(_at(unit, cycle)), None
    if correction.measured_at:
        connection.execute(this.values(measured_at=correction.measured_at.timestamp()))
    if correction.value != value:
        connection.execute(this.values(value=correction.value, received_at=time.time()))
        job = change_unit(connection, fleet, unit)
    return Stored(units=1, measurements=1, added=0, replaced=int(job is not None), job=job, warnings=[])


def delete_reading(connection: Connection, fleet_name: str, name: str, cycle: float) -> None:
    fleet, unit, _ = _lock(connection, fleet_name, name, cycle)
    connection.execute(delete(measurements).where(_at(unit, cycle)))
    last = connection.scalar(select(func.max(measurements.c.cycle)).where(measurements.c.unit_id == unit.id))
    change_unit(connection, fleet, unit, measurements=unit.measurements - 1, last_cycle=last)
