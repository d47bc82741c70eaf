"""Queues the fits and updates that a change to a fleet makes necessary."""

from sqlalchemy import Connection, select, update

from wearline_service.jobs.queue import active_in, add_job, join_job, queued_jobs
from wearline_service.jobs.schemas import Job
from wearline_service.storage.tables import Record, fleets, jobs

SINGLE_UPDATES = 4
"""A fleet with this many updates queued takes turns with other fleets for the rest."""
CATCH_UP_JOBS = 4
"""The most that a fleet has queued, and so the most workers that share its due units."""
UNITS_WORTH_A_WORKER = 50
"""With fewer due units for each, catch-ups side by side would mostly repeat each other's work."""


def queue_fit(connection: Connection, fleet: Record, *, changed: bool = True) -> Job:
    """For a locked fleet, which has at most one queued fit.

    If the fit's inputs have `changed`, the fleet's predictions turn stale.
    """
    step = 1 if changed else 0
    raised = update(fleets).where(fleets.c.id == fleet.id).values(revision=fleets.c.revision + step)
    revision = connection.execute(raised.returning(fleets.c.revision)).scalar_one()
    joined = join_job(connection, queued_jobs(connection, fleet, "fit"), revision)
    return joined or add_job(connection, "fit", "fits", fleet, revision=revision)


def queue_update(connection: Connection, fleet: Record, unit: Record, revision: int) -> Job:
    """For a locked unit, which has at most one queued update."""
    single = [job for job in queued_jobs(connection, fleet, "update") if job.unit_id is not None]
    own = [job for job in single if job.unit_id == unit.id]
    if joined := join_job(connection, own, revision):
        return joined
    if len(single) >= SINGLE_UPDATES:
        return queue_catch_up(connection, fleet, 1)
    return add_job(connection, "update", "updates", fleet, unit, revision=revision)


def has_update(connection: Connection, fleet: Record, unit: Record) -> bool:
    """Whether a job of the unit's own will take in its present revision."""
    own = (jobs.c.kind == "update", jobs.c.unit_id == unit.id, jobs.c.revision >= unit.revision)
    active = select(jobs.c.id).where(active_in(fleet.id), *own)
    return connection.execute(active).first() is not None


def queue_catch_up(connection: Connection, fleet: Record, due: int) -> Job:
    """Queues the update of all of a fleet's `due` units, in as many jobs as they call for."""
    queued = [job for job in queued_jobs(connection, fleet, "update") if job.unit_id is None]
    job = join_job(connection, queued, 0) or add_job(connection, "update", "catch-ups", fleet)
    wanted = min(CATCH_UP_JOBS, 1 + due // UNITS_WORTH_A_WORKER)
    for _ in range(wanted - max(len(queued), 1)):
        add_job(connection, "update", "catch-ups", fleet)
    return job
