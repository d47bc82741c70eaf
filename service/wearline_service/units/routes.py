from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import Query, Response
from sqlalchemy import Connection

from wearline_service.fits.cache import cached_fit
from wearline_service.fits.queries import no_fit
from wearline_service.fleets.queries import find_fleet, units_in
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.storage.database import Database
from wearline_service.storage.tables import units
from wearline_service.units import changes, maintenance, outcomes, queries, replacing, schemas
from wearline_service.units.schemas import Role, SavedUnit, Unit, UnitSettings
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.parameters import CycleInPath
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, api_router
from wearline_service.web.schemas import Page

router = api_router("Units")
AnyRole = Annotated[Role | None, Query(description="Both, if left out.")]


@router.get(FLEET + "/units")
def list_units(
    db: Db, fleet: FleetName, role: AnyRole = None, cursor: Cursor = None, limit: Limit = 100
) -> Page[Unit]:
    """By name, each live unit with its latest quantiles."""
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        query = queries.LISTED.where(units_in(found.id, role))
        describe = partial(queries.describe_unit, found)
        return read_page(connection, query, units.c.name, cursor, limit, describe)


@router.put(UNIT, responses={201: {"model": SavedUnit, "description": "Created."}})
def put_unit(
    db: Db, fleet: FleetName, unit: UnitName, settings: UnitSettings, response: Response
) -> SavedUnit:
    """Creates a live unit, or replaces its own threshold and loadings. `in_service_at` alone
    changes nothing else, and may also be put to a history.
    """
    with db.write() as connection:
        saved, created = changes.save_unit(connection, db.settings, fleet, unit, settings)
    response.status_code = 201 if created else 200
    return saved


@router.get(UNIT)
def get_unit(db: Db, fleet: FleetName, unit: UnitName) -> Unit:
    """A live unit or a history."""
    with db.read() as connection:
        found, its_unit = queries.find_with_fleet(connection, fleet, unit)
        return queries.read_unit(connection, found, its_unit.id)


@router.delete(UNIT, status_code=204)
def delete_unit(db: Db, fleet: FleetName, unit: UnitName) -> None:
    """Deletes the unit with its readings and predictions. Deleting a history queues a fit."""
    with db.write() as connection:
        changes.delete_unit(connection, fleet, unit)


def _end_life(
    db: Database, fleet_name: str, change: Callable[[Connection], SavedUnit]
) -> schemas.RetiredUnit:
    """Makes the `change` that gives an outcome, and warns if the readings do not bear it out."""
    from prognostics.fitting import retirement_warnings  # slow to import, and seldom needed

    with db.write() as connection:
        saved = change(connection)
        fleet, ended = queries.find_with_fleet(connection, fleet_name, saved.name)
        history = queries.load_unit(connection, ended)
    warnings = []
    if saved.outcome == "failed":
        warnings = retirement_warnings(history, FleetSettings(**fleet.settings).setup())
    return schemas.RetiredUnit(**dict(saved), warnings=warnings)


@router.post(UNIT + "/retire", status_code=202)
def retire_unit(
    db: Db, fleet: FleetName, unit: UnitName, retirement: schemas.Retirement
) -> schemas.RetiredUnit:
    """Turns a live unit into a history, or gives a history its first outcome. Queues a fit."""

    def retire(connection: Connection) -> SavedUnit:
        return outcomes.retire_unit(connection, db.settings, fleet, unit, retirement)

    return _end_life(db, fleet, retire)


@router.post(UNIT + "/replace", status_code=202)
def replace_part(
    db: Db, fleet: FleetName, unit: UnitName, how: schemas.PartReplacement
) -> schemas.ReplacedUnit:
    """Retires the part under another name, and starts a new one under this. Queues a fit."""

    def replace(connection: Connection) -> SavedUnit:
        return replacing.replace_part(connection, db.settings, fleet, unit, how)

    retired = _end_life(db, fleet, replace)
    return schemas.ReplacedUnit(retired=retired, unit=get_unit(db, fleet, unit))


@router.post(UNIT + "/restore", status_code=202)
def restore_unit(
    db: Db, fleet: FleetName, unit: UnitName, restoration: schemas.Restoration | None = None
) -> SavedUnit:
    """Undoes retiring or replacing: the history is live again, with no outcome. Queues a fit."""
    name = (restoration and restoration.name) or unit
    with db.write() as connection:
        return replacing.restore_unit(connection, db.settings, fleet, unit, name)


@router.put(UNIT + "/outcome", status_code=202)
def put_outcome(
    db: Db, fleet: FleetName, unit: UnitName, end: schemas.EndOfLife
) -> schemas.RetiredUnit:
    """Gives a history its outcome, or corrects it, and queues a fit."""
    return _end_life(db, fleet, partial(outcomes.set_outcome, fleet_name=fleet, name=unit, end=end))


@router.delete(UNIT + "/outcome", status_code=204)
def delete_outcome(db: Db, fleet: FleetName, unit: UnitName) -> None:
    """Withdraws a history's outcome, and queues a fit. Its readings stay."""
    with db.write() as connection:
        outcomes.withdraw_outcome(connection, fleet, unit)


@router.get(UNIT + "/signals")
def list_signals(db: Db, fleet: FleetName, unit: UnitName) -> schemas.SignalCourses:
    """Each signal of a live unit or a history beside the fleet's, corrected for the conditions."""
    with db.read() as connection:
        found, row = queries.find_with_fleet(connection, fleet, unit)
        if found.fit_id is None:
            raise no_fit(found)
        if not row.measurements:
            raise queries.no_readings()
        readings = queries.load_unit(connection, row)
    courses = cached_fit(db, found.fit_id).signals(readings)
    return schemas.SignalCourses(items=courses, fit=found.fit_id)


@router.get(UNIT + "/maintenance")
def list_maintenance(db: Db, fleet: FleetName, unit: UnitName) -> schemas.MaintenanceLog:
    """Replacements and upkeep: what was stated, and what the fit in use finds in the readings."""
    return maintenance.read_log(db, fleet, unit)


@router.put(UNIT + "/maintenance/{cycle}", status_code=202)
def put_maintenance(
    db: Db, fleet: FleetName, unit: UnitName, cycle: CycleInPath, done: schemas.MaintenanceDone
) -> SavedUnit:
    """States what was done to a live unit or a history, and queues the update or fit."""
    with db.write() as connection:
        return maintenance.state(connection, fleet, unit, cycle, done.kind)


@router.delete(UNIT + "/maintenance/{cycle}", status_code=204)
def delete_maintenance(db: Db, fleet: FleetName, unit: UnitName, cycle: CycleInPath) -> None:
    """Withdraws what was stated at this cycle, and queues the update or fit."""
    with db.write() as connection:
        maintenance.withdraw(connection, fleet, unit, cycle)
