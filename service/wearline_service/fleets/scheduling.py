"""Queues the fits and updates that a change to a fleet makes necessary."""

from sqlalchemy import Connection, select, update

from wearline_service.jobs.queue import add_job, join_job, queued_jobs
from wearline_service.jobs.schemas import ACTIVE, Job
from wearline_service.storage.tables import Record, fleets, jobs

SINGLE_UPDATES = 4
"""A fleet with this many updates queued takes the rest in turns with other fleets, so it starves nobody."""
CATCH_UP_JOBS = 4
UNITS_WORTH_A_WORKER = 50


def queue_fit(connection: Connection, fleet: Record, *, changed: bool = True) -> Job:
    """For a locked fleet, which has at most one queued fit. If its inputs `changed`, its predictions turn stale."""
    raised = update(fleets).where(fleets.c.id == fleet.id).values(revision=fleets.c.revision + int(changed))
    revision = connection.execute(raised.returning(fleets.c.revision)).scalar_one()
    joined = join_job(connection, queued_jobs(connection, fleet, "fit"), revision)
    return joined or add_job(connection, "fit", "fits", fleet, revision=revision)


def queue_update(connection: Connection, fleet: Record, unit: Record, revision: int) -> Job:
    """For a locked unit, which has at most one queued update."""
    single = [job for job in queued_jobs(connection, fleet, "update") if job.unit_id is not None]
    if joined := join_job(connection, [job for job in single if job.unit_id == unit.id], revision):
        return joined
    if len(single) >= SINGLE_UPDATES:
        return queue_catch_up(connection, fleet, 1)
    return add_job(connection, "update", "updates", fleet, unit, revision=revision)


def has_update(connection: Connection, fleet: Record, unit: Record) -> bool:
    """Whether a job of the unit's own will take in its present revision."""
    own = (jobs.c.kind == "update", jobs.c.unit_id == unit.id, jobs.c.revision >= unit.revision)
    active = select(jobs.c.id).where(jobs.c.fleet_id == fleet.id, jobs.c.status.in_(ACTIVE), *own)
    return connection.execute(active).first() is not None


def queue_catch_up(connection: Connection, fleet: Record, due: int) -> Job:
    """Updates all due units of a fleet. Several such jobs share the work; each ends when no unit is due."""
    queued = [job for job in queued_jobs(connection, fleet, "update") if job.unit_id is None]
    job = join_job(connection, queued, 0) or add_job(connection, "update", "catch-ups", fleet)
    for _ in range(max(len(queued), 1), min(CATCH_UP_JOBS, 1 + due // UNITS_WORTH_A_WORKER)):
        add_job(connection, "update", "catch-ups", fleet)
    return job
