"""A job's life with the workers: claimed under a lease, renewed, and ended or handed back."""

import logging
import time
from typing import Any

from sqlalchemy import Connection, Update, bindparam, func, select, update

from wearline_service.fits.queries import settle_failed_fit
from wearline_service.jobs.schemas import Status
from wearline_service.predictions.storing import settle_failed_update
from wearline_service.storage.bus import job_topic
from wearline_service.storage.database import Database, outbox
from wearline_service.storage.tables import Record, jobs
from wearline_service.web.schemas import Failure

_CLAIM = (
    update(jobs)
    .where(jobs.c.id == bindparam("job_id"), jobs.c.status == "queued")
    .values(
        status="running",
        attempts=jobs.c.attempts + 1,
        worker=bindparam("claimant"),
        lease_ends_at=bindparam("until"),
        started_at=func.coalesce(jobs.c.started_at, bindparam("now")),
    )
    .returning(*jobs.c)
)
_HELD: Update = update(jobs).where(
    jobs.c.id == bindparam("job_id"), jobs.c.status == "running", jobs.c.worker == bindparam("holder")
)
log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """The job was cancelled or given to another worker. Raised inside a transaction, it undoes what that stored."""


def claim(db: Database, job_id: str, worker: str) -> Record | None:
    """Of all the workers that are told of a job, one gets it."""
    now = time.time()
    with db.write(durable=False) as connection:
        values = {"job_id": job_id, "claimant": worker, "now": now, "until": now + db.settings.lease_seconds}
        return connection.execute(_CLAIM, values).first()


def _change(connection: Connection, job: Record, **values: Any) -> None:
    if not connection.execute(_HELD, {"job_id": job.id, "holder": job.worker, **values}).rowcount:
        raise LeaseLost


def renew(db: Database, job: Record, progress: float) -> None:
    with db.write(durable=False) as connection:
        _change(connection, job, lease_ends_at=time.time() + db.settings.lease_seconds, progress=progress)


def _end(connection: Connection, job: Record, status: Status, **values: Any) -> None:
    _change(connection, job, status=status, finished_at=time.time(), **values)
    outbox(connection).topics.append(job_topic(job.id))


def succeed(connection: Connection, job: Record, result: Any = None) -> None:
    _end(connection, job, "succeeded", progress=1.0, result=result)


def fail(connection: Connection, job: Record, failure: Failure) -> None:
    """Ends the job, and tells those who ask for its fleet's or unit's RUL why there is none."""
    if job.kind == "fit":
        settle_failed_fit(connection, job, failure)
    elif job.kind == "update" and job.unit_id is not None:
        settle_failed_update(connection, job, failure)
    _end(connection, job, "failed", error=failure.model_dump())


def requeue(connection: Connection, job: Record, **values: Any) -> None:
    """To the back of its queue."""
    _change(connection, job, status="queued", worker=None, queued_at=time.time(), **values)
    outbox(connection).jobs.append((job.id, job.queue))


def take_back(db: Database, job: Record, *, blame: bool) -> None:
    """From a worker that is gone. If the job may be to `blame`, the attempt counts."""
    log.warning("job interrupted", extra={"job_id": job.id, "kind": job.kind, "attempt": job.attempts})
    try:
        with db.write() as connection:
            if blame and job.attempts >= db.settings.max_attempts:
                message = (
                    f"The worker died or went silent in each of {job.attempts} attempts. "
                    "Check its log and its memory, then queue a fit to try again."
                )
                fail(connection, job, Failure(code="worker_lost", message=message))
            else:
                requeue(connection, job, attempts=job.attempts - (not blame))
    except LeaseLost:
        pass  # it ended after all, or another sweeper was quicker


def release_worker(db: Database, worker: str, *, blame: bool) -> None:
    """Spares the jobs of a process that is known to have ended the wait for their leases to run out."""
    with db.connect() as connection:
        held = connection.execute(select(jobs).where(jobs.c.status == "running", jobs.c.worker == worker)).all()
    for job in held:
        take_back(db, job, blame=blame)
