from functools import partial
from typing import Annotated

from fastapi import Query, Response

from wearline_service.fleets.queries import find_fleet, units_in
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.storage.tables import units
from wearline_service.units import changes, queries, schemas
from wearline_service.units.schemas import Role, SavedUnit, Unit, UnitSettings
from wearline_service.web.paging import Cursor, Limit, read_page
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
    """Creates a live unit, or replaces its own threshold and loading."""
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


@router.post(UNIT + "/retire", status_code=202)
def retire_unit(
    db: Db, fleet: FleetName, unit: UnitName, retirement: schemas.Retirement
) -> schemas.RetiredUnit:
    """Turns a live unit into a history, and queues a fit."""
    from prognostics.fitting import retirement_warnings  # slow to import, and seldom needed

    with db.write() as connection:
        saved = changes.retire_unit(connection, db.settings, fleet, unit, retirement)
        found, retired = queries.find_with_fleet(connection, fleet, saved.name)
        history = queries.load_unit(connection, retired)
    warnings = []
    if retirement.outcome == "failed":
        warnings = retirement_warnings(history, FleetSettings(**found.settings))
    return schemas.RetiredUnit(**dict(saved), warnings=warnings)
