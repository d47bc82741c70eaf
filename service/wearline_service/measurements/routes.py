from functools import partial
from typing import Annotated, Literal

import numpy as np
from fastapi import Body, Query
from sqlalchemy import Connection, select

from prognostics.fit import Fit
from wearline_files import Name
from wearline_service.channels.cells import by_name
from wearline_service.channels.columns import Columns, columns_of
from wearline_service.errors import Problem
from wearline_service.fits.cache import cached_fit
from wearline_service.fits.queries import no_fit
from wearline_service.fleets.queries import clock_of, find_fleet, units_in
from wearline_service.measurements import corrections, schemas
from wearline_service.measurements.admission import ON_RETIRED, OnRetired
from wearline_service.measurements.posted import read_posted
from wearline_service.measurements.readings import OnConflict
from wearline_service.measurements.schemas import Correction, Series, Stored, StoredMeasurement
from wearline_service.measurements.storing import store_readings
from wearline_service.storage.database import Database
from wearline_service.storage.series import read_series, unpack_cells
from wearline_service.storage.tables import Record, measurements, units
from wearline_service.units.queries import find_with_fleet, load_unit
from wearline_service.units.schemas import Role
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.parameters import CycleInPath
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, api_router
from wearline_service.web.schemas import Page

router = api_router("Measurements")
_SEVERAL = [
    {"cycle": 0, "value": 1.85},
    {"cycle": 35, "value": 1.7, "measured_at": "2031-05-17T08:30:00Z"},
]
EXAMPLES = {"one": {"value": {"cycle": 70, "value": 1.52}}, "several": {"value": _SEVERAL}}
ON_CONFLICT = Query(
    description="For another value, signal, condition or maintenance at a stored cycle."
)
POINTS = Query(ge=2, le=2000, description="Longer series are thinned evenly to this.")
QUANTITY = Query(description="`health_index` is what the fit in use makes of the signals.")


def _as_stored(columns: Columns, row: Record) -> StoredMeasurement:
    named = by_name(columns, unpack_cells(row.cells))
    return StoredMeasurement.model_validate({**row._asdict(), **named})


@router.post(UNIT + "/measurements", status_code=202)
def post_unit_measurements(
    db: Db,
    fleet: FleetName,
    unit: UnitName,
    given: Annotated[schemas.Measurements, Body(openapi_examples=EXAMPLES)],
    on_conflict: Annotated[OnConflict, ON_CONFLICT] = "error",
    on_retired: Annotated[OnRetired, Query(description=ON_RETIRED)] = "error",
) -> Stored:
    """Stores one measurement or a list, and queues an update. Creates a live unit where there is
    none.
    """
    clock = None
    if any(each.cycle is None or each.measured_at or each.in_service_at for each in given):
        with db.connect() as connection:
            clock = clock_of(find_fleet(connection, fleet))
    readings, warnings = read_posted(unit, given, clock)
    with db.write() as connection:
        choices = (on_conflict, on_retired)
        stored = store_readings(connection, db.settings, fleet, readings, "live", *choices)
    stored.warnings += warnings
    return stored


@router.get(UNIT + "/measurements")
def list_measurements(
    db: Db, fleet: FleetName, unit: UnitName, cursor: Cursor = None, limit: Limit = 1000
) -> Page[StoredMeasurement]:
    """In cycle order."""
    with db.read() as connection:
        _, found = find_with_fleet(connection, fleet, unit)
        query = select(measurements).where(measurements.c.unit_id == found.id)
        describe = partial(_as_stored, columns_of(found))
        return read_page(connection, query, measurements.c.cycle, cursor, limit, describe)


@router.put(UNIT + "/measurements/{cycle}", status_code=202)
def correct_measurement(
    db: Db, fleet: FleetName, unit: UnitName, cycle: CycleInPath, correction: Correction
) -> Stored:
    """Corrects a reading of a live unit or a history. What the body does not name stays."""
    with db.write() as connection:
        return corrections.correct_reading(connection, fleet, unit, cycle, correction)


@router.delete(UNIT + "/measurements/{cycle}", status_code=204)
def delete_measurement(db: Db, fleet: FleetName, unit: UnitName, cycle: CycleInPath) -> None:
    """Deletes a reading of a live unit or a history, and queues the update or fit. An outcome or
    maintenance at its cycle stays.
    """
    with db.write() as connection:
        corrections.delete_reading(connection, fleet, unit, cycle)


def _fit_with_index(db: Database, name: str) -> Fit:
    with db.read() as connection:
        fleet = find_fleet(connection, name)
    if fleet.fit_id is None:
        raise no_fit(fleet)
    fit = cached_fit(db, fleet.fit_id)
    if not fit.summary.leans_on["health_index"]:
        detail = "The fit in use has no health index. Leave out `quantity`, to get the values."
        raise Problem(409, "no_health_index", detail)
    return fit


def _series(connection: Connection, unit: Record, points: int, fit: Fit | None) -> Series:
    """Of the `fit`'s health index, if one is given."""
    if fit is None:
        columns = read_series(connection, unit.id)
    else:
        index = fit.health_index(load_unit(connection, unit)) if unit.measurements else None
        columns = np.array(index or ([], []))
    columns = columns[:, ~np.isnan(columns[1])]
    if columns.shape[1] > points:
        columns = columns[:, np.linspace(0, columns.shape[1] - 1, points).round().astype(int)]
    cycles, values = columns.tolist()
    return Series(unit=unit.name, cycles=cycles, values=values, **unit._asdict())


@router.get(FLEET + "/series")
def list_series(
    db: Db,
    fleet: FleetName,
    role: Role = "history",
    quantity: Annotated[Literal["value", "health_index"], QUANTITY] = "value",
    unit: Annotated[Name | None, Query(description="Only the unit of this name.")] = None,
    points: Annotated[int, POINTS] = 200,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most units on a page.")] = 200,
) -> Page[Series]:
    """The readings of many units at once, for plotting."""
    fit = _fit_with_index(db, fleet) if quantity == "health_index" else None
    with db.read() as connection:
        query = select(units).where(units_in(find_fleet(connection, fleet).id, role))
        if unit is not None:
            query = query.where(units.c.name == unit)
        describe = partial(_series, connection, points=points, fit=fit)
        return read_page(connection, query, units.c.name, cursor, limit, describe)
