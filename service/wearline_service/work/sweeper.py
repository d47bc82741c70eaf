"""Mends what faults leave behind: leases that ran out and messages that were lost. Any number may run."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import delete, func, select

from wearline_service.errors import DatabaseAway
from wearline_service.jobs.schemas import ENDED
from wearline_service.storage.bus import Queue
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, fleets, jobs
from wearline_service.work.failures import take_back

JOBS_KEPT = 10
"""Of each kind but updates, for each fleet or unit, whatever their age: they hold the reports."""
SWEEPS_BETWEEN_PRUNING = 20
log = logging.getLogger(__name__)


def sweep(db: Database) -> None:
    now = time.time()
    with db.connect() as connection:
        expired = connection.execute(select(jobs).where(jobs.c.status == "running", jobs.c.lease_ends_at < now)).all()
        waiting = select(jobs.c.id, jobs.c.queue, jobs.c.queued_at).where(jobs.c.status == "queued")
        queued: defaultdict[Queue, list[Record]] = defaultdict(list)
        for job in connection.execute(waiting.order_by(jobs.c.queued_at)):
            queued[job.queue].append(job)
    for queue, its_jobs in queued.items():
        overdue = [job for job in its_jobs if job.queued_at < now - db.settings.sweep_seconds]
        # While there is a message for every job, the workers are merely busy.
        if overdue and db.bus.backlog(queue) < len(its_jobs):
            for job in overdue:
                db.bus.publish(job.id, queue)
    for job in expired:
        take_back(db, job, blame=True)


def prune(db: Database) -> None:
    """Forgets jobs that ended long ago."""
    old = (jobs.c.status.in_(ENDED), jobs.c.finished_at < time.time() - db.settings.job_retention_seconds)
    alike = (jobs.c.fleet_id, jobs.c.unit_id, jobs.c.kind, jobs.c.status)
    place = func.row_number().over(partition_by=alike, order_by=jobs.c.created_at.desc()).label("place")
    ranked = select(jobs.c.id, place).where(*old).subquery()
    with db.write(durable=False) as connection:
        routine = jobs.c.kind.in_(["update", "fit_share"]) | jobs.c.fleet_id.not_in(select(fleets.c.id))
        connection.execute(delete(jobs).where(*old, routine))
        connection.execute(delete(jobs).where(jobs.c.id.in_(select(ranked.c.id).where(ranked.c.place > JOBS_KEPT))))


@contextmanager
def sweeping(db: Database) -> Iterator[None]:
    stopped = threading.Event()

    def run() -> None:
        sweeps = 0
        while not stopped.is_set():
            try:
                sweep(db)
                if (sweeps := sweeps + 1) % SWEEPS_BETWEEN_PRUNING == 0:
                    prune(db)
            except DatabaseAway as error:
                log.warning("database unavailable", extra={"cause": error.cause})
            except Exception:
                log.exception("sweep crashed")
            stopped.wait(db.settings.sweep_seconds)

    threading.Thread(target=run, name="sweeper", daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
