"""Putting work on the queue, inside the transaction that makes it necessary."""

import logging
import secrets
import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, delete, insert, select, update

from wearline_service.jobs.schemas import ACTIVE, Job, Kind, log_level
from wearline_service.storage.bus import Queue, job_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.freshness import UNTRIED
from wearline_service.storage.tables import Record, jobs

JOBS = select(*(jobs.c[name] for name in Job.model_fields))
"""The columns that a reply shows."""
_INSERT = insert(jobs)
_IS_QUEUED = jobs.c.status == "queued"
_QUEUED = JOBS.add_columns(*jobs.c["unit_id", "queue", "retry_at"]).where(
    jobs.c.fleet_id == bindparam("fleet_id"), _IS_QUEUED, jobs.c.kind == bindparam("kind")
)
_JOIN = update(jobs).where(jobs.c.id == bindparam("job_id"), _IS_QUEUED)
log = logging.getLogger(__name__)


def new_id() -> str:
    return secrets.token_hex(8)


def add_job(
    connection: Connection,
    kind: Kind,
    queue: Queue,
    fleet: Record,
    unit: Record | None = None,
    *,
    revision: int = 0,
    payload: dict[str, Any] | None = None,
    id: str | None = None,
) -> Job:
    """`revision` is what the job settles if it fails."""
    now = time.time()
    row = {
        "id": id or new_id(),
        "kind": kind,
        "queue": queue,
        "status": "queued",
        "revision": revision,
        "payload": payload,
        "fleet_id": fleet.id,
        "fleet": fleet.name,
        "unit_id": unit and unit.id,
        "unit": unit and unit.name,
        "progress": 0.0,
        "attempts": 0,
        "created_at": now,
        "queued_at": now,
    }
    connection.execute(_INSERT, row)
    job = Job.model_validate(row | dict.fromkeys(["error", "started_at", "finished_at"]))
    outbox(connection).jobs.append((job.id, queue))
    log.log(log_level(kind), "job queued", extra={"job_id": job.id, "kind": kind})
    return job


def queued_jobs(connection: Connection, fleet: Record, kind: Kind) -> Sequence[Record]:
    return connection.execute(_QUEUED, {"fleet_id": fleet.id, "kind": kind}).all()


def join_job(connection: Connection, queued: Sequence[Record], revision: int) -> Job | None:
    """Gives one of these jobs the new `revision`, if one is still queued.

    That locks it, so no worker can claim it before it can see what this transaction stores.
    A job that pauses after an error starts afresh, since the change may be what mends it.
    """
    for job in queued:
        afresh = UNTRIED if job.retry_at else {}
        if connection.execute(_JOIN, {"job_id": job.id, "revision": revision} | afresh).rowcount:
            if afresh:
                outbox(connection).jobs.append((job.id, job.queue))
            return Job.model_validate(job)
    return None


def active_in(fleet_id: int) -> ColumnElement[bool]:
    """The condition for a fleet's queued and running jobs."""
    return (jobs.c.fleet_id == fleet_id) & jobs.c.status.in_(ACTIVE)


def cancel_jobs(
    connection: Connection, fleet_id: int, why: str, *which: ColumnElement[bool]
) -> None:
    """A worker that holds one of them notices within a heartbeat, and stores nothing."""
    chosen = select(jobs.c.id).where(active_in(fleet_id), *which)
    ids = connection.scalars(chosen.order_by(jobs.c.id).with_for_update()).all()
    if ids:
        error = {"code": "cancelled", "message": why}
        cancel = update(jobs).values(status="cancelled", error=error, finished_at=time.time())
        connection.execute(cancel.where(jobs.c.id.in_(ids)))
        outbox(connection).topics.extend(map(job_topic, ids))


def delete_reports(connection: Connection, fleet_id: int, *which: ColumnElement[bool]) -> None:
    has_report = jobs.c.result.is_not(None)
    connection.execute(delete(jobs).where(jobs.c.fleet_id == fleet_id, has_report, *which))


def newest_job(connection: Connection, fleet_id: int, kind: Kind) -> Job | None:
    query = JOBS.where(jobs.c.fleet_id == fleet_id, jobs.c.kind == kind)
    found = connection.execute(query.order_by(jobs.c.created_at.desc()).limit(1)).first()
    return Job.model_validate(found) if found else None
