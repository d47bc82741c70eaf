"""Queues backtests, comparisons and replays."""

from typing import Any

from sqlalchemy import Connection

from wearline_service.errors import Problem
from wearline_service.fits.queries import find_fit
from wearline_service.jobs.queue import JOBS, add_job
from wearline_service.jobs.schemas import Job, Kind
from wearline_service.settings import Settings
from wearline_service.storage.bus import Queue
from wearline_service.storage.tables import Record, jobs

QUICK_READINGS = 300  # the default model replays so many in a few seconds, less than a fit takes
_QUEUES: tuple[Queue, ...] = ("replays", "evaluations")


def queue_evaluation(
    connection: Connection,
    settings: Settings,
    kind: Kind,
    fleet: Record,
    unit: Record | None = None,
    payload: dict[str, Any] | None = None,
) -> Job:
    """For a locked fleet. Asking again for what is still queued gives the same job."""
    waiting = JOBS.add_columns(jobs.c.unit_id, jobs.c.payload).where(
        jobs.c.fleet_id == fleet.id, jobs.c.status == "queued", jobs.c.queue.in_(_QUEUES)
    )
    queued = connection.execute(waiting).all()
    for job in queued:
        if (job.kind, job.unit_id, job.payload) == (kind, unit and unit.id, payload):
            return Job.model_validate(job)
    if len(queued) >= settings.max_queued_jobs:
        detail = f"This fleet has {len(queued)} backtests, comparisons and replays queued."
        raise Problem(429, "too_many_jobs", f"{detail} Ask again when some are done.")
    is_quick = unit is not None and _replays_quickly(connection, fleet, unit)
    queue: Queue = "replays" if is_quick else "evaluations"
    return add_job(connection, kind, queue, fleet, unit, payload=payload)


def _replays_quickly(connection: Connection, fleet: Record, unit: Record) -> bool:
    """The other models sample at each reading."""
    model = find_fit(connection, fleet, "latest").summary["model"]
    return bool(model["path"]["kind"] == "fleet_curve" and unit.measurements <= QUICK_READINGS)
