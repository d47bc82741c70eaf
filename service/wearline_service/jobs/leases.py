"""A job's life with the workers: claimed under a lease, renewed, and ended or handed back."""

import time
from typing import Any

from sqlalchemy import Connection, bindparam, func, update

from wearline_service.storage.bus import job_topic
from wearline_service.storage.database import Database, outbox
from wearline_service.storage.freshness import is_ready
from wearline_service.storage.tables import Record, jobs
from wearline_service.web.schemas import Failure

_CLAIM = (
    update(jobs)
    .where(jobs.c.id == bindparam("job_id"), jobs.c.status == "queued")
    .where(is_ready(jobs.c.retry_at, bindparam("now")))
    .values(
        status="running",
        attempts=jobs.c.attempts + 1,
        retry_at=None,
        worker=bindparam("claimant"),
        lease_ends_at=bindparam("until"),
        started_at=func.coalesce(jobs.c.started_at, bindparam("now")),
    )
    .returning(*jobs.c)
)
# A cancelled job keeps its worker, and one that another worker took over is running again.
_HELD = update(jobs).where(
    jobs.c.id == bindparam("job_id"),
    jobs.c.status == "running",
    jobs.c.worker == bindparam("holder"),
)


class LeaseLost(Exception):
    """The job was cancelled or given to another worker. Raising it undoes the transaction."""


def claim(db: Database, job_id: str, worker: str) -> Record | None:
    """Of all the workers that are told of a job, one gets it. None does during its pause."""
    now = time.time()
    until = now + db.settings.lease_seconds
    with db.write(durable=False) as connection:
        values = {"job_id": job_id, "claimant": worker, "now": now, "until": until}
        return connection.execute(_CLAIM, values).first()


def _change(connection: Connection, job: Record, **values: Any) -> None:
    if not connection.execute(_HELD, {"job_id": job.id, "holder": job.worker, **values}).rowcount:
        raise LeaseLost


def renew(db: Database, job: Record, progress: float) -> None:
    with db.write(durable=False) as connection:
        until = time.time() + db.settings.lease_seconds
        _change(connection, job, lease_ends_at=until, progress=progress)


def _end(connection: Connection, job: Record, **values: Any) -> None:
    _change(connection, job, finished_at=time.time(), **values)
    outbox(connection).topics.append(job_topic(job.id))


def succeed(connection: Connection, job: Record, result: Any = None) -> None:
    _end(connection, job, status="succeeded", progress=1.0, result=result)


def fail(connection: Connection, job: Record, failure: Failure) -> None:
    _end(connection, job, status="failed", error=failure.model_dump())


def requeue(connection: Connection, job: Record, **values: Any) -> None:
    """To the back of its queue. With a `retry_at`, a sweeper publishes it after that."""
    _change(connection, job, status="queued", worker=None, queued_at=time.time(), **values)
    if values.get("retry_at") is None:
        outbox(connection).jobs.append((job.id, job.queue))
