from typing import Annotated

from fastapi import Query, Response

from wearline_service.fleets.queries import find_fleet
from wearline_service.storage.tables import units
from wearline_service.units import changes
from wearline_service.units.queries import LISTED, describe_unit, find_unit, load_unit, read_unit, threshold_of
from wearline_service.units.schemas import RetiredUnit, Retirement, Role, SavedUnit, Unit, UnitSettings
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, api_router
from wearline_service.web.schemas import Page

router = api_router("Units")


@router.get(FLEET + "/units")
def list_units(
    db: Db,
    fleet: FleetName,
    role: Annotated[Role | None, Query(description="Both, if left out.")] = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[Unit]:
    """By name, each live unit with its latest quantiles."""
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        query = LISTED.where(units.c.fleet_id == found.id, *([units.c.role == role] if role else []))
        rows, after = read_page(connection, query, units.c.name, cursor, limit)
    return Page(items=[describe_unit(found, row) for row in rows], next=after)


@router.put(UNIT, responses={201: {"model": SavedUnit, "description": "Created."}})
def put_unit(db: Db, fleet: FleetName, unit: UnitName, settings: UnitSettings, response: Response) -> SavedUnit:
    """Creates a live unit, or replaces its own threshold and loading."""
    with db.write() as connection:
        saved, created = changes.save_unit(connection, db.settings, fleet, unit, settings)
    response.status_code = 201 if created else 200
    return saved


@router.get(UNIT)
def get_unit(db: Db, fleet: FleetName, unit: UnitName) -> Unit:
    """A live unit or a history."""
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        return read_unit(connection, found, find_unit(connection, found, unit).id)


@router.delete(UNIT, status_code=204)
def delete_unit(db: Db, fleet: FleetName, unit: UnitName) -> None:
    """Deletes the unit with its readings and predictions. Deleting a history queues a fit."""
    with db.write() as connection:
        changes.delete_unit(connection, db.settings, fleet, unit)


@router.post(UNIT + "/retire", status_code=202)
def retire_unit(db: Db, fleet: FleetName, unit: UnitName, retirement: Retirement) -> RetiredUnit:
    """Turns a live unit into a history, and queues a fit."""
    from prognostics.fitting import retirement_warnings  # slow to import, and most requests never need it

    with db.write() as connection:
        saved = changes.retire_unit(connection, db.settings, fleet, unit, retirement)
        found = find_fleet(connection, fleet)
        history = load_unit(connection, find_unit(connection, found, saved.name))
    warnings = retirement_warnings(history, threshold_of(found, history)) if retirement.outcome == "failed" else []
    return RetiredUnit(**dict(saved), warnings=warnings)
