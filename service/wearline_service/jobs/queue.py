"""Putting work on the queue, inside the transaction that makes it necessary."""

import logging
import secrets
import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, insert, select, update

from wearline_service.jobs.schemas import ACTIVE, Job, Kind, log_level
from wearline_service.storage.bus import Queue, job_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.tables import Record, jobs

JOB_COLUMNS = [jobs.c[name] for name in Job.model_fields]
_INSERT = insert(jobs)
_QUEUED = select(*JOB_COLUMNS, jobs.c.unit_id).where(
    jobs.c.fleet_id == bindparam("fleet_id"), jobs.c.status == "queued", jobs.c.kind == bindparam("kind")
)
_JOIN = (
    update(jobs).where(jobs.c.id == bindparam("job_id"), jobs.c.status == "queued").values(revision=bindparam("covers"))
)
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
) -> Job:
    """`revision` is what the job settles if it fails."""
    now = time.time()
    row = {
        **{"id": new_id(), "kind": kind, "queue": queue, "status": "queued", "revision": revision, "payload": payload},
        **{"fleet_id": fleet.id, "fleet": fleet.name, "unit_id": unit and unit.id, "unit": unit and unit.name},
        **{"progress": 0.0, "attempts": 0, "error": None},
        **{"created_at": now, "queued_at": now, "started_at": None, "finished_at": None},
    }
    connection.execute(_INSERT, row)
    job = Job.model_validate(row)
    outbox(connection).jobs.append((job.id, queue))
    log.log(log_level(kind), "job queued", extra={"job_id": job.id, "kind": kind})
    return job


def queued_jobs(connection: Connection, fleet: Record, kind: Kind) -> Sequence[Record]:
    return connection.execute(_QUEUED, {"fleet_id": fleet.id, "kind": kind}).all()


def join_job(connection: Connection, queued: Sequence[Record], revision: int) -> Job | None:
    """One of these jobs, locked: no worker can claim it before it can see what this transaction stores."""
    for job in queued:
        if connection.execute(_JOIN, {"job_id": job.id, "covers": revision}).rowcount:
            return Job.model_validate(job)
    return None


def cancel_jobs(connection: Connection, fleet_id: int, why: str, *which: ColumnElement[bool]) -> None:
    """A worker that holds one of them notices within a heartbeat, and stores nothing."""
    chosen = select(jobs.c.id).where(jobs.c.fleet_id == fleet_id, jobs.c.status.in_(ACTIVE), *which)
    if ids := connection.scalars(chosen.order_by(jobs.c.id).with_for_update()).all():
        ending = {"status": "cancelled", "error": {"code": "cancelled", "message": why}, "finished_at": time.time()}
        connection.execute(update(jobs).where(jobs.c.id.in_(ids)).values(ending))
        outbox(connection).topics.extend(map(job_topic, ids))


def newest_job(connection: Connection, fleet_id: int, kind: Kind) -> Job | None:
    query = select(*JOB_COLUMNS).where(jobs.c.fleet_id == fleet_id, jobs.c.kind == kind)
    found = connection.execute(query.order_by(jobs.c.created_at.desc()).limit(1)).first()
    return Job.model_validate(found) if found else None
