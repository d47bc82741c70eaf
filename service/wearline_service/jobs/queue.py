"""Putting work on the queue, inside the transaction that makes it necessary."""

import logging
import secrets
import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, insert, select, update

from wearline_service.errors import Problem
from wearline_service.jobs.schemas import ACTIVE, Job, Kind
from wearline_service.settings import Settings
from wearline_service.storage.bus import Queue, job_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.tables import Record, fleets, jobs

SINGLE_UPDATES = 4
"""A fleet with this many updates queued takes the rest in turns with other fleets, so it starves nobody."""
CATCH_UP_JOBS = 4
UNITS_WORTH_A_WORKER = 50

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
    log.log(logging.DEBUG if kind == "update" else logging.INFO, "job queued", extra={"job_id": job.id, "kind": kind})
    return job


def _queued(connection: Connection, fleet: Record, kind: Kind) -> Sequence[Record]:
    return connection.execute(_QUEUED, {"fleet_id": fleet.id, "kind": kind}).all()


def _join(connection: Connection, queued: Sequence[Record], revision: int) -> Job | None:
    """One of these jobs, locked: no worker can claim it before it can see what this transaction stores."""
    for job in queued:
        if connection.execute(_JOIN, {"job_id": job.id, "covers": revision}).rowcount:
            return Job.model_validate(job)
    return None


def queue_fit(connection: Connection, fleet: Record, *, changed: bool = True) -> Job:
    """For a locked fleet, which has at most one queued fit. If its inputs `changed`, its predictions turn stale."""
    raised = update(fleets).where(fleets.c.id == fleet.id).values(revision=fleets.c.revision + int(changed))
    revision = connection.execute(raised.returning(fleets.c.revision)).scalar_one()
    joined = _join(connection, _queued(connection, fleet, "fit"), revision)
    return joined or add_job(connection, "fit", "fits", fleet, revision=revision)


def queue_update(connection: Connection, fleet: Record, unit: Record, revision: int) -> Job:
    """For a locked unit, which has at most one queued update."""
    single = [job for job in _queued(connection, fleet, "update") if job.unit_id is not None]
    if joined := _join(connection, [job for job in single if job.unit_id == unit.id], revision):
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
    queued = [job for job in _queued(connection, fleet, "update") if job.unit_id is None]
    job = _join(connection, queued, 0) or add_job(connection, "update", "catch-ups", fleet)
    for _ in range(max(len(queued), 1), min(CATCH_UP_JOBS, 1 + due // UNITS_WORTH_A_WORKER)):
        add_job(connection, "update", "catch-ups", fleet)
    return job


def queue_evaluation(
    connection: Connection,
    settings: Settings,
    kind: Kind,
    fleet: Record,
    unit: Record | None = None,
    payload: dict[str, Any] | None = None,
) -> Job:
    """For a locked fleet. Asking again for what is still queued gives the same job."""
    waiting = select(*JOB_COLUMNS, jobs.c.unit_id, jobs.c.payload).where(
        jobs.c.fleet_id == fleet.id, jobs.c.status == "queued", jobs.c.queue == "evaluations"
    )
    queued = connection.execute(waiting).all()
    for job in queued:
        if (job.kind, job.unit_id, job.payload) == (kind, unit and unit.id, payload):
            return Job.model_validate(job)
    if len(queued) >= settings.max_queued_jobs:
        detail = (
            f"This fleet has {len(queued)} backtests, comparisons and replays queued. Ask again when some are done."
        )
        raise Problem(429, "too_many_jobs", detail)
    return add_job(connection, kind, "evaluations", fleet, unit, payload=payload)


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
