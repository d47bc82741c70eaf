"""What follows when a job fails, or when its worker is gone."""

import logging
from contextlib import suppress

from sqlalchemy import Connection, select

from wearline_service.fits.queries import settle_failed_fit
from wearline_service.jobs import leases
from wearline_service.jobs.retries import retry_time
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, jobs
from wearline_service.web.schemas import Failure
from wearline_service.work.updates import settle_failed_update

SETTLERS = {"fit": settle_failed_fit, "update": settle_failed_update}
"""By kind of job: what tells those who ask for a RUL why there is none."""
log = logging.getLogger(__name__)


def fail_job(db: Database, job: Record, failure: Failure) -> None:
    with db.write() as connection:
        _fail(connection, job, failure)


def retry_job(db: Database, job: Record, failure: Failure) -> None:
    """Queues it again after a pause. After its last attempt, it ends with the `failure`."""
    retry_at = retry_time(db.settings, job.attempts)
    with db.write() as connection:
        if retry_at is None:
            _fail(connection, job, failure)
        else:
            leases.requeue(connection, job, retry_at=retry_at)


def take_back(db: Database, job: Record, *, blame: bool, unless_renewed: bool = False) -> None:
    """From a worker that is gone. If the job may be to `blame`, the attempt counts."""
    # The lease is lost if the job ended after all, or if another sweeper was quicker.
    with suppress(leases.LeaseLost):
        with db.write() as connection:
            if blame and job.attempts >= db.settings.max_attempts:
                message = (
                    f"The worker died or went silent in the last of {job.attempts} attempts. "
                    "Check its log and its memory, then queue a fit to try again."
                )
                _fail(connection, job, Failure(code="worker_lost", message=message))
            else:
                attempts = job.attempts if blame else job.attempts - 1
                leases.requeue(connection, job, attempts=attempts)
            # Only now is the job locked, which must come after its fleet and its units.
            lease = select(jobs.c.lease_ends_at).where(jobs.c.id == job.id)
            if unless_renewed and connection.scalar(lease) != job.lease_ends_at:
                raise leases.LeaseLost
        fields = {"job_id": job.id, "kind": job.kind, "attempt": job.attempts}
        log.warning("job interrupted", extra=fields)


def release_worker(db: Database, worker: str, *, blame: bool) -> None:
    """Takes back the jobs of a process that has ended, without waiting for their leases."""
    query = select(jobs).where(jobs.c.status == "running", jobs.c.worker == worker)
    with db.connect() as connection:
        held = connection.execute(query).all()
    for job in held:
        take_back(db, job, blame=blame)


def _fail(connection: Connection, job: Record, failure: Failure) -> None:
    if job.kind in SETTLERS:
        SETTLERS[job.kind](connection, job, failure)
    leases.fail(connection, job, failure)
