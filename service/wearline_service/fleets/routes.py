from fastapi import Response
from sqlalchemy import select

from wearline_service.access.gate import VisibleFleets
from wearline_service.fleets import queries
from wearline_service.fleets.schemas import Fleet, FleetSettings, SavedFleet
from wearline_service.jobs.queue import JOBS, active_in
from wearline_service.jobs.schemas import Job, Kind
from wearline_service.storage.tables import fleets, jobs
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, Db, FleetName, api_router
from wearline_service.web.schemas import Page

router = api_router("Fleets")
jobs_router = api_router("Jobs")


@router.get("/fleets")
def list_fleets(
    db: Db, visible: VisibleFleets, cursor: Cursor = None, limit: Limit = 100
) -> Page[Fleet]:
    """Those that the key may see, by name."""
    query = select(fleets) if visible is None else select(fleets).where(fleets.c.name.in_(visible))
    with db.connect() as connection:
        return read_page(connection, query, fleets.c.name, cursor, limit, queries.describe_fleet)


@router.put(FLEET, responses={201: {"model": SavedFleet, "description": "Created."}})
def put_fleet(db: Db, fleet: FleetName, settings: FleetSettings, response: Response) -> SavedFleet:
    """Creates a fleet, or replaces all its settings. A change that bears on the fit queues one."""
    with db.write() as connection:
        saved, created = queries.save_fleet(connection, fleet, settings)
    response.status_code = 201 if created else 200
    return saved


@router.get(FLEET)
def get_fleet(db: Db, fleet: FleetName) -> Fleet:
    """Its settings, its size and the state of its fit."""
    with db.connect() as connection:
        return queries.describe_fleet(queries.find_fleet(connection, fleet))


@router.delete(FLEET, status_code=204)
def delete_fleet(db: Db, fleet: FleetName) -> None:
    """Deletes the fleet with its units, readings, fits and predictions, and cancels its jobs."""
    with db.write() as connection:
        queries.delete_fleet(connection, fleet)


@jobs_router.get(FLEET + "/jobs")
def list_active_jobs(
    db: Db, fleet: FleetName, kind: Kind | None = None, cursor: Cursor = None, limit: Limit = 100
) -> Page[Job]:
    """The fleet's queued and running jobs."""
    with db.read() as connection:
        query = JOBS.where(active_in(queries.find_fleet(connection, fleet).id))
        if kind:
            query = query.where(jobs.c.kind == kind)
        return read_page(connection, query, jobs.c.id, cursor, limit, Job.model_validate)
